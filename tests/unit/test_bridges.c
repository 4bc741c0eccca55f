/* What the surveyor works out ahead of the queries: bridges over tight gaps, and seals. */
#include "daemon/map/routes/verdicts.h"
#include "daemon/plan/gaps/surveyor.h"
#include "tests/unit/scene.h"

/* Until it has nothing left to do, however long it must wait. */
static void survey(sm_surveyor *surveyor, double *now)
{
    for (double next; isfinite(next = sm_surveyor_tidy(surveyor, *now));)
        *now = next;
}

/* With no tidying. */
static void change(scene *story, sm_box box, sm_voxel_state state)
{
    sm_voxels_fill(&story->place.voxels, box, state);
    sm_mapper_put_voxels(story->mapper, &story->place.voxels);
    assert_true(sm_mapper_update(story->mapper, NULL));
}

static const sm_box far_corner = {{-3, -3, -3}, {-1, -1, -1}};

static void a_gap_is_bridged_until_something_changes_beside_it(void **state)
{
    scene story = two_rooms();
    sm_surveyor *surveyor = sm_surveyor_create(story.mapper);
    double now = 0;
    change(&story, doorway(-60, 5), SM_FREE);
    const uint64_t version = map_of(story.mapper)->version;
    while (sm_surveyor_tidy(surveyor, now) == now)
        continue;
    const sm_plan searched = scene_plan(&story, west, east);
    assert_true(searched.status == SM_PLAN_OK && searched.blocks_searched > 0);

    survey(surveyor, &now);
    assert_int_equal(map_of(story.mapper)->version, version);
    validate_map(map_of(story.mapper), &story.place);
    change(&story, far_corner, SM_OCCUPIED);
    const sm_plan bridged = scene_plan(&story, west, east);
    assert_true(bridged.status == SM_PLAN_OK && bridged.blocks_searched == 0);
    assert_at_most(bridged.cost, 1.1 * searched.cost);

    change(&story, (sm_box){{-41, -58, -10}, {-41, -58, -10}}, SM_OCCUPIED);
    assert_int_equal(map_of(story.mapper)->track_spheres, 0);
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    sm_surveyor_destroy(surveyor);
    scene_free(&story);
}

/* The robot needs 5 voxels. A wide door lies 15 m off the straight way. */
static void a_gap_is_a_shortcut_only_if_it_has_room_to_spare(void **state)
{
    world place = world_room((sm_box){{-81, -80, -20}, {-1, 79, -1}});
    sm_voxels_fill(&place.voxels, (sm_box){{-41, -80, -20}, {-41, 59, -1}}, SM_OCCUPIED);
    scene story = scene_of(place, settings_for(0.625, 1.5, 7));
    sm_surveyor *surveyor = sm_surveyor_create(story.mapper);
    double now = 0;
    change(&story, doorway(-70, 5), SM_FREE);
    survey(surveyor, &now);
    assert_true(scene_plan(&story, west, east).length > 60);
    change(&story, doorway(-70, 6), SM_FREE);
    assert_true(scene_plan(&story, west, east).length > 60);
    survey(surveyor, &now);
    assert_at_most(scene_plan(&story, west, east).length, 13);

    sm_mapper_drop_bridges(story.mapper);
    survey(surveyor, &now);
    assert_true(scene_plan(&story, west, east).length > 60);
    sm_surveyor_destroy(surveyor);
    scene_free(&story);
}

static void a_profile_for_the_same_robot_gets_the_bridges_too(void **state)
{
    scene story = two_rooms();
    sm_surveyor *surveyor = sm_surveyor_create(story.mapper);
    const sm_costs bolder = {0.625, 1, 2};
    double now = 0;
    sm_mapper_keep_profiles(story.mapper, &bolder, 1);
    change(&story, doorway(-60, 5), SM_FREE);
    sm_surveyor_pace(surveyor, 10);
    survey(surveyor, &now);
    assert_true(now >= 20);
    validate_map(sm_map_for(map_of(story.mapper), &bolder), &story.place);
    const sm_plan plan = scene_plan_with(&story, west, east, (sm_plan_options){.costs = &bolder});
    assert_true(plan.status == SM_PLAN_OK && plan.blocks_searched == 0);
    sm_surveyor_destroy(surveyor);
    scene_free(&story);
}

static void assert_refused_at_once(scene *story, const char *zone)
{
    const sm_plan plan = scene_plan(story, east, west);
    assert_int_equal(plan.status, SM_PLAN_UNREACHABLE);
    assert_int_equal(plan.blocks_searched + plan.nodes_settled, 0);
    const size_t bytes = sm_planner_bytes(story->planner);
    assert_string_equal(sm_planner_blocking_zone(story->planner)->name, zone);
    assert_int_equal(sm_planner_bytes(story->planner), bytes);
}

static void a_refusal_is_ready_and_outlasts_changes_on_one_side(void **state)
{
    scene story = two_rooms();
    sm_surveyor *surveyor = sm_surveyor_create(story.mapper);
    double now = 0;
    change(&story, doorway(-70, 12), SM_FREE);
    scene_put_zone(&story, "gate", doorway(-70, 12));
    survey(surveyor, &now);
    assert_refused_at_once(&story, "gate");
    change(&story, (sm_box){{-1, -1, -1}, {-1, -1, -1}}, SM_OCCUPIED);
    assert_refused_at_once(&story, "gate");

    /* Too tight for a sphere, so the components stay as they were. */
    change(&story, doorway(-20, 5), SM_FREE);
    assert_int_equal(map_of(story.mapper)->component_count, 2);
    assert_int_equal(scene_plan(&story, east, west).status, SM_PLAN_OK);
    sm_surveyor_destroy(surveyor);
    scene_free(&story);
}

enum {
    ROOM_PITCH = 27,
    ROOMS = 4, /* each way */
};

/* Shuts a room's doorway to the east or the north, and mostly opens it again to about this width.
 */
static void change_a_door(world *place, sm_random *random, int width)
{
    const bool is_east = sm_random_int(random, 0, 1);
    const int wall = ROOM_PITCH * sm_random_int(random, 1, ROOMS - 1);
    const int first = ROOM_PITCH * sm_random_int(random, 0, ROOMS - 1);
    const int side = width + sm_random_int(random, -1, 2);
    const int from = first + sm_random_int(random, 2, 10);
    const int spans[2][4] = {{first, first + ROOM_PITCH - 1, 0, 11},
                             {from, from + side - 1, 1, side}};
    for (int i = 0; i < 2; i++) {
        const int *at = spans[i];
        sm_voxels_fill(&place->voxels,
                       is_east ? (sm_box){{wall - 6, at[0], at[2]}, {wall - 1, at[1], at[3]}}
                               : (sm_box){{at[0], wall - 6, at[2]}, {at[1], wall - 1, at[3]}},
                       i ? SM_FREE : SM_OCCUPIED);
    }
}

static sm_vec in_any_room(sm_random *random)
{
    const sm_cell corner = {ROOM_PITCH * sm_random_int(random, 0, ROOMS - 1),
                            ROOM_PITCH * sm_random_int(random, 0, ROOMS - 1), 0};
    return sm_scale(
        sm_add(sm_cell_corner(corner), random_point(random, (sm_box){{3, 3, 3}, {17, 17, 8}})),
        VOXEL);
}

static world warren(sm_random *random, int width)
{
    world place = {.voxels.resolution = VOXEL,
                   .bounds = {{0, 0, 0}, {ROOMS * ROOM_PITCH, ROOMS * ROOM_PITCH, 11}}};
    SM_EACH_IN_BOX (at, ((sm_box){{0, 0, 0}, {ROOMS - 1, ROOMS - 1, 0}})) {
        const sm_cell low = {at.x * ROOM_PITCH, at.y * ROOM_PITCH, 0};
        sm_voxels_fill(&place.voxels, (sm_box){low, sm_cell_add(low, (sm_cell){20, 20, 11})},
                       SM_FREE);
    }
    for (int i = 0; i < 24; i++)
        change_a_door(&place, random, width);
    return place;
}

static void a_surveyed_map_joins_just_what_a_plain_one_does(void **state)
{
    static const sm_plan_options plain;
    size_t at_once[2] = {0};
    for (uint64_t seed = 700; seed < 702; seed++) {
        sm_random random = {seed};
        const double r_min = seed % 2 ? 2.5 : sm_random_between(&random, 2, 3);
        const int width = (int)ceil(2 * r_min);
        scene story = scene_of(warren(&random, width), settings_for(r_min * VOXEL, 1.25, 7));
        sm_mapper *unsurveyed = mapper_for(&story.place, story.settings);
        sm_surveyor *surveyor = sm_surveyor_create(story.mapper);
        double now = 0;
        for (int round = 0; round < 9; round++) {
            /* Sometimes not at all, and sometimes cut short. */
            for (int steps = round % 3 == 0 ? 1000 : round % 3 * 8 - 8; steps--; now += 0.3)
                sm_surveyor_tidy(surveyor, now);
            change_a_door(&story.place, &random, width);
            mapper_follow(unsurveyed, &story.place);
            mapper_follow(story.mapper, &story.place);
            for (int i = 0; i < 6; i++) {
                const sm_vec start = in_any_room(&random);
                const sm_vec goal = in_any_room(&random);
                const sm_plan due =
                    sm_planner_plan(story.planner, map_of(unsurveyed), start, goal, &plain);
                const sm_plan plan = scene_plan(&story, start, goal);
                assert_int_equal(plan.status, due.status);
                at_once[plan.status == SM_PLAN_OK] += due.blocks_searched && !plan.blocks_searched;
            }
        }
        survey(surveyor, &now);
        validate_map(map_of(story.mapper), &story.place);
        sm_surveyor_destroy(surveyor);
        sm_mapper_destroy(unsurveyed);
        scene_free(&story);
    }
    assert_true(at_once[false] > 5 && at_once[true] > 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_gap_is_bridged_until_something_changes_beside_it),
        cmocka_unit_test(a_gap_is_a_shortcut_only_if_it_has_room_to_spare),
        cmocka_unit_test(a_profile_for_the_same_robot_gets_the_bridges_too),
        cmocka_unit_test(a_refusal_is_ready_and_outlasts_changes_on_one_side),
        cmocka_unit_test(a_surveyed_map_joins_just_what_a_plain_one_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
