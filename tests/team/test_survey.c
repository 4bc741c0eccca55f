/* The LTVMap against the map that it is made from, and what a teammate's is good for. */
#include "daemon/explore/coverage.h"
#include "daemon/sense/intake.h"
#include "daemon/team/survey.h"
#include "daemon/team/teammates.h"
#include "tests/unit/scene.h"

typedef struct {
    sm_survey *survey;
    sm_own_map own;
    sm_pose frame;
    sm_ltv ltv;
} surveyor;

static surveyor surveyor_at(int coarseness)
{
    return (surveyor){sm_survey_create(), .own.replica.coarseness = coarseness,
                      .frame = {{5e5, 5e6, 300}, sm_rotation_about_z(0.7)}};
}

static sm_survey_work look_at(surveyor *robot, const sm_mapper *mapper)
{
    const sm_survey_work work =
        sm_survey_update(robot->survey, map_of(mapper), &robot->frame, &robot->own);
    sm_ltv_free(&robot->ltv);
    robot->ltv = sm_ltv_of(&robot->own.replica);
    return work;
}

static void surveyor_free(surveyor *robot)
{
    sm_survey_destroy(robot->survey);
    sm_own_map_free(&robot->own);
    sm_ltv_free(&robot->ltv);
}

static void assert_faithful(const surveyor *robot, const sm_map *map)
{
    const double slack = sqrt(3) * 2 * SM_SIDE_UNIT * (1 << robot->own.replica.coarseness);
    sm_cell_set joined = {0};
    for (uint32_t index = 0; index < map->spheres.end; index++) {
        const sm_sphere *sphere = sm_map_sphere(map, index);
        if (sphere->ball.radius == 0)
            continue;
        const uint32_t id = sm_survey_id(robot->survey, sphere->segment);
        const sm_ltv_box *box = sm_ltv_find(&robot->ltv, id);
        const sm_vec centre =
            sm_pose_apply(&robot->frame, sm_scale(sm_map_centre(map, index), VOXEL));
        assert_non_null(box);
        for (int way = -1; way <= 1; way += 2)
            assert_true(sm_ltv_box_holds(
                box, sm_add(centre, (sm_vec){0, 0, (double)way * sphere->ball.radius * VOXEL}),
                slack));
        SM_EACH_EDGE (edge, sphere) {
            const uint32_t other =
                sm_survey_id(robot->survey, sm_map_sphere(map, edge->to)->segment);
            if (id < other)
                sm_cell_set_add(&joined, (sm_cell){(int32_t)id, (int32_t)other, 0});
        }
    }
    const sm_ids *links = &robot->ltv.links;
    assert_int_equal(robot->ltv.boxes.count, map->segments.count);
    assert_int_equal(links->count, 2 * joined.cells.count);
    for (size_t i = 0; i < links->count; i += 2) {
        const sm_cell pair = {(int32_t)links->items[i], (int32_t)links->items[i + 1], 0};
        assert_int_not_equal(sm_cell_set_find(&joined, pair), SM_NONE);
    }
    assert_at_most(robot->ltv.frontiers.count, sm_max(16, 0.75 * map->segments.count));
    SM_EACH (frontier, robot->ltv.frontiers)
        assert_non_null(sm_ltv_find(&robot->ltv, frontier->segment));
    sm_cell_set_free(&joined);
}

static void boxes_and_links_follow_every_change(void **state)
{
    for (uint64_t seed = 1; seed <= 8; seed++) {
        scene story = scene_of(world_random(seed), settings_random(seed));
        surveyor robot = surveyor_at((int)(seed % (SM_MAX_COARSENESS + 1)));
        sm_random random = {seed};
        for (int change = 0; change < 12; change++) {
            look_at(&robot, story.mapper);
            assert_faithful(&robot, map_of(story.mapper));
            const uint32_t head = robot.own.replica.head;
            assert_int_equal(look_at(&robot, story.mapper).boxes_fitted, 0);
            assert_int_equal(robot.own.replica.head, head);
            world_change_at_random(&story.place, &random);
            mapper_follow(story.mapper, &story.place);
        }
        surveyor_free(&robot);
        scene_free(&story);
    }
}

static void a_box_pitches_with_its_passage(void **state)
{
    sm_fit_balls balls = {0};
    sm_vec axes[3];
    sm_ltv_axes(2.5, -0.5, axes);
    for (int metre = 0; metre <= 14; metre++)
        SM_PUSH(balls, (sm_fit_ball){sm_scale(axes[0], metre), 1});
    sm_record box = {0};
    assert_true(sm_box_fit(&balls, 0, true, &box));
    assert_near(sm_box_overhang(&balls, &box), 0, 1e-9);
    assert_at_most(sm_box_volume(&box), 16.5 * 2.5 * 2.5);
    SM_PUSH(balls, (sm_fit_ball){{0, 0, 0}, 40});
    assert_true(sm_box_fit(&balls, 0, true, &box));
    assert_near(sm_box_volume(&box), 30 * 30 * 30, 0);
    SM_FREE(balls);
}

/* 60 m long and walled, of which the first `metres` are known. */
static scene tunnel(int metres)
{
    world place = world_room((sm_box){{-1, -1, -1}, {240, 12, 12}});
    sm_voxels_fill(&place.voxels, place.bounds, SM_OCCUPIED);
    sm_voxels_fill(&place.voxels, (sm_box){{0, 0, 0}, {239, 11, 11}}, SM_FREE);
    if (metres < 60)
        sm_voxels_fill(&place.voxels, (sm_box){{4 * metres, -1, -1}, {240, 12, 12}}, SM_UNKNOWN);
    return scene_of(place, settings_for(0.625, 1.5, 7));
}

static void jitter_sends_nothing_and_a_local_change_costs_little(void **state)
{
    scene story = tunnel(50);
    surveyor robot = surveyor_at(0);
    look_at(&robot, story.mapper);
    const uint32_t head = robot.own.replica.head;
    size_t fitted = 0;
    for (int flicker = 0; flicker < 40; flicker++) {
        const sm_cell voxel = {60 + flicker / 2 % 9, 0, 5};
        scene_fill(&story, (sm_box){voxel, voxel}, flicker % 2 ? SM_FREE : SM_OCCUPIED);
        robot.frame.position.x += flicker > 30 ? (flicker % 2 ? 0.13 : -0.13) : 0;
        const size_t now = look_at(&robot, story.mapper).boxes_fitted;
        assert_true(flicker > 30 || now < robot.ltv.boxes.count / 2);
        fitted += now;
    }
    assert_true(fitted > 0);
    assert_int_equal(robot.own.replica.head, head);
    surveyor_free(&robot);
    scene_free(&story);
}

static void coverage_follows_the_camera(void **state)
{
    scene story = tunnel(60);
    surveyor robot = surveyor_at(0);
    look_at(&robot, story.mapper);
    for (int end = 40; end <= 80; end += 40) {
        sm_voxels seen = {0};
        sm_voxels_fill(&seen, (sm_box){{-1, -1, -1}, {end, 12, 12}}, SM_OCCUPIED);
        sm_mapper_put_seen(story.mapper, &seen);
        sm_mapper_update(story.mapper, NULL);
        sm_voxels_free(&seen);
        assert_in_range(look_at(&robot, story.mapper).coverages_measured, 1,
                        robot.ltv.boxes.count - 1);
    }
    const sm_map *map = map_of(story.mapper);
    sm_coverage truth = {0};
    sm_coverage_list(map, &truth);
    const sm_segment_coverage *expected = truth.items;
    double total = 0;
    for (uint32_t index = 0; index < map->segments.end; index++) {
        const sm_ltv_box *box = sm_ltv_find(&robot.ltv, sm_survey_id(robot.survey, index));
        if (!box)
            continue;
        assert_near(box->coverage, (double)expected->seen / (double)expected->walls, 0.06);
        total += box->coverage;
        expected++;
    }
    assert_true(total > 1);
    SM_FREE(truth);
    surveyor_free(&robot);
    scene_free(&story);
}

static void a_frontier_is_explored_only_if_the_teammate_went_past_it(void **state)
{
    scene story = tunnel(40);
    surveyor mate = surveyor_at(0);
    sm_error error;
    assert_true(sm_own_map_mark(&mate.own, "goal", SM_MARKER_CLAIM,
                                sm_pose_apply(&mate.frame, (sm_vec){0, 30, 0}), 5, &error));
    look_at(&mate, story.mapper);
    const sm_teammates team = {{&mate.ltv}, 1, mate.frame};
    sm_frontier each[] = {{1, {20, 1.5, 1.5}, .cost = 1},
                          {2, {0, 34, 0}, .cost = 2},
                          {3, {39.8, 1.5, 1.5}, .cost = 3},
                          {4, {0, 36, 0}, .cost = 4},
                          {5, {0, 50, 0}, .cost = INFINITY}};
    sm_ranked_frontiers ranked = {0};
    sm_teammates_rank(&team, &(sm_frontiers){each, SM_COUNT(each), 0}, &ranked);
    const uint32_t order[] = {3, 4, 2, 1, 5};
    for (size_t i = 0; i < SM_COUNT(order); i++) {
        assert_int_equal(ranked.items[i].frontier->id, order[i]);
        assert_int_equal(ranked.items[i].claim.explored_by != NULL, order[i] == 1);
        assert_int_equal(ranked.items[i].claim.claimed_by != NULL, order[i] == 2);
    }
    SM_FREE(ranked);
    surveyor_free(&mate);
    scene_free(&story);
}

/* Where our own map hands over, along the tunnel; NaN if there is no detour. */
static double handover(scene *ours, const surveyor *mate, sm_vec goal)
{
    const sm_teammates team = {{&mate->ltv}, 1, mate->frame};
    const sm_plan_options options = {0};
    sm_detour detour;
    sm_planner_begin(ours->planner, map_of(ours->mapper), (sm_vec){2, 1.5, 1.5}, &options);
    if (!sm_teammates_detour(&team, map_of(ours->mapper), ours->planner, 0.625, goal, NULL,
                             &detour))
        return NAN;
    const double x = detour.points.items[0].x;
    assert_near(sm_distance(SM_LAST(detour.points), goal), 0, 0);
    assert_at_most(detour.length, 1.3 * (goal.x - x));
    SM_FREE(detour.points);
    return x;
}

static void a_detour_begins_where_our_map_ends_and_crosses_nothing_known(void **state)
{
    const sm_vec goal = {58, 1.5, 1.5};
    scene theirs = tunnel(60);
    scene ours = tunnel(20);
    surveyor mate = surveyor_at(0);
    look_at(&mate, theirs.mapper);
    assert_near(handover(&ours, &mate, goal), 18.5, 1.5);
    assert_true(isnan(handover(&ours, &mate, (sm_vec){58, 9, 1.5})));

    sm_mapper_put_zone(
        ours.mapper,
        &(sm_zone){
            "gas", SM_ZONE_SPHERE, {{160, 6, 6}, {0, 0, 0, 1}}, {12, 12, 12}, .expiry = INFINITY});
    sm_mapper_update(ours.mapper, NULL);
    assert_true(isnan(handover(&ours, &mate, goal)));
    sm_mapper_remove_zone(ours.mapper, "gas");
    scene_fill(&ours, (sm_box){{30, 0, 0}, {30, 11, 11}}, SM_OCCUPIED);
    assert_true(isnan(handover(&ours, &mate, goal)));
    surveyor_free(&mate);
    scene_free(&ours);
    scene_free(&theirs);
}

static void masking_hides_a_teammate_and_wears_no_wall_away(void **state)
{
    /* A pole, a ray that grazes its voxel, and then a teammate beside it. */
    const float hits[] = {10.2F, 0.1F, 0, 5.0F, 0, 0, 5.0F, 0.8F, 0};
    const sm_pose sensor = {{0.1, 0.1, 0.1}, {0, 0, 0, 1}};
    sm_intake_settings settings = sm_usual_intake_settings(0);
    settings.model = *(sm_sensor_model *)*state;
    sm_intake *intake = sm_intake_create(&settings, &(sm_voxels){.resolution = VOXEL});
    for (int turn = 0; turn < 30; turn++) {
        sm_scan scan = {.max_range = 30};
        sm_scan_add(&scan, hits, turn >= 5 ? 3 : 2, true, 0, &(sm_dropped_points){0});
        if (turn >= 5)
            sm_scan_mask(&scan, (sm_vec){5, 0.8, 0}, 1);
        sm_intake_scan(intake, &scan, &sensor);
        SM_FREE(scan.points);
    }
    const struct {
        sm_cell voxel;
        sm_voxel_state state;
    } expected[] = {{{20, 0, 0}, SM_OCCUPIED},
                    {{30, 0, 0}, SM_FREE},
                    {{20, 3, 0}, SM_UNKNOWN},
                    {{16, 2, 0}, SM_UNKNOWN}};
    for (size_t i = 0; i < SM_COUNT(expected); i++) {
        const sm_cell voxel = expected[i].voxel;
        assert_int_equal(sm_sensed_state(sm_intake_sensed(intake), voxel), expected[i].state);
    }
    sm_intake_destroy(intake);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(boxes_and_links_follow_every_change),
        cmocka_unit_test(a_box_pitches_with_its_passage),
        cmocka_unit_test(jitter_sends_nothing_and_a_local_change_costs_little),
        cmocka_unit_test(coverage_follows_the_camera),
        cmocka_unit_test(a_frontier_is_explored_only_if_the_teammate_went_past_it),
        cmocka_unit_test(a_detour_begins_where_our_map_ends_and_crosses_nothing_known),
        cmocka_unit_test_prestate(masking_hides_a_teammate_and_wears_no_wall_away,
                                  &(sm_sensor_model){SM_MODEL_LIDAR}),
        cmocka_unit_test_prestate(masking_hides_a_teammate_and_wears_no_wall_away,
                                  &(sm_sensor_model){SM_MODEL_OCTOMAP}),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
