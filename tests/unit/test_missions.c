/* Many goals, other robots, and what a query may ask for beyond a plain path. */
#include "daemon/plan/check.h"
#include "tests/unit/scene.h"

static void a_goal_costs_the_same_alone_as_among_others(void **state)
{
    enum {
        GOALS = 300
    };
    size_t reached = 0;
    size_t settled_alone = 0;
    size_t settled_among = 0;
    /* The last two have goals that are reached only after being led away from a wall. */
    static const uint64_t seeds[] = {1, 2, 3, 4, 5, 6, 7, 8, 20, 35};
    for (size_t round = 0; round < SM_COUNT(seeds); round++) {
        const uint64_t seed = seeds[round];
        scene story = scene_of(world_random(seed), settings_random(seed));
        const sm_costs *own = &story.settings.costs;
        const sm_plan_options options = {
            .costs = &(sm_costs){own->r_min, own->d_max, seed % 4 ? own->xi : 2}};
        sm_planner *many = sm_planner_create();
        sm_random random = {seed};
        sm_vec start;
        do {
            start = sm_scale(random_point(&random, story.place.bounds), VOXEL);
            sm_planner_begin(many, map_of(story.mapper), start, &options);
        } while (sm_planner_opening(many).status != SM_PLAN_OK);
        sm_plan among = {0};
        for (int i = 0; i < GOALS; i++) {
            const sm_vec goal = sm_scale(random_point(&random, story.place.bounds), VOXEL);
            const sm_plan alone =
                sm_planner_plan(story.planner, map_of(story.mapper), start, goal, &options);
            among = (i % 8 ? sm_planner_cost_to : sm_planner_path_to)(many, goal);
            assert_int_equal(among.status, alone.status);
            if (alone.status == SM_PLAN_OK)
                assert_near(among.cost, alone.cost, 0.01 * alone.cost);
            if (among.point_count)
                assert_safe(&story.place, &among, start, goal, options.costs);
            reached += among.status == SM_PLAN_OK;
            settled_alone += alone.nodes_settled;
        }
        settled_among += among.nodes_settled;
        sm_planner_destroy(many);
        scene_free(&story);
    }
    assert_true(reached > GOALS);
    assert_at_most(4 * settled_among, settled_alone);
}

static void the_promises_hold_for_a_larger_robot_with_no_rebuild(void **state)
{
    size_t joined = 0;
    for (uint64_t seed = 500; seed < 512; seed++) {
        scene story = scene_of(world_random(seed), settings_for(0.25, 1, 7));
        const sm_costs larger = {0.3 + 0.1 * (double)(seed % 5), 1.25, 20};
        joined += assert_promises(map_of(story.mapper), &story.place,
                                  &(sm_plan_options){.costs = &larger}, seed, 30)
                      .joined;
        scene_free(&story);
    }
    assert_true(joined > 200);
}

/* Spheres so seldom fail a larger robot that here they are hidden from the planner. */
static void where_spheres_fail_a_larger_robot_the_voxels_keep_the_promises(void **state)
{
    size_t joined = 0;
    for (uint64_t seed = 500; seed < 503; seed++) {
        scene story = scene_of(world_random(seed), settings_for(0.25, 1, 7));
        sm_map without_spheres = *map_of(story.mapper);
        without_spheres.sphere_index = (sm_grid){0};
        const sm_plan_options options = {.costs = &(sm_costs){0.4, 1.25, 20}};
        joined += assert_promises(&without_spheres, &story.place, &options, seed, 20).joined;
        scene_free(&story);
    }
    assert_true(joined > 20);
}

static void the_narrows_tell_which_robot_gets_through_and_where(void **state)
{
    scene story = two_rooms();
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    assert_false(sm_planner_narrows(story.planner).exists);
    scene_fill(&story, doorway(-74, 3), SM_FREE);
    scene_fill(&story, doorway(-20, 9), SM_FREE);
    const sm_plan_options large = {.costs = &(sm_costs){1.2, 1.5, 7}};
    assert_int_equal(scene_plan_with(&story, west, east, large).status, SM_PLAN_UNREACHABLE);
    const sm_narrows narrows = sm_planner_narrows(story.planner);
    assert_near(narrows.clearance, 4.5 * VOXEL, 1e-9);
    assert_at_most(sm_distance(narrows.at, (sm_vec){-10.125, -3.875, -2.375}), 0.26);
    const sm_plan_options fitting = {.costs = &(sm_costs){narrows.largest_r_min, 1.5, 7}};
    assert_int_equal(scene_plan_with(&story, west, east, fitting).status, SM_PLAN_OK);

    /* Narrower than anything that the map was built to hold. */
    scene_fill(&story, doorway(-20, 9), SM_OCCUPIED);
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    assert_near(sm_planner_narrows(story.planner).largest_r_min, 1.5 * VOXEL, 1e-9);
    scene_free(&story);
}

static sm_plan plan_unjudged(scene *story, sm_vec start, sm_vec goal,
                             const sm_plan_options *options)
{
    return sm_planner_plan(story->planner, map_of(story->mapper), start, goal, options);
}

static void an_escape_is_marked_and_never_crosses_a_wall(void **state)
{
    scene story = two_rooms();
    /* A slot between two walls. The nearest room is through the wall; the way out is along it. */
    scene_fill(&story, (sm_box){{-45, -80, -20}, {-45, -60, -1}}, SM_OCCUPIED);
    const sm_vec start = {-10.6, -17, -2.5};
    assert_int_equal(plan_unjudged(&story, start, west, &(sm_plan_options){.escape = 2}).status,
                     SM_PLAN_START_TOO_TIGHT);
    sm_plan plan = plan_unjudged(&story, start, west, &(sm_plan_options){.escape = 8});
    assert_true(plan.status == SM_PLAN_OK && plan.escaped && plan.points[1].y > -14.75);
    for (int step = 0; step <= 100; step++)
        assert_at_most(
            0.5,
            true_clearance(&story.place,
                           sm_scale(sm_lerp(start, plan.points[1], step / 100.0), 1 / VOXEL), 2));
    plan.length -= sm_distance(start, plan.points[1]);
    plan.points++;
    plan.point_count--;
    assert_safe(&story.place, &plan, plan.points[0], west, &story.settings.costs);

    const sm_vec in_the_wall = {-10.1, -5, -2.5};
    assert_int_equal(
        plan_unjudged(&story, in_the_wall, west, &(sm_plan_options){.escape = 8}).status,
        SM_PLAN_START_OCCUPIED);
    assert_false(plan_unjudged(&story, west, west, &(sm_plan_options){.escape = 8}).escaped);
    scene_free(&story);
}

static void an_escape_from_a_zone_keeps_clear_of_the_real_walls(void **state)
{
    scene story = two_rooms();
    const sm_zone zone = {.shape = SM_ZONE_BOX,
                          .pose = {{-53, -39.5, -9.5}, {0, 0, 0, 1}},
                          .half = {12, 14, 14},
                          .name = "z"};
    sm_mapper_put_zone(story.mapper, &zone);
    /* The nearest room is now in sight, through a hole of one voxel. */
    scene_fill(&story, (sm_box){{-41, -40, -10}, {-41, -40, -10}}, SM_FREE);
    const sm_vec start = {-11.25, -9.875, -2.375};
    const sm_plan_options options = {.escape = 8};
    assert_int_equal(plan_unjudged(&story, start, east, &options).status, SM_PLAN_UNREACHABLE);
    const sm_plan plan = plan_unjudged(&story, start, west, &options);
    assert_true(plan.status == SM_PLAN_OK && plan.escaped);
    for (int step = 0; step <= 100; step++) {
        const sm_vec at = sm_scale(sm_lerp(start, plan.points[1], step / 100.0), 1 / VOXEL);
        assert_at_most(story.settings.costs.r_min, VOXEL * true_clearance(&story.place, at, 4));
    }
    scene_free(&story);
}

static void a_goal_is_moved_only_as_far_as_allowed_and_to_where_it_can_be_reached(void **state)
{
    scene story = two_rooms();
    const sm_vec goal = {-10.05, -10.125, -2.375};
    assert_int_equal(plan_unjudged(&story, west, goal, &(sm_plan_options){.snap = 0.5}).status,
                     SM_PLAN_GOAL_OCCUPIED);
    const sm_plan plan = plan_unjudged(&story, west, goal, &(sm_plan_options){.snap = 1.5});
    assert_true(plan.moved && !plan.partial);
    assert_near(sm_distance(plan.end, (sm_vec){-11.125, goal.y, goal.z}), 0, 1e-9);
    assert_safe(&story.place, &plan, west, plan.end, &story.settings.costs);
    scene_free(&story);
}

static void a_partial_path_ends_as_near_as_it_can(void **state)
{
    scene story = two_rooms();
    const sm_vec goal = {30, -4, -2.5};
    assert_int_equal(plan_unjudged(&story, west, goal, &(sm_plan_options){0}).status,
                     SM_PLAN_GOAL_UNKNOWN);
    const sm_plan plan = plan_unjudged(&story, west, goal, &(sm_plan_options){.partial = true});
    assert_true(plan.partial && plan.end.x > -12.5 && plan.end.x < -10.25);
    assert_safe(&story.place, &plan, west, plan.end, &story.settings.costs);
    scene_free(&story);
}

static void a_check_stops_where_brute_force_does(void **state)
{
    int verdicts[2] = {0};
    for (uint64_t seed = 1; seed <= 3; seed++) {
        scene story = scene_of(world_random(seed), settings_random(seed));
        const sm_costs *costs = &story.settings.costs;
        sm_random random = {seed};
        for (int i = 0; i < 300; i++) {
            sm_vec line[2] = {sm_scale(random_point(&random, story.place.bounds), VOXEL)};
            line[1] =
                sm_lerp(line[0], sm_scale(random_point(&random, story.place.bounds), VOXEL), 0.4);
            const sm_path_check check = sm_check_path(map_of(story.mapper), costs, line, 2, NULL);
            const sm_vec last = check.is_safe ? line[1] : check.at;
            const double least = check.is_safe ? check.min_clearance : costs->r_min - 1e-4;
            verdicts[check.is_safe]++;
            for (int step = 0; step <= 100 && (check.is_safe || check.distance > 0); step++)
                assert_at_most(least, 1e-9 + VOXEL * true_clearance(&story.place,
                                                                    sm_scale(sm_lerp(line[0], last,
                                                                                     step / 100.0),
                                                                             1 / VOXEL),
                                                                    9));
            if (!check.is_safe)
                assert_at_most(VOXEL * true_clearance(&story.place, sm_scale(last, 1 / VOXEL), 9),
                               costs->r_min + 1e-3);
            const sm_plan plan =
                plan_unjudged(&story, line[0], line[1], &(sm_plan_options){.smooth = true});
            assert_true(
                plan.status != SM_PLAN_OK ||
                sm_check_path(map_of(story.mapper), costs, plan.points, plan.point_count, NULL)
                    .is_safe);
        }
        scene_free(&story);
    }
    assert_true(verdicts[0] > 100 && verdicts[1] > 30);
}

static void the_corridor_is_free_and_holds_the_robot_from_end_to_end(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, doorway(-20, 8), SM_FREE);
    const sm_plan plan = scene_plan(&story, west, east);
    sm_corridor corridor = {0};
    sm_corridor_along(map_of(story.mapper), 0.625, false, plan.points, plan.point_count, &corridor);
    assert_memory_equal(&corridor.items[0].centre, &west, sizeof west);
    assert_memory_equal(&SM_LAST(corridor).centre, &east, sizeof east);
    SM_EACH (sphere, corridor) {
        assert_near(sphere->radius,
                    VOXEL * true_clearance(&story.place, sm_scale(sphere->centre, 1 / VOXEL), 9),
                    1e-9);
        if (sphere != &SM_LAST(corridor))
            assert_at_most(sm_distance(sphere->centre, sphere[1].centre) + 0.625,
                           sphere->radius + 1e-9);
    }
    SM_FREE(corridor);
    scene_free(&story);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_goal_costs_the_same_alone_as_among_others),
        cmocka_unit_test(the_promises_hold_for_a_larger_robot_with_no_rebuild),
        cmocka_unit_test(where_spheres_fail_a_larger_robot_the_voxels_keep_the_promises),
        cmocka_unit_test(the_narrows_tell_which_robot_gets_through_and_where),
        cmocka_unit_test(an_escape_is_marked_and_never_crosses_a_wall),
        cmocka_unit_test(an_escape_from_a_zone_keeps_clear_of_the_real_walls),
        cmocka_unit_test(a_goal_is_moved_only_as_far_as_allowed_and_to_where_it_can_be_reached),
        cmocka_unit_test(a_partial_path_ends_as_near_as_it_can),
        cmocka_unit_test(a_check_stops_where_brute_force_does),
        cmocka_unit_test(the_corridor_is_free_and_holds_the_robot_from_end_to_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
