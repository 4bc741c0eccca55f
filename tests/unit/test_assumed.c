/* Space that was only assumed to be free is counted, avoided, and on request forbidden. */
#include "daemon/plan/check.h"
#include "daemon/plan/trajectory/generator.h"
#include "daemon/plan/trajectory/proof.h"
#include "tests/unit/scene.h"

/* `seen` is the world with the assumed voxels unknown, by which brute force can judge. */
static void assume(scene *story, world *seen, sm_box box, bool is_assumed)
{
    sm_voxels_fill(&seen->voxels, box, SM_UNKNOWN);
    SM_EACH_IN_BOX (voxel, box)
        if (!is_assumed)
            sm_voxels_fill(&seen->voxels, (sm_box){voxel, voxel},
                           sm_voxels_get(&story->place.voxels, voxel));
    const sm_box places = sm_box_coarsen(box, SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        sm_block_bits assumed = sm_voxels_edit(&story->place.voxels, place)->free;
        for (int row = 0; row < SM_BLOCK_ROWS; row++)
            assumed.rows[row] &= (uint16_t)~sm_voxels_edit(&seen->voxels, place)->free.rows[row];
        sm_mapper_put_assumed(story->mapper, place, &assumed);
    }
    assert_true(sm_mapper_update(story->mapper, NULL));
}

static world copy_of(const world *place)
{
    world copy = {.voxels.resolution = VOXEL, .bounds = place->bounds};
    for (size_t i = 0; i < place->voxels.blocks.count; i++)
        *sm_voxels_edit(&copy.voxels, place->voxels.places.cells.items[i]) =
            place->voxels.blocks.items[i];
    return copy;
}

/* The metres within `radius` of what is not seen. */
static double metres_near(const world *seen, const sm_plan *plan, double radius)
{
    double metres = 0;
    for (size_t i = 1; i < plan->point_count; i++) {
        const double leg = sm_distance(plan->points[i - 1], plan->points[i]);
        const int steps = 1 + (int)(8 * leg / VOXEL);
        for (int k = 0; k < steps; k++) {
            const sm_vec at = sm_lerp(plan->points[i - 1], plan->points[i], (k + 0.5) / steps);
            if (true_clearance(seen, sm_scale(at, 1 / VOXEL), radius / VOXEL + 1) * VOXEL <
                radius - 1e-9)
                metres += leg / steps;
        }
    }
    return metres;
}

static void random_paths_count_their_metres_and_keep_off_when_told(void **state)
{
    int resting = 0;
    size_t joined = 0;
    for (uint64_t seed = 700; seed < 704; seed++) {
        sm_random random = {seed};
        scene story = scene_of(world_random(seed), settings_random(seed));
        world seen = copy_of(&story.place);
        const sm_costs *costs = &story.settings.costs;
        for (int i = 0; i < 10; i++)
            assume(
                &story, &seen,
                sm_box_around(random_point(&random, seen.bounds), sm_random_between(&random, 0, 8)),
                i % 4 != 3);
        validate_map(map_of(story.mapper), &story.place);
        for (int i = 0; i < 150; i++) {
            const sm_plan plan = sm_planner_plan(
                story.planner, map_of(story.mapper),
                sm_scale(random_point(&random, seen.bounds), VOXEL),
                sm_scale(random_point(&random, seen.bounds), VOXEL), &(sm_plan_options){0});
            if (plan.status != SM_PLAN_OK)
                continue;
            assert_near(plan.assumed, metres_near(&seen, &plan, costs->r_min) + 0.25, 0.35);
            assert_near(
                sm_check_path(map_of(story.mapper), costs, plan.points, plan.point_count, NULL)
                    .assumed,
                plan.assumed, 1e-9);
            resting += plan.assumed > 0;
        }
        const sm_costs larger = {1.2 * costs->r_min, costs->d_max, costs->xi};
        const sm_plan_options options = {
            .seen_only = true, .smooth = seed % 2, .costs = seed % 4 > 1 ? &larger : NULL};
        joined += assert_promises(map_of(story.mapper), &seen, &options, seed, 30).joined;
        sm_voxels_free(&seen.voxels);
        scene_free(&story);
    }
    assert_in_range(resting, 10, 1000);
    assert_in_range(joined, 20, 1000);
}

static void a_seen_way_is_preferred_and_the_other_can_be_forbidden(void **state)
{
    scene story = two_rooms();
    const sm_box near_door = doorway(-74, 12);
    const sm_box far_door = doorway(-20, 12);
    const sm_plan_options seen_only = {.seen_only = true};
    scene_fill(&story, near_door, SM_FREE);
    scene_fill(&story, far_door, SM_FREE);
    world seen = copy_of(&story.place);
    const sm_plan direct = scene_plan(&story, west, east);
    assert_true(direct.assumed == 0 && direct.length < 11);

    assume(&story, &seen, near_door, true);
    const sm_plan round = scene_plan(&story, west, east);
    assert_true(round.assumed == 0 && round.length > 25);
    assert_near(round.cost, assert_safe(&story.place, &round, west, east, &story.settings.costs),
                1);

    sm_corridor corridor = {0};
    sm_corridor_along(map_of(story.mapper), 0.625, true, (sm_vec[]){west, {-11, -17, -2.5}}, 2,
                      &corridor);
    assert_near(SM_LAST(corridor).radius, 0.75, 1e-9);
    SM_FREE(corridor);

    scene_fill(&story, far_door, SM_OCCUPIED);
    const sm_plan forced = scene_plan(&story, west, east);
    assert_near(forced.assumed, VOXEL + 2 * 0.625 + 0.1, 0.2);
    const sm_plan refused = scene_plan_with(&story, west, east, seen_only);
    assert_int_equal(refused.status, SM_PLAN_RESTS_ON_ASSUMED);
    assert_near(refused.assumed, forced.assumed, 1e-9);
    sm_planner_begin(story.planner, map_of(story.mapper), west, &seen_only);
    assert_int_equal(sm_planner_cost_to(story.planner, east).status, SM_PLAN_RESTS_ON_ASSUMED);
    const sm_plan_options partly = {.seen_only = true, .partial = true};
    const sm_plan part = sm_planner_plan(story.planner, map_of(story.mapper), west, east, &partly);
    assert_true(part.partial && part.assumed == 0 && part.end.x > -13);

    assume(&story, &seen, near_door, false);
    assert_int_equal(scene_plan_with(&story, west, east, seen_only).status, SM_PLAN_OK);
    sm_voxels_free(&seen.voxels);
    scene_free(&story);
}

static void a_trajectory_cuts_no_corner_through_forbidden_space(void **state)
{
    scene story = two_rooms();
    world seen = copy_of(&story.place);
    assume(&story, &seen, (sm_box){{-60, -60, -20}, {-42, -1, -1}}, true);
    const sm_map *map = map_of(story.mapper);
    const sm_vec corner[] = {{-12, -15.7, -2.5}, {-15.7, -15.7, -2.5}, {-15.7, -5, -2.5}};
    sm_generator *generator = sm_generator_create();
    for (int seen_only = 0; seen_only < 2; seen_only++) {
        const sm_flight_request request = {
            .limits = {.speed = 2, .acceleration = 2, .jerk = 10, .yaw_rate = 1},
            .start.position = corner[0],
            .seen_only = seen_only};
        const sm_flight flight = sm_generator_follow(generator, map, &request, corner, 3);
        assert_int_equal(flight.outcome, SM_FLIGHT_FOLLOWS);
        const sm_path_check check =
            sm_check_trajectory(map, &story.settings.costs, flight.trajectory, 0, NULL).path;
        assert_true(check.is_safe);
        assert_true(seen_only ? check.assumed == 0 : check.assumed > 1);
    }
    sm_generator_destroy(generator);
    sm_voxels_free(&seen.voxels);
    scene_free(&story);
}

static void assumed_space_elsewhere_costs_a_plan_no_work(void **state)
{
    scene story = two_rooms();
    world seen = copy_of(&story.place);
    const sm_vec north = {-15, -3, -2.5};
    const sm_plan before = scene_plan(&story, west, north);
    assume(&story, &seen, (sm_box){{-10, -10, -10}, {-5, -5, -5}}, true);
    const sm_plan after = scene_plan(&story, west, north);
    assert_int_equal(after.nodes_settled, before.nodes_settled);
    assert_int_equal(after.field_samples, before.field_samples);
    sm_voxels_free(&seen.voxels);
    scene_free(&story);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_paths_count_their_metres_and_keep_off_when_told),
        cmocka_unit_test(a_seen_way_is_preferred_and_the_other_can_be_forbidden),
        cmocka_unit_test(a_trajectory_cuts_no_corner_through_forbidden_space),
        cmocka_unit_test(assumed_space_elsewhere_costs_a_plan_no_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
