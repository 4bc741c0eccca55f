/* What corrections need outlasts a restart, and need not be in memory. */
#include "daemon/map/voxels/occupancy.h"
#include "daemon/sense/motion.h"
#include "tests/corrections/tunnel.h"

/* A disk, which is given what has changed. */
typedef struct {
    sm_voxels voxels;
    sm_pages pages;
} disk;

static void save(flight *trip, disk *stored)
{
    sm_voxels seen = {0};
    sm_pages changed = {0};
    sm_intake_take_changes(trip->map.intake, chart_map(&trip->map), false, &stored->voxels, &seen,
                           &changed);
    sm_pages_merge(&stored->pages, &changed);
    sm_pages_free(&changed);
    sm_voxels_free(&seen);
}

/* Empties the disk. False if its pages were not sound. */
static bool restart(flight *trip, disk *stored)
{
    const sm_intake_state old = *state_of(trip);
    chart_destroy(&trip->map);
    stored->voxels.resolution = VOXEL;
    trip->map = chart_create(&stored->voxels, NULL);
    const bool is_sound =
        sm_intake_resume(trip->map.intake, &old.home, &old.takeoff, &stored->pages);
    sm_pages_free(&stored->pages);
    chart_update(&trip->map);
    return is_sound;
}

static void assert_same_voxels(const flight *one, const flight *other)
{
    const sm_box tunnel = {{-48, -32, -16}, {207, 31, 15}};
    SM_EACH_IN_BOX (voxel, tunnel)
        if (sm_occupancy_at(chart_map(&one->map), voxel) !=
            sm_occupancy_at(chart_map(&other->map), voxel))
            fail_msg("they differ at %d, %d, %d", voxel.x, voxel.y, voxel.z);
}

static void a_resumed_mission_is_corrected_as_one_that_never_stopped(void **state)
{
    flight *trips[2] = {flight_create(NULL, NULL), flight_create(NULL, NULL)};
    disk stored = {0};
    for (int x = 3; x <= 27; x += 3) {
        for (int i = 0; i < 2; i++) {
            fly_to(trips[i], x);
            if (x == 15)
                close_loop(trips[i]);
        }
        save(trips[0], &stored);
    }
    assert_true(restart(trips[0], &stored));
    for (int i = 0; i < 2; i++)
        assert_true(correct_by(trips[i], bent_keys_of(&trips[i]->truth, 0, 2,
                                                      &(sm_pose){{0, 3, 1}, {.w = 1}}))
                        .submaps_moved);
    assert_same_voxels(trips[0], trips[1]);
    close_loop(trips[0]);
    assert_true_to(trips[0], 27);
    flight_destroy(trips[0]);
    flight_destroy(trips[1]);
}

static void a_slam_may_outlive_a_daemon_that_stops_just_after_a_correction(void **state)
{
    for (int does_jump = 0; does_jump < 2; does_jump++) {
        flight *trip = flight_without_drift();
        disk stored = {0};
        trip->slam.position.y = 5;
        fly_to(trip, 6);
        close_loop(trip);
        save(trip, &stored);
        assert_true(restart(trip, &stored));
        trip->slam.position.y = does_jump ? 0 : 5;
        fly_to(trip, 10);
        assert_true_to(trip, 10);
        flight_destroy(trip);
    }
}

/* The SLAM has jumped by the time that the daemon is back, and sends its correction again. */
static void a_correction_that_was_lost_moves_nothing_twice(void **state)
{
    flight *trip = flight_without_drift();
    disk stored = {0};
    trip->slam.position.y = 3;
    fly_to(trip, 6);
    save(trip, &stored);
    const sm_correction lost = keys_of(&trip->truth, 0, 2);
    assert_true(restart(trip, &stored));
    trip->slam.position.y = 0;
    fly_to(trip, 12);
    correct_by(trip, lost);
    assert_true_to(trip, 12);
    flight_destroy(trip);
}

static void with_a_page_lost_the_voxels_are_a_prior_map(void **state)
{
    for (int layer = SM_PAGE_TRACK; layer < SM_PAGE_LAYERS; layer++) {
        flight *trip = flight_without_drift();
        disk stored = {0};
        fly_to(trip, 0);
        sm_patch crate = {{.resolution = VOXEL}, {{0, 40, 0}, {1, 41, 1}}};
        sm_voxels_fill(&crate.voxels, crate.scope, SM_OCCUPIED);
        sm_intake_patch(trip->map.intake, &crate, &SM_IDENTITY, false);
        sm_voxels_free(&crate.voxels);
        fly_to(trip, 4);
        save(trip, &stored);
        if (layer == SM_PAGE_TRACK)
            stored.pages.layers[layer].pages.items[0].count--;
        else
            sm_page_layer_free(&stored.pages.layers[layer]);
        assert_false(restart(trip, &stored));
        const sm_pose bend = {{0, 3, 0}, {.w = 1}};
        assert_int_equal(correct_by(trip, bent_keys_of(&trip->truth, 0, 2, &bend)).submaps_moved,
                         0);
        assert_int_equal(chart_state(&trip->map, (sm_vec){2, -1.5, 0}), SM_FREE);
        flight_destroy(trip);
    }
}

typedef struct {
    sm_shelf shelf;
    size_t used, held;
    _Alignas(max_align_t) uint8_t room[1 << 20];
} plain_shelf;

static const void *put(sm_shelf *shelf, const void *data, size_t size)
{
    plain_shelf *own = (plain_shelf *)shelf;
    assert_at_most(own->used + size, sizeof own->room);
    const void *copy = memcpy(own->room + own->used, data, size);
    own->used += (size + 63) / 64 * 64;
    own->held++;
    return copy;
}

static void drop(sm_shelf *shelf, const void *copy)
{
    ((plain_shelf *)shelf)->held--;
}

static bool is_stranded(sm_shelf *shelf, const void *copy)
{
    return false;
}

static void closed_submaps_leave_memory_and_still_serve(void **state)
{
    static plain_shelf own = {.shelf = {.put = put, .drop = drop, .is_stranded = is_stranded}};
    own.shelf.begin = (uintptr_t)own.room;
    own.shelf.end = own.shelf.begin + sizeof own.room;
    flight *trip = flight_create(NULL, NULL);
    fly_to(trip, 32);
    close_loop(trip);
    const size_t before = sm_intake_bytes(trip->map.intake);
    sm_intake_shelve(trip->map.intake, &own.shelf, 1000);
    assert_at_most(0.85 * (double)state_of(trip)->sensing.history_bytes,
                   before - sm_intake_bytes(trip->map.intake));
    assert_true(correct_by(trip, keys_of(&trip->sent, 0, 2)).submaps_moved);
    close_loop(trip);
    assert_true_to(trip, 32);
    flight_destroy(trip);
    assert_int_equal(own.held, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_resumed_mission_is_corrected_as_one_that_never_stopped),
        cmocka_unit_test(a_slam_may_outlive_a_daemon_that_stops_just_after_a_correction),
        cmocka_unit_test(a_correction_that_was_lost_moves_nothing_twice),
        cmocka_unit_test(with_a_page_lost_the_voxels_are_a_prior_map),
        cmocka_unit_test(closed_submaps_leave_memory_and_still_serve),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
