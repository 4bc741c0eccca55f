/* Checking a given trajectory, and finding how much of it has been flown. */
#include "daemon/plan/trajectory/progress.h"
#include "daemon/plan/trajectory/proof.h"
#include "tests/unit/motions.h"

static void a_check_finds_the_first_instant_without_room(void **state)
{
    size_t unsafe = 0;
    for (uint64_t seed = 0; seed < seeds(3); seed++) {
        scene story = scene_of(world_random(300 + seed), settings_random(seed));
        const sm_costs *costs = &story.settings.costs;
        sm_random random = {seed};
        for (int i = 0; i < 30; i++) {
            const sm_motion start = {place_with_room(&story, &random), random_vec(&random, 2),
                                     random_vec(&random, 4), 0, 0};
            const sm_piece piece = sm_piece_from(&start, random_vec(&random, 8), 1);
            const sm_trajectory_check check = sm_check_trajectory(
                map_of(story.mapper), costs, (sm_trajectory){&piece, 1}, 0, NULL);
            const double until = check.path.is_safe ? 1 : check.time;
            const double kept =
                check.path.is_safe ? check.path.min_clearance : costs->r_min - TOLERANCE;
            for (int step = 0; step <= 100; step++)
                assert_at_most(kept, clearance_at(&story,
                                                  sm_piece_at(&piece, until * step / 100).position,
                                                  kept + VOXEL) +
                                         1e-9);
            if (check.path.is_safe)
                continue;
            unsafe++;
            assert_near(clearance_at(&story, check.path.at, 2 * costs->r_min), costs->r_min,
                        0.002 * VOXEL);
            assert_at_most(sm_distance(check.path.at, sm_piece_at(&piece, until).position),
                           ROUNDING);
        }
        scene_free(&story);
    }
    assert_at_most(20, unsafe);
}

static void a_check_sees_a_band_left_between_the_ends_and_can_skip_it(void **state)
{
    scene story = hall();
    put_band(&story, 1, 3);
    const sm_piece hop = {2, .x = {5, 1}, .y = {5}, .z = {2, 2.0002, -1}};
    const sm_trajectory flight = {&hop, 1};
    const sm_trajectory_check check =
        sm_check_trajectory(map_of(story.mapper), &story.settings.costs, flight, 0, NULL);
    assert_false(check.path.is_safe);
    assert_string_equal(check.path.zone->name, "band");
    assert_near(check.time, 0.986, 0.001);
    assert_true(sm_check_trajectory(map_of(story.mapper), &story.settings.costs, flight, 1.02, NULL)
                    .path.is_safe);
    const sm_piece wild = {1e6, .x = {5, 1, 1e200, -1e290}, .y = {5}, .z = {2}};
    assert_false(sm_check_trajectory(map_of(story.mapper), &story.settings.costs,
                                     (sm_trajectory){&wild, 1}, 0, NULL)
                     .path.is_safe);
    scene_free(&story);
}

static void progress_is_the_first_pass_within_reach(void **state)
{
    const sm_vec hairpin[] = {{0, 0, 0}, {5, 0, 0}, {10, 0, 0}, {10, 1, 0}, {0, 1, 0}};
    sm_path_progress progress = sm_progress_on_path(hairpin, 5, (sm_vec){5.5, 0.6, 0}, 0.8);
    assert_int_equal(progress.leg, 1);
    assert_near(progress.share, 0.1, ROUNDING);
    assert_int_equal(sm_progress_on_path(hairpin, 5, (sm_vec){5.5, 1, 0}, 0.8).leg, 3);
    assert_int_equal(sm_progress_on_path(hairpin, 5, (sm_vec){7, 3, 0}, 0.8).leg, 0);
    const sm_piece there_and_back = {4, .x = {0, 4, -1}};
    const sm_trajectory flight = {&there_and_back, 1};
    assert_near(sm_progress_on_trajectory(flight, 0, (sm_vec){3, 0.1, 0}, 0.8), 1, 0.01);
    assert_near(sm_progress_on_trajectory(flight, 2, (sm_vec){3, 0.1, 0}, 0.8), 3, 0.01);
    assert_near(sm_progress_on_trajectory(flight, 0.5, (sm_vec){3, 2, 0}, 0.8), 0.5, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_check_finds_the_first_instant_without_room),
        cmocka_unit_test(a_check_sees_a_band_left_between_the_ends_and_can_skip_it),
        cmocka_unit_test(progress_is_the_first_pass_within_reach),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
