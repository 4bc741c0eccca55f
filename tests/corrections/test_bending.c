/* What a correction moves, and what it leaves. */
#include "daemon/map/voxels/occupancy.h"
#include "daemon/sense/bits.h"
#include "tests/corrections/tunnel.h"

static void the_map_goes_where_the_key_poses_say(void **state)
{
    flight *trip = flight_create(NULL, NULL);
    fly_to(trip, 40);
    assert_at_most(0.05, chart_room_in_rock(&trip->map, &trip->scene, 1000));
    close_loop(trip);
    assert_true_to(trip, 40);
    assert_at_most(sm_distance(state_of(trip)->robot, on_axis(40)), VOXEL);
    flight_destroy(trip);
}

static void scans_between_far_key_poses_follow_both(void **state)
{
    flight *trip = flight_create(NULL, NULL);
    trip->odometry = (sm_odometry){.height_error = 0.025};
    fly_to(trip, 46);
    sm_correction ends = keys_of(&trip->truth, 10, 72);
    ends.poses.count = 2;
    assert_int_equal(correct_by(trip, ends).submaps_moved, 5);
    assert_true_to(trip, 46);
    flight_destroy(trip);
}

static sm_sensing_counts bend_the_end_of(double length)
{
    flight *trip = flight_without_drift();
    fly_to(trip, length);
    close_loop(trip);
    const sm_pose bend = {{0, 1, 0}, {.w = 1}};
    const sm_sensing_counts counts =
        correct_by(trip, bent_keys_of(&trip->truth, trip->truth.count - 6, 1, &bend));
    assert_at_most(CHART_R_MIN, chart_clearance(&trip->map, (sm_vec){2, -1, 0}, 1));
    flight_destroy(trip);
    return counts;
}

static void only_what_moved_is_done_again(void **state)
{
    /* Each ends 3 m into a submap. */
    const sm_sensing_counts shorter = bend_the_end_of(24);
    const sm_sensing_counts longer = bend_the_end_of(45);
    assert_int_equal(shorter.submaps_moved, 1);
    assert_int_equal(longer.submaps_moved, 1);
    assert_at_most(longer.submaps_read, 3);
    assert_at_most(longer.blocks_composed, 1.3 * (double)shorter.blocks_composed);
}

static sm_correction shifted_keys(const flight *trip, sm_vec shift)
{
    sm_correction correction = keys_of(&trip->truth, 0, 2);
    SM_EACH (key, correction.poses)
        key->pose.position = sm_add(key->pose.position, shift);
    return correction;
}

static void small_corrections_cost_nothing_and_add_up(void **state)
{
    flight *trip = flight_without_drift();
    fly_to(trip, 12);
    const uint64_t version = chart_map(&trip->map)->version;
    int moves = 0;
    for (int i = 1; i <= 40; i++) {
        const sm_sensing_counts counts =
            correct_by(trip, shifted_keys(trip, (sm_vec){0, 0.11 * VOXEL * i, 0}));
        moves += counts.submaps_moved > 0;
        assert_true(counts.submaps_moved || (!counts.blocks_composed && !counts.submaps_read));
        assert_true((chart_map(&trip->map)->version == version) == (i < 5));
    }
    assert_int_equal(moves, 8);
    const double wall = 0.11 * VOXEL * 40 - HALF_WIDTH;
    assert_near(chart_clearance(&trip->map, (sm_vec){6, wall + 1, 0}, 2), 1, VOXEL);
    flight_destroy(trip);
}

static void a_hundred_corrections_wear_nothing_down(void **state)
{
    flight *trip = flight_without_drift();
    fly_to(trip, 24);
    point_list room = chart_room(&trip->map, CHART_R_MIN, 2000);
    sm_random random = {1};
    for (int i = 0; i < 99; i++) {
        const sm_pose bend = {{sm_random_bell(&random), sm_random_bell(&random), 0.5},
                              sm_rotation_about_z(0.1 * sm_random_bell(&random))};
        /* The middle submap has no key pose of its own. */
        sm_correction correction = bent_keys_of(&trip->truth, 0, 48, &bend);
        sm_intake_correct(trip->map.intake, &correction, trip->map.mapper);
        SM_FREE(correction.poses);
    }
    chart_update(&trip->map);
    assert_at_most(chart_share_with_room(&trip->map, &room), 0.95);
    correct_by(trip, keys_of(&trip->truth, 0, 48));
    assert_at_most(0.99, chart_share_with_room(&trip->map, &room));
    assert_true_to(trip, 24);
    SM_FREE(room);
    flight_destroy(trip);
}

static double time_after(double metres)
{
    return FIRST_STAMP + metres / STEP * TICK;
}

static void add_door(flight *trip, double x, double closes, double opens)
{
    SM_PUSH(trip->scene.doors, (sm_gate){on_axis(x), {1, 0, 0}, 4, closes, opens});
}

static bool is_open_at(const flight *trip, double x)
{
    for (int step = -4; step <= 4; step++)
        if (chart_clearance(&trip->map, on_axis(x + step * VOXEL), 1) < CHART_R_MIN)
            return false;
    return true;
}

static void a_door_that_was_seen_to_open_stays_open(void **state)
{
    flight *trip = flight_without_drift();
    add_door(trip, 12.1, 0, time_after(11));
    fly_to(trip, 11);
    assert_false(is_open_at(trip, 12.1));
    /* In the next submap, and with rays enough to search every voxel of it. */
    trip->scanner.model.rays *= 8;
    for (int pass = 0; pass < 40 && !is_open_at(trip, 12.1); pass++)
        fly_to(trip, 10.5 + pass % 2 * STEP);
    assert_true(is_open_at(trip, 12.1));
    correct_by(trip, shifted_keys(trip, (sm_vec){2.1, 0.1, 0}));
    assert_true(is_open_at(trip, 14.2));
    flight_destroy(trip);
}

/* They open and close unseen, and are seen again by a robot adrift. */
static void doors_are_as_they_were_last_seen(void **state)
{
    flight *trip = flight_create(NULL, NULL);
    add_door(trip, -2.1, 0, time_after(20));
    trip->odometry.yaw_error = 0.001;
    fly_to(trip, 20);
    add_door(trip, -6.1, time_after(20), INFINITY);
    trip->slam.position.x = 2;
    fly_to(trip, -4);
    close_loop(trip);
    assert_true(is_open_at(trip, -2.1));
    assert_int_equal(chart_state(&trip->map, on_axis(-5.5)), SM_FREE);
    assert_at_most(chart_clearance(&trip->map, on_axis(-6.1), 1), VOXEL);
    flight_destroy(trip);
}

static void a_door_that_closed_stays_closed(void **state)
{
    flight *trip = flight_create(NULL, NULL);
    add_door(trip, 5.1, time_after(20), INFINITY);
    fly_to(trip, 24);
    fly_to(trip, 7);
    close_loop(trip);
    for (int y = -7; y <= 7; y++)
        assert_at_most(chart_clearance(&trip->map, (sm_vec){5.1, y * VOXEL, 0}, 1), VOXEL);
    flight_destroy(trip);
}

static void assert_cable_at(const flight *trip, double x)
{
    for (int z = -3; z <= 3; z++)
        assert_at_most(chart_clearance(&trip->map, (sm_vec){x, 1.1, z * VOXEL}, 1), VOXEL);
}

static void a_cable_stays_a_cable(void **state)
{
    flight *trip = flight_create(NULL, NULL);
    SM_PUSH(trip->scene.rods, sm_cable((sm_vec){19.1, 1.1, -2}, (sm_vec){19.1, 1.1, 2}));
    fly_to(trip, 16);
    trip->scanner.model.rays *= 6;
    fly_to(trip, 22);
    trip->scanner.model.rays /= 6;
    fly_to(trip, 30);
    close_loop(trip);
    assert_cable_at(trip, 19.1);
    assert_at_most(0.5, chart_clearance(&trip->map, on_axis(19.1), 1));
    /* From afar, many rays pass it and few meet it. */
    trip->odometry = (sm_odometry){0};
    for (int pass = 0; pass < 3; pass++) {
        fly_to(trip, 24);
        fly_to(trip, 26);
    }
    assert_cable_at(trip, 19.1);
    assert_true(correct_by(trip, shifted_keys(trip, (sm_vec){1, 0, 0})).submaps_moved);
    assert_cable_at(trip, 20.1);
    flight_destroy(trip);
}

/* On its way back the robot is so far adrift that it flies along the roof of its own old map. */
static void dust_in_a_misplaced_wall_is_left_behind_and_a_cable_is_not(void **state)
{
    flight *trip = flight_without_drift();
    trip->scanner.model.rays = 12000;
    trip->scanner.dust = 0.01;
    fly_to(trip, 9);
    trip->slam.position.z = 1.5;
    const double in_the_roof = 0.375;
    sm_rod cable = sm_cable((sm_vec){-2.9, -3, in_the_roof}, (sm_vec){-2.9, 3, in_the_roof});
    cable.from = trip->now + TICK / 2;
    SM_PUSH(trip->scene.rods, cable);
    fly_to(trip, -1.5);
    close_loop(trip);
    assert_true_to(trip, 9);
    for (int y = -4; y <= 4; y++)
        assert_at_most(chart_clearance(&trip->map, (sm_vec){-2.9, y * VOXEL, in_the_roof}, 1),
                       VOXEL);
    flight_destroy(trip);
}

static void patch_with(flight *trip, sm_box box, sm_voxel_state state)
{
    sm_patch patch = {{.resolution = VOXEL}, box};
    if (state != SM_UNKNOWN)
        sm_voxels_fill(&patch.voxels, box, state);
    sm_intake_patch(trip->map.intake, &patch, &SM_IDENTITY, false);
    sm_voxels_free(&patch.voxels);
    chart_update(&trip->map);
}

static void assert_all(const flight *trip, sm_box box, sm_voxel_state state)
{
    SM_EACH_IN_BOX (voxel, box)
        assert_int_equal(sm_occupancy_at(chart_map(&trip->map), voxel), state);
}

static void a_prior_map_a_patch_and_a_clear_stay(void **state)
{
    /* In the blocks that the flight passes through, but in the rock. */
    const sm_box cellar = {{60, -16, -16}, {90, -14, -12}};
    const sm_box pillar = {{91, -16, -16}, {92, -14, -12}};
    const sm_box crate = {{70, -6, -4}, {72, -4, -2}};
    const sm_box collapse = {{30, -16, -16}, {40, 15, 15}};
    sm_voxels prior = {.resolution = VOXEL};
    sm_voxels_fill(&prior, cellar, SM_FREE);
    sm_voxels_fill(&prior, pillar, SM_OCCUPIED);
    flight *trip = flight_create(&prior, NULL);
    fly_to(trip, 30);
    patch_with(trip, crate, SM_OCCUPIED);
    patch_with(trip, collapse, SM_UNKNOWN);
    assert_at_most(2, close_loop(trip).submaps_moved);
    assert_all(trip, cellar, SM_FREE);
    assert_all(trip, pillar, SM_OCCUPIED);
    assert_all(trip, crate, SM_OCCUPIED);
    assert_all(trip, collapse, SM_UNKNOWN);
    assert_int_equal(chart_state(&trip->map, sm_scale((sm_vec){71, -5, 1}, VOXEL)), SM_FREE);

    /* What is seen later wins, and goes on doing so. */
    trip->odometry = (sm_odometry){0};
    fly_to(trip, 4);
    correct_by(trip, shifted_keys(trip, (sm_vec){0.5, 0, 0}));
    assert_true(is_open_at(trip, 9));
    flight_destroy(trip);
}

static void scans_with_no_stamp_stay(void **state)
{
    flight *trip = flight_without_drift();
    trip->has_stamps = false;
    fly_to(trip, 8);
    assert_int_equal(state_of(trip)->sensing.history_bytes, 0);
    trip->has_stamps = true;
    fly_to(trip, 30);
    trip->has_stamps = false;
    fly_to(trip, 40);
    correct_by(trip, shifted_keys(trip, (sm_vec){0, 6, 0}));
    for (int i = 0; i < 3; i++) {
        const double x = (double[]){0, 19, 40}[i];
        assert_true((chart_state(&trip->map, (sm_vec){x, -1.5, 0}) == SM_FREE) == (i != 1));
        assert_true((chart_state(&trip->map, (sm_vec){x, 4.5, 0}) == SM_FREE) == (i == 1));
    }
    flight_destroy(trip);
}

static void home_is_not_dragged_by_the_flight_that_comes_back(void **state)
{
    for (int metres_before = 0; metres_before <= 2; metres_before += 2) {
        flight *trip = flight_create(NULL, NULL);
        if (metres_before)
            fly_to(trip, metres_before);
        sm_intake_home(trip->map.intake, on_axis(1));
        fly_to(trip, 20);
        fly_to(trip, 0);
        assert_at_most(0.5, sm_distance(state_of(trip)->robot, on_axis(0)));
        correct_by(trip, shifted_keys(trip, (sm_vec){0, 0, 5}));
        assert_at_most(sm_distance(state_of(trip)->home, (sm_vec){1, 0.1, 5.1}), VOXEL / 2);
        flight_destroy(trip);
    }
}

/* A sensor that looks ahead sees none of the blocks that the top of the robot passes through. */
static void nothing_is_left_free_where_the_flight_was(void **state)
{
    sm_intake_settings settings = sm_usual_intake_settings(CHART_R_MIN);
    settings.takeoff_radius = 3;
    flight *trip = flight_create(NULL, &settings);
    trip->odometry = (sm_odometry){0};
    trip->slam.position.z = 3.3;
    trip->scanner.model.highest = -0.2;
    fly_to(trip, 12);
    correct_by(trip, shifted_keys(trip, (sm_vec){0, 20, 0}));
    assert_all(trip, (sm_box){{-32, -32, -16}, {95, 31, 31}}, SM_UNKNOWN);
    assert_at_most(CHART_R_MIN, chart_clearance(&trip->map, (sm_vec){8, 20.1, 0.1}, 1));
    assert_int_equal(chart_state(&trip->map, (sm_vec){0, 20, 2.5}), SM_FREE);
    flight_destroy(trip);
}

static void a_far_correction_leaves_the_newest_submap_open(void **state)
{
    flight *trip = flight_without_drift();
    fly_to(trip, 33);
    const uint64_t submaps = close_loop(trip).submaps;
    for (int i = 1; i <= 4; i++) {
        sm_correction start = shifted_keys(trip, (sm_vec){0, i % 2, 0});
        start.poses.count = 9;
        assert_int_equal(correct_by(trip, start).submaps_moved, 1);
        fly_to(trip, 33 + i);
    }
    assert_int_equal(state_of(trip)->sensing.submaps, submaps);
    assert_true_to(trip, 37);
    flight_destroy(trip);
}

/* Thin rays through more blocks than are made at one go. A move by whole voxels loses none. */
static void a_large_correction_is_made_in_parts_without_seams(void **state)
{
    sm_intake_settings settings = sm_usual_intake_settings(CHART_R_MIN);
    settings.body_radius = 0;
    chart maps[2];
    sm_random random = {1};
    sm_sweep sweep = {0};
    for (int i = 0; i < 3 * 150; i++)
        SM_PUSH(sweep.misses, (float)sm_random_between(&random, -90, 90));
    sm_true_pose key = {1, {{3 * VOXEL, 5 * VOXEL, 7 * VOXEL}, {.w = 1}}};
    for (int i = 0; i < 2; i++) {
        maps[i] = chart_create(&(sm_voxels){.resolution = VOXEL}, &settings);
        chart_scan(&maps[i], &sweep, i ? key.pose : SM_IDENTITY, 1);
    }
    sm_intake_correct(maps[0].intake, &(sm_correction){.poses = {&key, .count = 1}},
                      maps[0].mapper);
    assert_at_most(2, sm_intake_state_of(maps[0].intake)->sensing.submaps_read);
    const sm_sensed *moved = sm_intake_sensed(maps[0].intake);
    const sm_sensed *wanted = sm_intake_sensed(maps[1].intake);
    int lost = 0;
    int extra = 0;
    for (uint32_t number = 0; number < sm_sensed_count(wanted); number++) {
        sm_block_bits missing = sm_sensed_block(wanted, number)->free;
        const sm_voxel_block *block = sm_sensed_find(moved, sm_sensed_place(wanted, number));
        extra -= sm_block_bits_count(&missing);
        if (block)
            sm_bits_remove(&missing, &block->free);
        lost += sm_block_bits_count(&missing);
    }
    for (uint32_t number = 0; number < sm_sensed_count(moved); number++)
        extra += sm_block_bits_count(&sm_sensed_block(moved, number)->free);
    assert_int_equal(lost, 0);
    assert_in_range(extra, 0, 100); /* pinholes, where the rays begin */
    sm_sweep_free(&sweep);
    chart_destroy(&maps[0]);
    chart_destroy(&maps[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_map_goes_where_the_key_poses_say),
        cmocka_unit_test(scans_between_far_key_poses_follow_both),
        cmocka_unit_test(only_what_moved_is_done_again),
        cmocka_unit_test(small_corrections_cost_nothing_and_add_up),
        cmocka_unit_test(a_hundred_corrections_wear_nothing_down),
        cmocka_unit_test(a_door_that_was_seen_to_open_stays_open),
        cmocka_unit_test(doors_are_as_they_were_last_seen),
        cmocka_unit_test(a_door_that_closed_stays_closed),
        cmocka_unit_test(a_cable_stays_a_cable),
        cmocka_unit_test(dust_in_a_misplaced_wall_is_left_behind_and_a_cable_is_not),
        cmocka_unit_test(a_prior_map_a_patch_and_a_clear_stay),
        cmocka_unit_test(scans_with_no_stamp_stay),
        cmocka_unit_test(home_is_not_dragged_by_the_flight_that_comes_back),
        cmocka_unit_test(nothing_is_left_free_where_the_flight_was),
        cmocka_unit_test(a_far_correction_leaves_the_newest_submap_open),
        cmocka_unit_test(a_large_correction_is_made_in_parts_without_seams),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
