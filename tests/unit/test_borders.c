/* Frontiers and coverage. */
#include "daemon/explore/coverage.h"
#include "daemon/explore/frontiers.h"
#include "daemon/map/vistas.h"
#include "daemon/sense/camera.h"
#include "tests/unit/scene.h"

static const sm_vec robot = {2.5, 2.5, 2};

/* 20 x 5 x 4 m, with walls all round. */
static scene walled_hall(void)
{
    world place = world_room((sm_box){{0, 0, 0}, {79, 19, 15}});
    sm_voxels_fill(&place.voxels, sm_box_widen(place.bounds, 1), SM_OCCUPIED);
    sm_voxels_fill(&place.voxels, place.bounds, SM_FREE);
    return scene_of(place, settings_for(0.75, 1.5, 7));
}

static sm_frontiers frontiers_of(scene *story)
{
    static const sm_plan_options plain;
    sm_frontiers frontiers = {0};
    sm_planner_begin(story->planner, map_of(story->mapper), robot, &plain);
    sm_frontiers_list(map_of(story->mapper), story->planner, 0.75, 15, NULL, &frontiers);
    return frontiers;
}

static void specks_slits_and_pinholes_are_not_frontiers(void **state)
{
    scene story = walled_hall();
    scene_fill(&story, (sm_box){{20, 9, 7}, {21, 10, 8}}, SM_UNKNOWN);
    scene_fill(&story, (sm_box){{30, 0, 7}, {60, 19, 8}}, SM_UNKNOWN);
    scene_fill(&story, (sm_box){{80, 8, 6}, {80, 11, 9}}, SM_UNKNOWN);
    scene_fill(&story, (sm_box){{5, 20, 4}, {70, 20, 6}}, SM_UNKNOWN);
    assert_int_equal(frontiers_of(&story).count, 0);
    scene_free(&story);
}

static void an_open_end_is_one_frontier_whose_id_lasts(void **state)
{
    scene story = walled_hall();
    scene_fill(&story, (sm_box){{70, -1, -1}, {80, 20, 16}}, SM_UNKNOWN);
    sm_frontiers before = frontiers_of(&story);
    assert_int_equal(before.count, 1);
    const sm_frontier *found = before.items;
    assert_near(found->position.x, 17.375, 1e-9);
    assert_near(found->cost, scene_plan(&story, robot, found->viewpoint).cost, 1e-6);
    assert_at_most(sm_distance(found->viewpoint, found->position), 2.5);
    /* A good part of a ball of 15 m: all that lies beyond the hall's mouth. */
    assert_in_range(found->gain, 5000, 8000);

    scene_fill(&story, (sm_box){{70, 4, 4}, {72, 12, 10}}, SM_FREE);
    sm_frontiers after = frontiers_of(&story);
    assert_true(after.count == 1 && after.items[0].id == found->id);
    SM_FREE(after);
    scene_fill(&story, (sm_box){{73, -1, -1}, {73, 20, 16}}, SM_OCCUPIED);
    scene_fill(&story, (sm_box){{70, 0, 0}, {72, 19, 15}}, SM_FREE);
    assert_int_equal(frontiers_of(&story).count, 0);
    SM_FREE(before);
    scene_free(&story);
}

static void borders_after_random_changes_equal_a_rebuilds(void **state)
{
    scene story = scene_of(world_random(7), settings_random(7));
    sm_random random = {7};
    for (int round = 0; round < 40; round++) {
        world_change_at_random(&story.place, &random);
        mapper_follow(story.mapper, &story.place);
        sm_mapper *rebuilt = mapper_for(&story.place, story.settings);
        assert_int_equal(map_of(story.mapper)->borders.count, map_of(rebuilt)->borders.count);
        size_t cursor = 0;
        sm_cell place;
        for (const sm_border_block *fresh;
             (fresh = sm_grid_next(&map_of(rebuilt)->borders, &cursor, &place));) {
            const sm_border_block *kept = sm_grid_get(&map_of(story.mapper)->borders, place);
            assert_int_equal(kept->frontier_voxels, fresh->frontier_voxels);
            assert_memory_equal(kept->walls, fresh->walls, sizeof fresh->walls);
        }
        sm_mapper_destroy(rebuilt);
    }
    scene_free(&story);
}

static size_t count_true_vistas(const sm_map *map)
{
    sm_vista_finder finder = {0};
    sm_map bare = *map;
    bare.vistas = (sm_grid){0};
    size_t count = 0;
    sm_cell place;
    const sm_vista *kept;
    for (size_t cursor = 0; (kept = sm_grid_next(&map->vistas, &cursor, &place));) {
        const sm_border_block *block = sm_grid_get(&map->borders, place);
        assert_true(block && block->frontier);
        const sm_vista *fresh = sm_vista_find(&finder, &bare, block->middle, map->model.costs.r_min,
                                              sm_usual_view_range(&map->model) / VOXEL);
        assert_true(kept->gain == fresh->gain || !fresh->viewpoint_count);
        if (kept->has_only_gain)
            continue;
        count++;
        assert_true(kept->gain == fresh->gain && kept->viewpoint_count == fresh->viewpoint_count);
        for (uint32_t i = 0; i < kept->viewpoint_count; i++)
            assert_int_equal(kept->viewpoints[i], fresh->viewpoints[i]);
        const sm_vista *quick = sm_vista_find_for(
            &finder, map, block->middle, sm_usual_view_range(&map->model) / VOXEL, SM_NONE);
        assert_true(quick->gain == kept->gain && quick->viewpoint_count <= kept->viewpoint_count);
        assert_true(!kept->viewpoint_count || quick->viewpoints[0] == kept->viewpoints[0]);
    }
    sm_vista_finder_free(&finder);
    return count;
}

/* A street of 100 m, open to the sky. */
static void vistas_follow_the_map_and_a_change_spares_those_out_of_range(void **state)
{
    scene story =
        scene_of(world_room((sm_box){{0, 0, 0}, {399, 15, 11}}), settings_for(0.75, 1, 7));
    sm_random random = {8};
    size_t spared = 0;
    size_t all = 0;
    for (int round = 0; round < 12; round++) {
        world_change_at_random(&story.place, &random);
        sm_mapper_put_voxels(story.mapper, &story.place.voxels);
        assert_true(sm_mapper_update(story.mapper, NULL));
        spared += count_true_vistas(map_of(story.mapper));
        mapper_follow(story.mapper, &story.place);
        const sm_map *map = map_of(story.mapper);
        all += count_true_vistas(map);
        sm_frontiers frontiers = frontiers_of(&story);
        SM_EACH (frontier, frontiers)
            assert_non_null(sm_grid_get(
                &map->vistas, sm_block_of(sm_cell_at(sm_in_voxels(map, frontier->position)))));
        SM_FREE(frontiers);
    }
    assert_true(all > 100 && spared > all / 2 && spared < all);
    scene_free(&story);
}

/* Looks along x, and returns the wall voxels seen so far. */
static uint64_t look(scene *story, sm_vec from, sm_camera camera)
{
    sm_voxels seen = {0};
    sm_sensed sensed = sensed_from(&story->place.voxels);
    sm_camera_look(&camera, &(sm_pose){from, {0, 0, 0, 1}}, &sensed, &seen);
    sm_sensed_free(&sensed);
    sm_mapper_put_seen(story->mapper, &seen);
    assert_true(sm_mapper_update(story->mapper, NULL));
    sm_voxels_free(&seen);
    sm_coverage coverage = {0};
    sm_coverage_list(map_of(story->mapper), &coverage);
    uint64_t walls = 0;
    uint64_t total = 0;
    SM_EACH (segment, coverage) {
        assert_true(segment->seen <= segment->walls &&
                    (segment->centre.x > 12 || segment->seen == 0));
        walls += segment->walls;
        total += segment->seen;
    }
    assert_true(walls >= 2 * (80 * 20 + 80 * 16 + 20 * 16));
    SM_FREE(coverage);
    return total;
}

static void a_camera_sees_what_is_in_frame_in_range_and_not_hidden(void **state)
{
    scene story = walled_hall();
    /* From 4 m, a frame of 2 x 1 m on the end wall: 8 x 4 voxels. */
    const sm_camera narrow = {2 * atan(0.25), 2 * atan(0.125), 10};
    const sm_vec from = {16, 2.5, 2};
    assert_int_equal(
        look(&story, from, (sm_camera){narrow.horizontal_fov, narrow.vertical_fov, 3.9}), 0);
    /* Half of it lies behind a screen, which at 2 m fills 2 x 2 voxels of the frame. */
    scene_fill(&story, (sm_box){{72, 10, 4}, {72, 15, 11}}, SM_OCCUPIED);
    assert_int_equal(look(&story, from, narrow), 16 + 4);
    scene_fill(&story, (sm_box){{72, 10, 4}, {72, 15, 11}}, SM_FREE);
    assert_int_equal(look(&story, from, narrow), 32);
    scene_free(&story);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(specks_slits_and_pinholes_are_not_frontiers),
        cmocka_unit_test(an_open_end_is_one_frontier_whose_id_lasts),
        cmocka_unit_test(borders_after_random_changes_equal_a_rebuilds),
        cmocka_unit_test(vistas_follow_the_map_and_a_change_spares_those_out_of_range),
        cmocka_unit_test(a_camera_sees_what_is_in_frame_in_range_and_not_hidden),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
