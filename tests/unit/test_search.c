/* What makes searches quick changes no answer: districts, hubs, verdicts and profiles. */
#include "client/sim/cave.h"
#include "daemon/map/routes/districts.h"
#include "tests/unit/scene.h"

enum {
    PITCH = 40,
    STREETS = 17,
};

static sm_box street(int column, int row, bool runs_north)
{
    const sm_cell low = {column * PITCH, row * PITCH, 0};
    return (sm_box){low, sm_cell_add(low, (sm_cell){runs_north ? 7 : PITCH + 7,
                                                    runs_north ? PITCH + 7 : 7, 7})};
}

/* 160 x 160 m of streets, a fifth of which are missing: 25 districts. */
static scene town(void)
{
    world place = {.voxels.resolution = VOXEL,
                   .bounds = {{0, 0, 0}, {STREETS * PITCH, STREETS * PITCH, 7}}};
    sm_random random = {1};
    SM_EACH_IN_BOX (at, ((sm_box){{0, 0, 0}, {STREETS - 2, STREETS - 2, 1}}))
        if (sm_random_int(&random, 0, 4))
            sm_voxels_fill(&place.voxels, street(at.x, at.y, at.z), SM_FREE);
    return scene_of(place, settings_for(0.25, 1, 7));
}

static sm_vec any_crossing(sm_random *random)
{
    const int column = sm_random_int(random, 0, STREETS - 2);
    const int row = sm_random_int(random, 0, STREETS - 2);
    return sm_scale((sm_vec){column * PITCH + 4, row * PITCH + 4, 4}, VOXEL);
}

static void districts_and_hubs_save_work_and_change_no_cost(void **state)
{
    static const sm_plan_options plain;
    scene story = town();
    sm_random random = {2};
    size_t settled[3] = {0};
    for (int round = 0; round < 8; round++) {
        const sm_box shut = sm_box_around(sm_scale(any_crossing(&random), 1 / VOXEL), 5);
        sm_voxels_fill(&story.place.voxels, shut, SM_OCCUPIED);
        sm_mapper_put_voxels(story.mapper, &story.place.voxels);
        assert_true(sm_mapper_update(story.mapper, NULL));
        assert_int_equal(map_of(story.mapper)->hubs.count, 0);
        /* Every other round finds the tables as the update left them. */
        while (round % 2 && sm_mapper_tidy(story.mapper))
            continue;
        const sm_map *map = map_of(story.mapper);
        validate_upper_levels(map);
        sm_map no_hubs = *map;
        no_hubs.hubs = (sm_hubs){0};
        for (int i = 0; i < 20; i++) {
            const sm_vec start = any_crossing(&random);
            const sm_vec goal = any_crossing(&random);
            sm_plan plans[3];
            sm_planner_begin(story.planner, &no_hubs, start, &plain);
            plans[0] = sm_planner_cost_to(story.planner, goal);
            plans[1] = sm_planner_plan(story.planner, &no_hubs, start, goal, &plain);
            plans[2] = sm_planner_plan(story.planner, map, start, goal, &plain);
            if (i == 0 && plans[2].status == SM_PLAN_OK)
                assert_safe(&story.place, &plans[2], start, goal, &story.settings.costs);
            assert_near(plans[2].length, plans[1].length, 1e-3 * plans[1].length);
            assert_near(plans[2].clearance, plans[1].clearance, 0.01);
            for (int kind = 0; kind < 3; kind++) {
                assert_int_equal(plans[kind].status, plans[0].status);
                if (plans[0].status == SM_PLAN_OK)
                    assert_near(plans[kind].cost, plans[0].cost, 1e-4 * plans[0].cost);
                settled[kind] += round % 2 ? plans[kind].nodes_settled : 0;
            }
        }
    }
    assert_at_most(2 * settled[1], settled[0]);
    assert_at_most(10 * settled[2], settled[1]);
    scene_free(&story);
}

static void assume(scene *story, sm_box box)
{
    sm_voxels assumed = {0};
    sm_voxels_fill(&assumed, box, SM_FREE);
    for (size_t i = 0; i < assumed.blocks.count; i++)
        sm_mapper_put_assumed(story->mapper, assumed.places.cells.items[i],
                              &assumed.blocks.items[i].free);
    sm_voxels_free(&assumed);
    mapper_follow(story->mapper, &story->place);
}

/* A gallery of 500 m. Home lies in assumed space that reaches 10 m along it, but only 1 m aside. */
static void a_long_way_home_leaves_assumed_space_at_once_and_is_searched_only_there(void **state)
{
    scene story =
        scene_of(world_room((sm_box){{0, 0, 0}, {1999, 23, 7}}), settings_for(0.25, 1, 7));
    const sm_vec home = {2, 1.5, 1};
    const sm_vec robot = {495, 1.5, 1};
    /* So that no straight line joins them. */
    sm_voxels_fill(&story.place.voxels, (sm_box){{600, 0, 0}, {600, 15, 7}}, SM_OCCUPIED);
    assume(&story, (sm_box){{0, 0, 0}, {47, 9, 7}});
    for (int turn = 0; turn < 2; turn++) {
        const sm_plan plan = scene_plan(&story, turn ? home : robot, turn ? robot : home);
        assert_true(plan.status == SM_PLAN_OK && plan.assumed > 1 && plan.assumed < 4);
        assert_near(plan.cost / assert_safe(&story.place, &plan, turn ? home : robot,
                                            turn ? robot : home, &story.settings.costs),
                    1, 0.02);
        assert_at_most(2 * plan.nodes_settled, map_of(story.mapper)->spheres.count);
    }
    /* In the middle only a search of the whole way will do. */
    assume(&story, (sm_box){{992, 0, 0}, {1007, 15, 7}});
    const sm_plan plan = scene_plan(&story, robot, home);
    assert_true(plan.assumed < 4 && 2 * plan.nodes_settled > map_of(story.mapper)->spheres.count);
    scene_free(&story);
}

static bool stops(void *context)
{
    return ++*(int *)context > 3;
}

static void a_refusal_is_proven_once_for_each_version_of_the_map(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, doorway(-20, 12), SM_FREE);
    scene_put_zone(&story, "crate", (sm_box){{-8, -8, -8}, {-4, -4, -4}});
    scene_put_zone(&story, "gate", doorway(-20, 12));
    const sm_plan_options hurried = {.interrupt = &(sm_interrupt){stops, &(int){0}}};
    scene_plan_with(&story, west, east, hurried);
    assert_in_range(scene_plan(&story, west, east).blocks_searched, 10, 100);
    assert_string_equal(sm_planner_blocking_zone(story.planner)->name, "gate");

    const sm_vec by_a_wall = {-0.7, -9, -2.5};
    const sm_vec elsewhere = {-18, -3, -1.5};
    const sm_vec pairs[][2] = {{east, west}, {elsewhere, east}, {by_a_wall, elsewhere}};
    for (size_t i = 0; i < SM_COUNT(pairs); i++) {
        const sm_plan plan = scene_plan(&story, pairs[i][0], pairs[i][1]);
        assert_int_equal(plan.status, SM_PLAN_UNREACHABLE);
        assert_int_equal(plan.blocks_searched + plan.nodes_settled, 0);
        const size_t bytes = sm_planner_bytes(story.planner);
        assert_string_equal(sm_planner_blocking_zone(story.planner)->name, "gate");
        assert_int_equal(sm_planner_bytes(story.planner), bytes);
    }

    /* Too tight for a sphere, so the components stay as they were. */
    scene_fill(&story, doorway(-60, 5), SM_FREE);
    assert_int_equal(map_of(story.mapper)->component_count, 2);
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_OK);
    scene_free(&story);
}

static void a_gap_that_was_found_prices_other_goals_beyond_it(void **state)
{
    static const sm_plan_options plain;
    scene story = two_rooms();
    scene_fill(&story, doorway(-60, 5), SM_FREE);
    const sm_vec start = {-3, -3, -2};
    const sm_vec goal = {-18, -4, -3};
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_OK);
    sm_planner_begin(story.planner, map_of(story.mapper), start, &plain);
    const sm_plan recalled = sm_planner_cost_by_any_gap(story.planner, goal);
    assert_true(recalled.status == SM_PLAN_OK && recalled.blocks_searched == 0);
    const double cost = scene_plan(&story, start, goal).cost;
    assert_near(recalled.cost, cost, 0.1 * cost);
    scene_free(&story);
}

static void profiles_keep_the_promises_through_random_changes(void **state)
{
    size_t joined = 0;
    for (uint64_t seed = 900; seed < 903; seed++) {
        scene story = scene_of(world_random(seed), settings_random(seed));
        const sm_costs own = story.settings.costs;
        const sm_costs others[] = {{1.3 * own.r_min, 1.2 * own.d_max, 20}, {own.r_min, 0, 0}};
        const uint64_t version = map_of(story.mapper)->version;
        sm_mapper_keep_profiles(story.mapper, others, SM_COUNT(others));
        mapper_follow(story.mapper, &story.place);
        assert_int_equal(map_of(story.mapper)->version, version);
        sm_random random = {seed};
        for (int round = 0; round < 6; round++) {
            world_change_at_random(&story.place, &random);
            sm_mapper_put_voxels(story.mapper, &story.place.voxels);
            assert_true(sm_mapper_update(story.mapper, NULL));
        }

        /* A reader may hold on to them after they have been dropped. */
        sm_snapshot *held = sm_snapshot_retain(sm_mapper_snapshot(story.mapper));
        sm_mapper_keep_profiles(story.mapper, NULL, 0);
        mapper_follow(story.mapper, &story.place);
        assert_true(!sm_map_for(map_of(story.mapper), others) &&
                    !sm_mapper_profile_bytes(story.mapper));
        const sm_map *map = sm_snapshot_map(held);
        const sm_costs *asked = &others[seed % 2];
        validate_map(sm_map_for(map, asked), &story.place);
        joined +=
            assert_promises(map, &story.place, &(sm_plan_options){.costs = asked}, seed, 20).joined;
        sm_snapshot_release(held);
        scene_free(&story);
    }
    assert_in_range(joined, 20, 60);
}

static void a_profile_is_built_in_steps_and_heeds_what_changes_meanwhile(void **state)
{
    scene story = town();
    const sm_costs larger = {0.5, 1.25, 15};
    const sm_plan_options options = {.costs = &larger};
    sm_random random = {3};
    sm_mapper_keep_profiles(story.mapper, &larger, 1);
    int steps = 0;
    for (; !sm_map_for(map_of(story.mapper), &larger); steps++) {
        assert_true(sm_mapper_tidy(story.mapper));
        if (steps % 4)
            continue;
        const sm_box shut = sm_box_around(sm_scale(any_crossing(&random), 1 / VOXEL), 2);
        sm_voxels_fill(&story.place.voxels, shut, SM_OCCUPIED);
        sm_mapper_put_voxels(story.mapper, &story.place.voxels);
        assert_true(sm_mapper_update(story.mapper, NULL));
    }
    assert_in_range(steps, 4, 100);
    mapper_follow(story.mapper, &story.place);
    sm_map bare = *map_of(story.mapper);
    bare.profiles[0] = NULL;
    size_t settled[2] = {0};
    for (int i = 0; i < 12; i++) {
        const sm_vec start = any_crossing(&random);
        const sm_vec goal = any_crossing(&random);
        const sm_plan slow = sm_planner_plan(story.planner, &bare, start, goal, &options);
        const sm_plan quick = scene_plan_with(&story, start, goal, options);
        assert_int_equal(quick.status, slow.status);
        assert_at_most(quick.cost, 1.05 * slow.cost);
        settled[0] += slow.nodes_settled;
        settled[1] += quick.nodes_settled;
    }
    assert_at_most(10 * settled[1], settled[0]);
    scene_free(&story);
}

/* The door has half a voxel to spare for the larger robot. */
static void a_profile_uses_its_owners_edges_before_it_searches_the_voxels(void **state)
{
    scene story = two_rooms();
    const sm_costs larger = {1.125, 1.5, 7};
    const sm_plan_options options = {.costs = &larger};
    scene_fill(&story, doorway(-60, 10), SM_FREE);
    const double cost = scene_plan_with(&story, west, east, options).cost;
    sm_mapper_keep_profiles(story.mapper, &larger, 1);
    mapper_follow(story.mapper, &story.place);
    assert_int_equal(sm_map_for(map_of(story.mapper), &larger)->component_count, 2);
    const sm_plan plan = scene_plan_with(&story, west, east, options);
    assert_true(plan.status == SM_PLAN_OK && plan.blocks_searched == 0);
    assert_near(plan.cost, cost, 0.05 * cost);

    scene_fill(&story, doorway(-60, 10), SM_OCCUPIED);
    scene_fill(&story, doorway(-60, 8), SM_FREE);
    assert_true(scene_plan_with(&story, west, east, options).blocks_searched > 0);
    const sm_plan again = scene_plan_with(&story, west, east, options);
    assert_true(again.status == SM_PLAN_UNREACHABLE && again.nodes_settled == 0);
    scene_free(&story);
}

/* Six corridors side by side, joined at alternate ends. */
static void a_maze_is_square_and_its_polished_paths_beat_the_grids(void **state)
{
    world place = world_room((sm_box){{0, 0, 0}, {39, 70, 10}});
    for (int wall = 0; wall < 5; wall++)
        sm_voxels_fill(
            &place.voxels,
            (sm_box){{wall % 2 * 11, 11 + 12 * wall, 0}, {28 + wall % 2 * 11, 11 + 12 * wall, 10}},
            SM_OCCUPIED);
    scene story = scene_of(place, settings_for(0.625, 1.5, 7));
    double ratios[2];
    for (int polish = 0; polish < 2; polish++)
        ratios[polish] = assert_promises(map_of(story.mapper), &story.place,
                                         &(sm_plan_options){.polish = polish}, 1, 20)
                             .median_cost_ratio;
    assert_at_most(ratios[1], 0.99);
    assert_at_most(ratios[1], ratios[0] - 0.005);
    scene_free(&story);

    sm_cave cave;
    sm_cave_generate(&cave, 3, VOXEL);
    story = scene_of((world){.voxels = cave.voxels}, (sm_map_settings){VOXEL, {0.8, 2, 7}, 5, 10});
    assert_false(map_of(story.mapper)->is_square);
    SM_FREE(cave.tour);
    scene_free(&story);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(districts_and_hubs_save_work_and_change_no_cost),
        cmocka_unit_test(a_long_way_home_leaves_assumed_space_at_once_and_is_searched_only_there),
        cmocka_unit_test(a_refusal_is_proven_once_for_each_version_of_the_map),
        cmocka_unit_test(a_gap_that_was_found_prices_other_goals_beyond_it),
        cmocka_unit_test(profiles_keep_the_promises_through_random_changes),
        cmocka_unit_test(a_profile_is_built_in_steps_and_heeds_what_changes_meanwhile),
        cmocka_unit_test(a_profile_uses_its_owners_edges_before_it_searches_the_voxels),
        cmocka_unit_test(a_maze_is_square_and_its_polished_paths_beat_the_grids),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
