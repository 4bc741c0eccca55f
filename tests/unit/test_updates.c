/* The map as it changes. */
#include "daemon/map/field/field.h"
#include "tests/unit/scene.h"

static void assert_like_a_rebuild(const sm_map *map, const world *place)
{
    sm_mapper *rebuilt = mapper_for(place, map->model.settings);
    SM_EACH_IN_BOX (voxel, place->bounds)
        assert_int_equal(sm_field_value_at(map, voxel), sm_field_value_at(map_of(rebuilt), voxel));
    assert_at_most(map->spheres.count, 1.3 * map_of(rebuilt)->spheres.count);
    sm_mapper_destroy(rebuilt);
}

static void every_layer_survives_random_changes(void **state)
{
    size_t joined = 0;
    for (uint64_t seed = 1; seed <= 5; seed++) {
        scene story = scene_of(world_random(seed), settings_random(seed));
        sm_random random = {seed};
        for (int round = 1; round <= 30; round++) {
            for (int changes = sm_random_int(&random, 1, 3); changes; changes--)
                world_change_at_random(&story.place, &random);
            mapper_follow(story.mapper, &story.place);
            assert_like_a_rebuild(map_of(story.mapper), &story.place);
            if (round % 6 == 0)
                validate_map(map_of(story.mapper), &story.place);
        }
        joined +=
            assert_promises(map_of(story.mapper), &story.place, &(sm_plan_options){0}, seed, 30)
                .joined;
        scene_free(&story);
    }
    assert_in_range(joined, 50, 150);
}

/* In these worlds a portal's sphere shrinks, and no edge across the border changes. */
static void a_guest_that_shrinks_is_cached_anew(void **state)
{
    static const int seeds_and_changes[][2] = {{483, 2}, {266, 5}, {431, 9}};
    for (size_t i = 0; i < SM_COUNT(seeds_and_changes); i++) {
        const uint64_t seed = (uint64_t)seeds_and_changes[i][0];
        scene story = scene_of(world_random(seed), settings_random(seed));
        sm_random random = {seed};
        for (int change = 0; change < seeds_and_changes[i][1]; change++) {
            world_change_at_random(&story.place, &random);
            mapper_follow(story.mapper, &story.place);
        }
        validate_map(map_of(story.mapper), &story.place);
        scene_free(&story);
    }
}

static void a_door_that_closes_reroutes_until_it_opens(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, doorway(-16, 12), SM_FREE);
    scene_fill(&story, doorway(-74, 12), SM_FREE);
    assert_near(scene_plan(&story, west, east).length, 10, 0.1);
    scene_fill(&story, doorway(-74, 12), SM_OCCUPIED);
    assert_at_most(28, scene_plan(&story, west, east).length);
    scene_fill(&story, doorway(-74, 12), SM_FREE);
    assert_near(scene_plan(&story, west, east).length, 10, 0.1);
    scene_free(&story);
}

static void no_change_means_no_work(void **state)
{
    scene story = two_rooms();
    mapper_follow(story.mapper, &story.place);
    assert_memory_equal(sm_mapper_last_work(story.mapper), &(sm_update_work){0},
                        sizeof(sm_update_work));
    /* Both kinds of voxel are solid. */
    scene_fill(&story, dividing_wall, SM_UNKNOWN);
    assert_memory_equal(sm_mapper_last_work(story.mapper), &(sm_update_work){0},
                        sizeof(sm_update_work));
    scene_free(&story);
}

static sm_update_work work_of_a_speck(int tunnel_length)
{
    scene story = scene_of(world_room((sm_box){{0, 0, 0}, {tunnel_length, 19, 15}}),
                           settings_for(0.5, 1.5, 7));
    scene_fill(&story, (sm_box){{100, 9, 7}, {100, 9, 7}}, SM_OCCUPIED);
    const sm_update_work work = *sm_mapper_last_work(story.mapper);
    scene_free(&story);
    return work;
}

static void work_follows_the_change_and_not_the_map(void **state)
{
    const sm_update_work small = work_of_a_speck(200);
    const sm_update_work large = work_of_a_speck(4000);
    assert_in_range(small.blocks_measured, 1, 8);
    assert_int_equal(large.blocks_measured, small.blocks_measured);
    assert_in_range(large.spheres_touched, 1, 2 * small.spheres_touched);
    assert_in_range(large.segments_cached, 1, 2 * small.segments_cached);
}

static void segments_keep_their_names_through_a_small_change(void **state)
{
    scene story = two_rooms();
    sm_snapshot *before = sm_snapshot_retain(sm_mapper_snapshot(story.mapper));
    scene_fill(&story, (sm_box){{-60, -40, -20}, {-59, -39, -19}}, SM_OCCUPIED);
    assert_true(sm_mapper_last_work(story.mapper)->segments_cached > 0);
    const sm_map *old = sm_snapshot_map(before);
    for (uint32_t id = 0; id < old->segments.end; id++)
        if (sm_map_segment(old, id)->member_count > 3)
            assert_int_equal(sm_map_segment(map_of(story.mapper), id)->name,
                             sm_map_segment(old, id)->name);
    sm_snapshot_release(before);
    scene_free(&story);
}

static void a_snapshot_outlives_later_versions_and_its_mapper(void **state)
{
    scene story = scene_of(world_random(9), settings_random(9));
    sm_snapshot *first = sm_snapshot_retain(sm_mapper_snapshot(story.mapper));
    sm_random random = {9};
    for (int i = 0; i < 20; i++) {
        world_change_at_random(&story.place, &random);
        mapper_follow(story.mapper, &story.place);
    }
    scene_fill(&story, story.place.bounds, SM_UNKNOWN);
    validate_map(map_of(story.mapper), &story.place);
    assert_int_equal(map_of(story.mapper)->spheres.count, 0);
    scene_free(&story);

    world original = world_random(9);
    validate_map(sm_snapshot_map(first), &original);
    sm_voxels_free(&original.voxels);
    sm_snapshot_release(first);
}

static bool go_on_until(void *last_stage, sm_stage stage, double done)
{
    return stage < *(sm_stage *)last_stage;
}

static void an_abandoned_update_publishes_nothing(void **state)
{
    for (sm_stage stage = 0; stage < SM_STAGE_COUNT; stage++) {
        scene story = two_rooms();
        sm_voxels_fill(&story.place.voxels, doorway(-74, 12), SM_FREE);
        sm_mapper_put_voxels(story.mapper, &story.place.voxels);
        assert_false(sm_mapper_update(story.mapper, &(sm_observer){go_on_until, &stage}));
        assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
        scene_free(&story);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layer_survives_random_changes),
        cmocka_unit_test(a_guest_that_shrinks_is_cached_anew),
        cmocka_unit_test(a_door_that_closes_reroutes_until_it_opens),
        cmocka_unit_test(no_change_means_no_work),
        cmocka_unit_test(work_follows_the_change_and_not_the_map),
        cmocka_unit_test(segments_keep_their_names_through_a_small_change),
        cmocka_unit_test(a_snapshot_outlives_later_versions_and_its_mapper),
        cmocka_unit_test(an_abandoned_update_publishes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
