/* The flown track is a way, unless something has been seen to block it. */
#include "daemon/map/voxels/line.h"
#include "daemon/map/voxels/track.h"
#include "daemon/plan/check.h"
#include "tests/unit/scene.h"

static void a_lines_clearance_is_exact(void **state)
{
    world place = world_random(7);
    sm_mapper *mapper = mapper_for(&place, settings_random(7));
    sm_random random = {7};
    int clear = 0;
    for (int i = 0; i < 150; i++) {
        const sm_vec from = random_point(&random, place.bounds);
        sm_vec to = random_point(&random, sm_box_around(from, i % 10 ? 3 : 9));
        to.z = i % 3 ? to.z : from.z;
        const int steps = 1 + (int)(50 * sm_distance(from, to));
        double sampled = 4;
        for (int k = 0; k <= steps; k++)
            sampled = true_clearance(&place, sm_lerp(from, to, (double)k / steps), sampled);
        const double exact = sm_line_clearance(map_of(mapper), SM_SOLID, from, to, 4);
        assert_at_most(exact, sampled + 1e-9);
        assert_at_most(sampled, exact + (exact > 0.5 ? 2e-4 : 0.011));
        clear += exact > 0.5;
    }
    assert_in_range(clear, 30, 140);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
}

/* A robot in the dark, which knows only what its body has swept. */
typedef struct {
    scene story;
    sm_polyline track; /* in metres */
} flight;

static const sm_box sky = {{-48, -40, -16}, {47, 39, 15}};

static flight flight_with(double r_min)
{
    const world dark = {.voxels.resolution = VOXEL, .bounds = sky};
    return (flight){.story = scene_of(dark, settings_for(r_min, 2 * r_min, 7))};
}

static void flight_free(flight *trip)
{
    scene_free(&trip->story);
    SM_FREE(trip->track);
}

static void sweep(flight *trip, sm_vec from, sm_vec to)
{
    const double radius = trip->story.settings.costs.r_min / VOXEL + SM_TRACK_MARGIN;
    const int steps = 1 + (int)(8 * sm_distance(from, to));
    for (int k = 0; k <= steps; k++) {
        const sm_vec at = sm_lerp(from, to, (double)k / steps);
        const sm_box near = sm_box_around(at, radius);
        SM_EACH_IN_BOX (voxel, near)
            if (sm_box_distance_squared((sm_box){voxel, voxel}, at) < sm_square(radius) &&
                sm_voxels_get(&trip->story.place.voxels, voxel) == SM_UNKNOWN)
                sm_voxels_fill(&trip->story.place.voxels, (sm_box){voxel, voxel}, SM_FREE);
    }
}

static void fly_to(flight *trip, sm_vec to)
{
    const bool follows = trip->track.count && sm_vec_is_finite(SM_LAST(trip->track));
    const sm_vec from = follows ? SM_LAST(trip->track) : to;
    if (sm_vec_is_finite(to))
        sweep(trip, sm_scale(from, 1 / VOXEL), sm_scale(to, 1 / VOXEL));
    SM_PUSH(trip->track, to);
    sm_mapper_put_track(trip->story.mapper, trip->track.count - 1, &to, 1);
    mapper_follow(trip->story.mapper, &trip->story.place);
}

static void fly_straight(flight *trip, sm_vec to)
{
    const sm_vec from = SM_LAST(trip->track);
    const int steps = (int)ceil(sm_distance(from, to) / 0.45);
    for (int k = 1; k <= steps; k++)
        fly_to(trip, sm_lerp(from, to, (double)k / steps));
}

static sm_plan way_home(flight *trip)
{
    return scene_plan_with(&trip->story, SM_LAST(trip->track), trip->track.items[0],
                           (sm_plan_options){.spheres_only = true});
}

static void any_two_places_on_a_random_track_are_joined(void **state)
{
    /* In one of these, an edge changes between two guests of a segment that is otherwise untouched.
     */
    for (uint64_t seed = 23; seed < 28; seed++) {
        sm_random random = {seed};
        flight trip = flight_with(sm_random_between(&random, 0.7, 4.2) * VOXEL);
        const sm_box inside = sm_box_widen(sky, -6);
        for (int room = 0; room < 3; room++)
            scene_fill(&trip.story,
                       sm_box_overlap(sky, sm_box_around(random_point(&random, inside), 12)),
                       SM_FREE);
        fly_to(&trip, sm_scale(random_point(&random, inside), VOXEL));
        for (int turn = 0; turn < 4; turn++) {
            fly_straight(&trip, sm_scale(random_point(&random, inside), VOXEL));
            const sm_plan home = way_home(&trip);
            assert_int_equal(home.status, SM_PLAN_OK);
            assert_true(sm_check_path(map_of(trip.story.mapper), &trip.story.settings.costs,
                                      home.points, home.point_count, NULL)
                            .is_safe);
        }
        validate_map(map_of(trip.story.mapper), &trip.story.place);
        for (int i = 0; i < 8; i++) {
            sm_vec ends[2];
            for (int end = 0; end < 2; end++) {
                const sm_vec *leg =
                    trip.track.items + sm_random_int(&random, 0, (int)trip.track.count - 2);
                ends[end] = sm_lerp(leg[0], leg[1], sm_random_between(&random, 0, 1));
            }
            const sm_plan_options options = {
                .full_graph = i % 2, .smooth = i % 4 > 1, .spheres_only = true};
            assert_int_equal(scene_plan_with(&trip.story, ends[0], ends[1], options).status,
                             SM_PLAN_OK);
        }
        flight_free(&trip);
    }
}

static const sm_vec home = {-9.1, -7.03, 0.11};

/* Out along x, across, and back along x. */
static flight hairpin(void)
{
    flight trip = flight_with(0.8);
    fly_to(&trip, home);
    fly_straight(&trip, (sm_vec){9, -6.3, 0.9});
    fly_straight(&trip, (sm_vec){8.2, 1.2, -0.6});
    fly_straight(&trip, (sm_vec){-9, 0.4, 0.3});
    return trip;
}

static void the_way_home_cuts_through_space_that_is_seen_later(void **state)
{
    flight trip = hairpin();
    assert_at_most(40, way_home(&trip).length);
    const uint32_t in_the_dark = map_of(trip.story.mapper)->track_spheres;
    scene_fill(&trip.story, (sm_box){{-24, -38, -10}, {-4, 12, 10}}, SM_FREE);
    assert_at_most(way_home(&trip).length, 20);
    scene_fill(&trip.story, sky, SM_FREE);
    assert_true(in_the_dark > 90);
    assert_int_equal(map_of(trip.story.mapper)->track_spheres, 0);
    flight_free(&trip);
}

static const sm_box speck = {{0, -27, 2}, {0, -27, 2}};

static void what_is_seen_on_the_track_blocks_it_until_it_has_gone(void **state)
{
    flight trip = hairpin();
    scene_fill(&trip.story, speck, SM_OCCUPIED);
    assert_int_equal(way_home(&trip).status, SM_PLAN_UNREACHABLE);
    validate_map(map_of(trip.story.mapper), &trip.story.place);
    scene_fill(&trip.story, speck, SM_FREE);
    assert_int_equal(way_home(&trip).status, SM_PLAN_OK);
    flight_free(&trip);
}

static sm_plan retrace(flight *trip)
{
    static const sm_plan_options options = {.retrace = true};
    return sm_planner_plan(trip->story.planner, map_of(trip->story.mapper), SM_LAST(trip->track),
                           home, &options);
}

static void a_blocked_track_is_given_back_on_request_and_marked(void **state)
{
    flight trip = hairpin();
    /* Into a dead end and out again, which need not be flown twice. */
    fly_straight(&trip, (sm_vec){-9, 8, 0.3});
    fly_straight(&trip, (sm_vec){-9, 0.4, 0.3});
    const double length = way_home(&trip).length;
    assert_false(retrace(&trip).retraced);
    scene_fill(&trip.story, speck, SM_OCCUPIED);
    const sm_plan plan = retrace(&trip);
    assert_true(plan.status == SM_PLAN_OK && plan.retraced);
    assert_memory_equal(&plan.points[plan.point_count - 1], &home, sizeof home);
    assert_near(plan.length, length, 4);
    assert_at_most(plan.clearance, 0.2);
    const sm_path_check check = sm_check_path(map_of(trip.story.mapper), &trip.story.settings.costs,
                                              plan.points, plan.point_count, NULL);
    assert_false(check.is_safe);
    assert_int_equal(check.leg, plan.unproven_from);

    /* A zone is an order, and no error of the map. */
    const sm_zone zone = {"keep out", SM_ZONE_SPHERE, {{0, 3, 0}, {0, 0, 0, 1}}, .half = {3, 3, 3}};
    sm_mapper_put_zone(trip.story.mapper, &zone);
    assert_true(sm_mapper_update(trip.story.mapper, NULL));
    assert_int_equal(retrace(&trip).status, SM_PLAN_UNREACHABLE);
    flight_free(&trip);
}

static void the_track_and_a_tight_way_round_its_blockage_are_one_way(void **state)
{
    flight trip = hairpin();
    scene_fill(&trip.story, (sm_box){{-16, -31, -2}, {16, -19, 5}}, SM_FREE);
    scene_fill(&trip.story, (sm_box){{0, -40, -16}, {0, -26, 15}}, SM_OCCUPIED);
    assert_int_equal(way_home(&trip).status, SM_PLAN_UNREACHABLE);
    assert_int_equal(scene_plan(&trip.story, SM_LAST(trip.track), home).status, SM_PLAN_OK);
    flight_free(&trip);
}

static void a_corrected_track_replaces_the_old_one(void **state)
{
    flight trip = hairpin();
    sm_snapshot *before = sm_snapshot_retain(sm_mapper_snapshot(trip.story.mapper));
    const sm_vec old_end = SM_LAST(trip.track);
    const size_t old_count = trip.track.count;
    trip.track.count = 20;
    sm_mapper_put_track(trip.story.mapper, 20, NULL, 0);
    fly_straight(&trip, (sm_vec){0, 7, 1});
    const sm_map *map = map_of(trip.story.mapper);
    assert_int_equal(sm_track_count(map), trip.track.count);
    assert_at_most(map->track_spheres, trip.track.count);
    assert_int_equal(way_home(&trip).status, SM_PLAN_OK);
    validate_map(map, &trip.story.place);
    assert_near(sm_track_point(sm_snapshot_map(before), (uint32_t)old_count - 1).y,
                old_end.y / VOXEL, 0);
    sm_snapshot_release(before);
    flight_free(&trip);
}

static void a_break_is_not_flown_across(void **state)
{
    flight trip = hairpin();
    fly_to(&trip, (sm_vec){NAN, NAN, NAN});
    fly_to(&trip, (sm_vec){-9, 6, 0});
    fly_straight(&trip, (sm_vec){-3, 7, 0});
    assert_int_equal(way_home(&trip).status, SM_PLAN_UNREACHABLE);
    assert_int_equal(scene_plan(&trip.story, SM_LAST(trip.track), (sm_vec){-9, 6, 0}).status,
                     SM_PLAN_OK);
    flight_free(&trip);
}

static void a_new_point_costs_the_same_on_a_long_track(void **state)
{
    flight trip = hairpin();
    fly_to(&trip, (sm_vec){-9.3, 0.5, 0.3});
    assert_in_range(sm_mapper_last_work(trip.story.mapper)->spheres_touched, 1, 10);
    flight_free(&trip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lines_clearance_is_exact),
        cmocka_unit_test(any_two_places_on_a_random_track_are_joined),
        cmocka_unit_test(the_way_home_cuts_through_space_that_is_seen_later),
        cmocka_unit_test(what_is_seen_on_the_track_blocks_it_until_it_has_gone),
        cmocka_unit_test(a_blocked_track_is_given_back_on_request_and_marked),
        cmocka_unit_test(the_track_and_a_tight_way_round_its_blockage_are_one_way),
        cmocka_unit_test(a_corrected_track_replaces_the_old_one),
        cmocka_unit_test(a_break_is_not_flown_across),
        cmocka_unit_test(a_new_point_costs_the_same_on_a_long_track),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
