/* Safe, complete and cheap, on seeded random maps. */
#include "tests/unit/support.h"

static void hold_on_random_maps(sm_plan_options options, uint64_t first_seed, int maps)
{
    size_t asked = 0;
    size_t joined = 0;
    double ratios = 0;
    for (uint64_t seed = first_seed; seed < first_seed + (uint64_t)maps; seed++) {
        world place = world_random(seed);
        sm_mapper *mapper = mapper_for(&place, settings_random(seed));
        validate_map(map_of(mapper), &place);
        const promise_record record = assert_promises(map_of(mapper), &place, &options, seed, 30);
        asked += record.asked;
        joined += record.joined;
        ratios += record.median_cost_ratio;
        sm_mapper_destroy(mapper);
        sm_voxels_free(&place.voxels);
    }
    /* The maps must pose both kinds of question. */
    assert_in_range(joined, asked / 2, asked - 1);
    assert_at_most(ratios / maps, 1.0);
}

static void cached_paths_keep_the_promises(void **state)
{
    hold_on_random_maps((sm_plan_options){0}, 100, 16);
}

static void full_graph_paths_keep_the_promises(void **state)
{
    hold_on_random_maps((sm_plan_options){.full_graph = true}, 200, 6);
}

static void smoothed_paths_keep_the_promises(void **state)
{
    hold_on_random_maps((sm_plan_options){.smooth = true}, 300, 6);
}

static void polished_paths_keep_the_promises(void **state)
{
    hold_on_random_maps((sm_plan_options){.polish = true}, 500, 3);
}

/* With under a quarter of a voxel to spare nothing is promised, but a robot does get there. */
static void any_point_with_room_gets_a_safe_path_or_a_true_refusal(void **state)
{
    size_t counts[SM_PLAN_GOAL_OUTSIDE_BAND + 1] = {0};
    for (uint64_t seed = 400; seed < 404; seed++) {
        world place = world_random(seed);
        const sm_map_settings settings = settings_random(seed);
        sm_mapper *mapper = mapper_for(&place, settings);
        sm_planner *planner = sm_planner_create();
        sm_random random = {seed};
        for (int i = 0; i < 300; i++) {
            const sm_vec start = sm_scale(random_point(&random, place.bounds), VOXEL);
            const sm_vec goal = sm_scale(random_point(&random, place.bounds), VOXEL);
            const sm_plan plan =
                sm_planner_plan(planner, map_of(mapper), start, goal, &(sm_plan_options){0});
            const sm_vec refused = plan.status >= SM_PLAN_GOAL_OCCUPIED ? goal : start;
            counts[plan.status]++;
            if (plan.status == SM_PLAN_OK)
                assert_safe(&place, &plan, start, goal, &settings.costs);
            if (plan.status < SM_PLAN_START_OCCUPIED)
                continue;
            assert_near(plan.clearance,
                        VOXEL * true_clearance(&place, sm_scale(refused, 1 / VOXEL), 8), 1e-9);
            assert_true(plan.clearance < settings.costs.r_min);
        }
        sm_planner_destroy(planner);
        sm_mapper_destroy(mapper);
        sm_voxels_free(&place.voxels);
    }
    assert_true(counts[SM_PLAN_OK] > 100 && counts[SM_PLAN_GOAL_TOO_TIGHT] > 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cached_paths_keep_the_promises),
        cmocka_unit_test(full_graph_paths_keep_the_promises),
        cmocka_unit_test(smoothed_paths_keep_the_promises),
        cmocka_unit_test(polished_paths_keep_the_promises),
        cmocka_unit_test(any_point_with_room_gets_a_safe_path_or_a_true_refusal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
