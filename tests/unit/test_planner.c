#include "client/sim/cave.h"
#include "daemon/map/spheres/spheres.h"
#include "daemon/plan/costs.h"
#include "tests/unit/scene.h"

static void a_wall_of_one_voxel_blocks(void **state)
{
    scene story = two_rooms();
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    assert_int_equal(
        scene_plan_with(&story, west, east, (sm_plan_options){.full_graph = true}).status,
        SM_PLAN_UNREACHABLE);
    scene_fill(&story, dividing_wall, SM_UNKNOWN);
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    scene_free(&story);
}

/* r_min is 2.5 voxels. A gap of 7 has one centre with exactly a voxel to spare; 4 is too narrow. */
static void a_gap_just_wide_enough_is_found_wherever_it_lies(void **state)
{
    scene story = two_rooms();
    for (int y = -50; y < -32; y++) {
        scene_fill(&story, doorway(y, 4), SM_FREE);
        assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
        scene_fill(&story, doorway(y, 7), SM_FREE);
        assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_OK);
        scene_fill(&story, dividing_wall, SM_OCCUPIED);
    }
    scene_free(&story);
}

static void a_gap_a_millimetre_too_narrow_blocks(void **state)
{
    world place = world_room((sm_box){{-81, -80, -20}, {-1, -1, -1}});
    sm_voxels_fill(&place.voxels, dividing_wall, SM_OCCUPIED);
    sm_voxels_fill(&place.voxels, doorway(-71, 6), SM_FREE);
    scene story = scene_of(place, settings_for(0.751, 1.5, 7));
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    scene_free(&story);
}

static void an_empty_map_says_so(void **state)
{
    scene story = scene_of(world_room(SM_EMPTY_BOX), settings_for(0.5, 1, 7));
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_NO_MAP);
    scene_free(&story);
}

static void start_may_equal_goal(void **state)
{
    scene story = two_rooms();
    const sm_vec against_the_wall = {-10.875, -17, -2.5};
    for (int smooth = 0; smooth < 2; smooth++) {
        const sm_vec at = smooth ? west : against_the_wall;
        const sm_plan plan = scene_plan_with(&story, at, at, (sm_plan_options){.smooth = smooth});
        assert_int_equal(plan.status, SM_PLAN_OK);
        assert_int_equal(plan.point_count, 2);
        assert_true(plan.cost == 0);
    }
    scene_free(&story);
}

static void refusals_name_the_end_and_its_clearance(void **state)
{
    scene story = two_rooms();
    const struct {
        sm_vec at;
        sm_plan_status as_start, as_goal;
        double clearance;
    } cases[] = {
        {{-10.1, -17, -2.5}, SM_PLAN_START_OCCUPIED, SM_PLAN_GOAL_OCCUPIED, 0},
        {{3, -17, -2.5}, SM_PLAN_START_UNKNOWN, SM_PLAN_GOAL_UNKNOWN, 0},
        {{1e300, -1e300, 0}, SM_PLAN_START_UNKNOWN, SM_PLAN_GOAL_UNKNOWN, 0},
        {{-10.85, -17, -2.5}, SM_PLAN_START_TOO_TIGHT, SM_PLAN_GOAL_TOO_TIGHT, 0.6},
    };
    for (size_t i = 0; i < SM_COUNT(cases); i++) {
        assert_int_equal(scene_plan(&story, cases[i].at, west).status, cases[i].as_start);
        const sm_plan plan = scene_plan(&story, west, cases[i].at);
        assert_int_equal(plan.status, cases[i].as_goal);
        assert_near(plan.clearance, cases[i].clearance, 1e-9);
    }
    scene_free(&story);
}

static void a_robot_exactly_r_min_from_three_walls_can_leave_and_arrive(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, doorway(-20, 10), SM_FREE);
    const sm_vec corner = {-0.625, -0.625, -0.625};
    assert_int_equal(scene_plan(&story, corner, west).status, SM_PLAN_OK);
    assert_int_equal(scene_plan(&story, west, corner).status, SM_PLAN_OK);
    scene_free(&story);
}

static void open_space_gets_a_straight_line(void **state)
{
    scene story = two_rooms();
    const sm_plan plan = scene_plan(&story, west, (sm_vec){-14, -3, -2.2});
    assert_int_equal(plan.point_count, 2);
    assert_near(plan.risk, 0, 1e-9);
    scene_free(&story);
}

static void the_cache_saves_work_and_costs_little(void **state)
{
    sm_cave cave;
    sm_cave_generate(&cave, 3, VOXEL);
    scene story =
        scene_of((world){.voxels = cave.voxels}, (sm_map_settings){VOXEL, {0.8, 2, 7}, 5, 10});
    const sm_plan cached = scene_plan(&story, cave.start, cave.goal);
    const sm_plan full =
        scene_plan_with(&story, cave.start, cave.goal, (sm_plan_options){.full_graph = true});
    const sm_plan smooth =
        scene_plan_with(&story, cave.start, cave.goal, (sm_plan_options){.smooth = true});
    assert_at_most(cached.cost, 1.01 * full.cost);
    assert_at_most(5 * cached.nodes_settled, full.nodes_settled);
    assert_at_most(cached.field_samples, 600);
    assert_at_most(smooth.cost, 0.995 * cached.cost);
    SM_FREE(cave.tour);
    scene_free(&story);
}

static void risk_buys_the_wide_detour_in_every_generated_cave(void **state)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        sm_cave cave;
        sm_cave_generate(&cave, seed, VOXEL);
        scene story =
            scene_of((world){.voxels = cave.voxels}, (sm_map_settings){VOXEL, {0.8, 2, 7}, 5, 10});
        const sm_plan shortest = scene_plan_with(
            &story, cave.start, cave.goal, (sm_plan_options){.costs = &(sm_costs){0.8, 2, 0}});
        const sm_plan safe = scene_plan(&story, cave.start, cave.goal);
        assert_at_most(shortest.length + 15, safe.length);
        assert_at_most(shortest.clearance, 1.45);
        assert_at_most(1.5, safe.clearance);
        assert_near(safe.cost / assert_safe(&story.place, &safe, cave.start, cave.goal,
                                            &story.settings.costs),
                    1, 0.01);
        SM_FREE(cave.tour);
        scene_free(&story);
    }
}

static void smoothing_on_request_does_not_undo_what_is_done_unasked(void **state)
{
    scene story = scene_of(world_random(135), settings_random(135));
    sm_random random = {135};
    int compared = 0;
    for (int i = 0; i < 300; i++) {
        const sm_vec start = sm_scale(random_point(&random, story.place.bounds), VOXEL);
        const sm_vec goal = sm_scale(random_point(&random, story.place.bounds), VOXEL);
        double costs[2];
        for (int smooth = 0; smooth < 2; smooth++) {
            const sm_plan plan = sm_planner_plan(story.planner, map_of(story.mapper), start, goal,
                                                 &(sm_plan_options){.smooth = smooth});
            costs[smooth] = plan.status == SM_PLAN_OK ? plan.cost : 0;
        }
        /* Shorter legs are priced more finely. */
        assert_at_most(costs[1], 1.02 * costs[0]);
        compared += costs[0] > 0;
    }
    assert_in_range(compared, 10, 300);
    scene_free(&story);
}

typedef struct {
    sm_cost_task *task;
    sm_planner *planner;
    int batches_to_wait;
} latecomer;

/* As an interrupt, so that the two planners meet at the same goal in every run. */
static bool join_in(void *context)
{
    latecomer *second = context;
    if (second->batches_to_wait-- == 0)
        sm_costs_work(second->task, second->planner);
    return false;
}

static void goals_priced_in_bulk_cost_what_they_do_alone(void **state)
{
    enum {
        COUNT = 600
    };
    sm_cave cave;
    sm_cave_generate(&cave, 5, VOXEL);
    scene story =
        scene_of((world){.voxels = cave.voxels}, (sm_map_settings){VOXEL, {0.8, 2, 7}, 5, 10});
    sm_random random = {5};
    sm_vec goals[COUNT] = {{NAN, 0, 0}, {1e300, 0, 0}, cave.start};
    double costs[COUNT];
    for (int i = 3; i < COUNT; i++) {
        const sm_vec off = {sm_random_between(&random, -1.5, 1.5),
                            sm_random_between(&random, -1.5, 1.5),
                            sm_random_between(&random, -1.5, 1.5)};
        goals[i] = sm_add(cave.tour.items[sm_random_next(&random) % cave.tour.count], off);
    }
    const sm_map *map = map_of(story.mapper);
    const sm_plan_options plain = {0};
    sm_planner_begin(story.planner, map, cave.start, &plain);
    const float *table = sm_planner_tabulate(story.planner, COUNT);
    int looked_up = 0;
    for (int i = 0; i < COUNT; i++) {
        sm_planner_look_up(story.planner, table, &goals[i], 1, costs);
        looked_up += isfinite(costs[0]);
    }
    assert_in_range(looked_up, COUNT / 3, COUNT - 10);

    static const int waits[] = {0, 10, COUNT};
    for (size_t run = 0; run < SM_COUNT(waits); run++) {
        latecomer second = {.planner = sm_planner_create(), .batches_to_wait = waits[run]};
        const sm_plan_options shared = {.interrupt = &(sm_interrupt){join_in, &second}};
        second.task = sm_costs_begin(map, &shared, cave.start, goals, COUNT);
        sm_costs_work(second.task, story.planner);
        sm_costs_end(second.task, costs);
        sm_planner_destroy(second.planner);
        for (int i = 0; i < COUNT; i++) {
            const sm_plan alone = sm_planner_plan(story.planner, map, cave.start, goals[i], &plain);
            if (alone.status == SM_PLAN_OK)
                assert_near(costs[i], alone.cost, 1e-5 * alone.cost);
            else
                assert_true(isinf(costs[i]));
        }
    }
    SM_FREE(cave.tour);
    scene_free(&story);
}

/* The same floor, but for one tall corner far away, which leaves the search only plain distance. */
static void under_a_low_roof_the_search_heads_for_the_goal_and_loses_nothing(void **state)
{
    sm_plan plans[2];
    for (int has_hall = 0; has_hall < 2; has_hall++) {
        world place = world_room((sm_box){{0, 0, 0}, {319, 319, 9}});
        if (has_hall)
            sm_voxels_fill(&place.voxels, (sm_box){{0, 280, 0}, {39, 319, 29}}, SM_FREE);
        scene story = scene_of(place, settings_for(0.5, 2, 7));
        plans[has_hall] =
            sm_planner_plan(story.planner, map_of(story.mapper), (sm_vec){20, 20, 1.25},
                            (sm_vec){70, 30, 1.25}, &(sm_plan_options){.full_graph = true});
        scene_free(&story);
    }
    assert_near(plans[0].cost, plans[1].cost, 0.005 * plans[1].cost);
    assert_at_most(2 * plans[0].nodes_settled, plans[1].nodes_settled);
}

static void wide_open_space_needs_few_spheres_and_no_search(void **state)
{
    scene story =
        scene_of(world_room((sm_box){{0, 0, 0}, {159, 159, 159}}), settings_for(0.5, 1, 7));
    const sm_map *map = map_of(story.mapper);
    const double core = sm_core_radius(&map->model.costs, map->model.horizon);
    int in_the_middle = 0;
    for (uint32_t id = 0; id < map->spheres.end; id++)
        in_the_middle += sm_extent(sm_sub(sm_map_centre(map, id), (sm_vec){80, 80, 80})) < 40;
    /* Balls whose centres are a core apart pack no closer than this. */
    assert_at_most(in_the_middle, 1.1 * sqrt(2) * pow(80 / core, 3));
    const sm_plan plan = sm_planner_plan(story.planner, map, (sm_vec){5, 6, 7},
                                         (sm_vec){35, 30, 25}, &(sm_plan_options){0});
    assert_int_equal(plan.point_count, 2);
    assert_int_equal(plan.nodes_settled, 0);
    scene_free(&story);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wall_of_one_voxel_blocks),
        cmocka_unit_test(a_gap_just_wide_enough_is_found_wherever_it_lies),
        cmocka_unit_test(a_gap_a_millimetre_too_narrow_blocks),
        cmocka_unit_test(an_empty_map_says_so),
        cmocka_unit_test(start_may_equal_goal),
        cmocka_unit_test(refusals_name_the_end_and_its_clearance),
        cmocka_unit_test(a_robot_exactly_r_min_from_three_walls_can_leave_and_arrive),
        cmocka_unit_test(open_space_gets_a_straight_line),
        cmocka_unit_test(the_cache_saves_work_and_costs_little),
        cmocka_unit_test(risk_buys_the_wide_detour_in_every_generated_cave),
        cmocka_unit_test(smoothing_on_request_does_not_undo_what_is_done_unasked),
        cmocka_unit_test(goals_priced_in_bulk_cost_what_they_do_alone),
        cmocka_unit_test(under_a_low_roof_the_search_heads_for_the_goal_and_loses_nothing),
        cmocka_unit_test(wide_open_space_needs_few_spheres_and_no_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
