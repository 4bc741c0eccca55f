/* Ways with little or nothing to spare, and what a refusal says of them. */
#include "daemon/plan/check.h"
#include "daemon/plan/gaps/lattice.h"
#include "tests/unit/scene.h"

static void assert_lattice(const sm_map *map, const world *place, double r_min, sm_cell block,
                           sm_random *random, int counts[2])
{
    static sm_lattice lattice;
    sm_lattice_builder *builder =
        sm_lattice_builder_create(map, (sm_lattice_rules){.r_min = r_min});
    sm_lattice_build(builder, block, &lattice);
    const sm_box all = {{0, 0, 0}, {SM_LATTICE_LAST, SM_LATTICE_LAST, SM_LATTICE_LAST}};
    for (int i = 0; i < 300; i++) {
        const sm_cell point = sm_cell_at(random_point(random, all));
        const double squared =
            sm_square(true_clearance(place, sm_lattice_position(block, point), r_min + 1)) + 1e-9;
        assert_int_equal(sm_lattice_has(&lattice.open, point), squared >= sm_square(r_min));
        assert_int_equal(sm_lattice_has(&lattice.roomy, point),
                         squared >= sm_square(r_min) + 3.0 / 16);
        counts[squared >= sm_square(r_min)]++;
    }
    sm_lattice_builder_destroy(builder);
}

static void the_lattice_holds_just_the_points_that_keep_r_min(void **state)
{
    sm_random random = {1};
    int counts[2] = {0};
    world place = world_random(1);
    sm_mapper *mapper = mapper_for(&place, settings_random(1));
    for (int i = 0; i < 24; i++)
        assert_lattice(
            map_of(mapper), &place, i % 2 ? sm_random_between(&random, 0.3, 4) : i / 6.0 + 0.5,
            sm_block_of(sm_cell_at(random_point(&random, place.bounds))), &random, counts);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
    assert_true(counts[false] > 500 && counts[true] > 500);
}

static void and_so_it_does_for_a_robot_wider_than_a_block(void **state)
{
    sm_random random = {2};
    int counts[2] = {0};
    world place = world_room((sm_box){{-14, -30, -30}, {30, 40, 40}});
    sm_voxels_fill(&place.voxels, (sm_box){{-9, 3, 20}, {-9, 3, 20}}, SM_OCCUPIED);
    sm_mapper *mapper = mapper_for(&place, settings_for(1, 2, 7));
    for (int i = 0; i < 3; i++)
        assert_lattice(map_of(mapper), &place, 10.3 + 4.1 * i, (sm_cell){0, 0, 0}, &random, counts);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
    assert_true(counts[false] > 100 && counts[true] > 100);
}

static void a_door_is_passed_by_a_robot_of_just_its_width(void **state)
{
    scene story = two_rooms();
    for (int side = 5; side <= 9; side++) {
        /* Within a block, and then across a face of one. */
        const sm_box door = doorway(side % 2 ? -60 : -52, side);
        scene_fill(&story, door, SM_FREE);
        sm_costs costs = {side * VOXEL / 2, 1.5, 7};
        const sm_plan plan =
            scene_plan_with(&story, west, east, (sm_plan_options){.costs = &costs});
        assert_int_equal(plan.status, SM_PLAN_OK);
        assert_true(sm_check_path(map_of(story.mapper), &costs, plan.points, plan.point_count, NULL)
                        .is_safe);
        assert_in_range(plan.point_count, 3, 25);
        costs.r_min += 1e-4;
        assert_int_equal(
            scene_plan_with(&story, west, east, (sm_plan_options){.costs = &costs}).status,
            SM_PLAN_UNREACHABLE);
        assert_near(sm_planner_narrows(story.planner).clearance, side * VOXEL / 2, 1e-9);
        scene_fill(&story, door, SM_OCCUPIED);
    }
    scene_free(&story);
}

static void a_way_through_a_gap_keeps_to_its_middle(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, doorway(-60, 6), SM_FREE);
    assert_int_equal(
        scene_plan_with(&story, west, east, (sm_plan_options){.spheres_only = true}).status,
        SM_PLAN_UNREACHABLE);
    assert_at_most(2.9 * VOXEL, scene_plan(&story, west, east).clearance);
    scene_free(&story);
}

static void the_promise_holds_after_updates_and_for_a_larger_robot(void **state)
{
    size_t joined = 0;
    for (uint64_t seed = 500; seed < 504; seed++) {
        sm_random random = {seed};
        const double r_min = sm_random_between(&random, 1.5, 2.6) * VOXEL;
        scene story = scene_of(world_random(seed), settings_for(r_min, 2 * r_min, 7));
        for (int i = 0; i < 6; i++) {
            world_change_at_random(&story.place, &random);
            mapper_follow(story.mapper, &story.place);
        }
        const sm_costs larger = {r_min * sm_random_between(&random, 1, 1.5), 2 * r_min, 7};
        const sm_plan_options options = {.costs = seed % 2 ? &larger : NULL};
        joined += assert_promises(map_of(story.mapper), &story.place, &options, seed, 40).joined;
        scene_free(&story);
    }
    assert_true(joined > 60);
}

static void the_narrows_are_less_than_r_min_and_let_such_a_robot_through(void **state)
{
    int explained = 0;
    for (uint64_t seed = 600; seed < 606; seed++) {
        sm_random random = {seed};
        scene story = scene_of(world_random(seed), settings_for(1.1 * VOXEL, 1, 7));
        for (int i = 0; i < 500; i++) {
            const sm_vec start = sm_scale(random_point(&random, story.place.bounds), VOXEL);
            const sm_vec goal = sm_scale(random_point(&random, story.place.bounds), VOXEL);
            sm_costs costs = {sm_random_between(&random, 2, 4.5) * VOXEL, 1, 7};
            const sm_plan_options options = {.costs = &costs};
            if (sm_planner_plan(story.planner, map_of(story.mapper), start, goal, &options)
                    .status != SM_PLAN_UNREACHABLE)
                continue;
            const sm_narrows narrows = sm_planner_narrows(story.planner);
            if (!narrows.exists)
                continue;
            assert_true(narrows.clearance < costs.r_min);
            assert_near(VOXEL * true_clearance(&story.place, sm_scale(narrows.at, 1 / VOXEL), 6),
                        narrows.clearance, 0.15 * VOXEL);
            costs.r_min = narrows.largest_r_min;
            assert_int_equal(scene_plan_with(&story, start, goal, options).status, SM_PLAN_OK);
            explained++;
        }
        scene_free(&story);
    }
    assert_true(explained >= 5);
}

/* A gallery of 400 blocks, walled off 10 voxels from one end. */
static scene gallery(void)
{
    world place = world_room((sm_box){{0, 0, 0}, {1599, 63, 15}});
    sm_voxels_fill(&place.voxels, (sm_box){{10, 0, 0}, {10, 63, 15}}, SM_OCCUPIED);
    sm_map_settings settings = settings_for(0.625, 1.5, 7);
    settings.segment_radius = 5;
    return scene_of(place, settings);
}

static bool stops_at_once(void *context)
{
    return ++*(int *)context;
}

static void a_refusal_costs_what_the_smaller_side_does_and_can_be_stopped(void **state)
{
    scene story = gallery();
    const sm_vec shut_in = {1.25, 8, 2};
    const sm_vec outside = {390, 8, 2};
    /* The map keeps no verdict on a robot larger than its own. */
    const sm_plan_options larger = {.costs = &(sm_costs){0.63, 1.5, 7}};
    for (int turn = 0; turn < 2; turn++) {
        const sm_plan plan =
            scene_plan_with(&story, turn ? shut_in : outside, turn ? outside : shut_in, larger);
        assert_int_equal(plan.status, SM_PLAN_UNREACHABLE);
        assert_in_range(plan.blocks_searched, 4, 24);
    }

    scene_fill(&story, (sm_box){{800, 0, 0}, {800, 63, 15}}, SM_OCCUPIED);
    const sm_map *map = map_of(story.mapper);
    const sm_vec middle = {100, 8, 2};
    sm_planner_begin(story.planner, map, middle, &larger);
    const size_t blocks = sm_planner_cost_to(story.planner, outside).blocks_searched;
    assert_in_range(blocks, 196, 404);
    assert_at_most(sm_planner_bytes(story.planner), 500000 + 1000 * blocks);
    assert_int_equal(sm_planner_cost_to(story.planner, (sm_vec){300, 4, 2}).blocks_searched,
                     blocks);

    sm_planner_hold(story.planner, map, &larger);
    sm_planner_begin(story.planner, map, middle, &larger);
    assert_int_equal(sm_planner_cost_to(story.planner, outside).status, SM_PLAN_UNREACHABLE);
    sm_planner_begin(story.planner, map, outside, &larger);
    const sm_plan back = sm_planner_cost_to(story.planner, middle);
    assert_int_equal(back.status, SM_PLAN_UNREACHABLE);
    assert_in_range(back.blocks_searched, blocks, 404);
    sm_planner_end(story.planner);

    int asked = 0;
    const sm_plan_options hurried = {.full_graph = true,
                                     .interrupt = &(sm_interrupt){stops_at_once, &asked}};
    const sm_plan plan = sm_planner_plan(story.planner, map, middle, outside, &hurried);
    assert_true(asked > 0 && plan.nodes_settled <= 512 && plan.blocks_searched == 0);
    scene_free(&story);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_lattice_holds_just_the_points_that_keep_r_min),
        cmocka_unit_test(and_so_it_does_for_a_robot_wider_than_a_block),
        cmocka_unit_test(a_door_is_passed_by_a_robot_of_just_its_width),
        cmocka_unit_test(a_way_through_a_gap_keeps_to_its_middle),
        cmocka_unit_test(the_promise_holds_after_updates_and_for_a_larger_robot),
        cmocka_unit_test(the_narrows_are_less_than_r_min_and_let_such_a_robot_through),
        cmocka_unit_test(a_refusal_costs_what_the_smaller_side_does_and_can_be_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
