/* Trajectories against dense samples and brute-force clearance. */
#include "daemon/plan/trajectory/proof.h"
#include "daemon/plan/trajectory/straight.h"
#include "tests/unit/motions.h"

static const sm_limits usual = {3, 2, SM_USUAL_MAX_JERK, SM_USUAL_MAX_YAW_RATE, 0};
static sm_generator *generator;

static void assert_bounds_hold(const scene *story, const sm_flight *flight)
{
    const sm_band band = map_of(story->mapper)->band;
    const double step = sm_max(0.2 * VOXEL / (flight->top_speed + 0.1), flight->duration / 1000);
    sm_trajectory_cursor cursor = {0};
    for (int i = 0; i * step < flight->duration; i++) {
        const sm_motion at = sm_trajectory_seek(flight->trajectory, &cursor, i * step);
        const bool is_proven = i * step >= flight->proven_from;
        const double claimed = is_proven ? flight->clearance : flight->opening_clearance;
        assert_at_most(claimed, clearance_at(story, at.position, claimed + VOXEL) + 1e-9);
        assert_at_most(sm_norm(at.velocity), flight->top_speed + 1e-9);
        assert_at_most(sm_norm(at.acceleration), flight->top_acceleration + 1e-9);
        assert_at_most(sm_norm(sm_piece_jerk(&flight->trajectory.pieces[cursor.piece])),
                       flight->top_jerk);
        assert_at_most(fabs(at.yaw_rate), flight->top_yaw_rate + 1e-9);
        if (is_proven) {
            assert_at_most(band.floor * VOXEL - ROUNDING, at.position.z);
            assert_at_most(at.position.z, band.ceiling * VOXEL + ROUNDING);
        }
    }
}

/* All that holds of every flight. */
static sm_flight judged(const scene *story, const sm_flight_request *request, sm_flight flight)
{
    const sm_limits *limits = &request->limits;
    const sm_motion *start = &request->start;
    const double pushed = sm_norm(start->acceleration);
    const double unavoidable =
        sm_norm(start->velocity) + pushed * (pushed + limits->acceleration) / limits->jerk;
    assert_continuous(flight.trajectory, *start);
    assert_bounds_hold(story, &flight);
    assert_at_most(flight.top_speed,
                   (unavoidable > limits->speed ? 1.02 * unavoidable : limits->speed) + ROUNDING);
    assert_at_most(flight.top_acceleration, sm_max(limits->acceleration, pushed) + ROUNDING);
    assert_at_most(flight.top_jerk, limits->jerk + ROUNDING);
    assert_at_most(flight.top_yaw_rate, sm_max(limits->yaw_rate, fabs(start->yaw_rate)) + 1e-9);
    const sm_map *map = map_of(story->mapper);
    const sm_costs *costs = &story->settings.costs;
    if (flight.outcome == SM_FLIGHT_STOPS_UNSAFE) {
        assert_true(flight.proven_from > 0);
        return flight;
    }
    assert_true(flight.proven_from == 0 || request->may_escape);
    assert_true(
        sm_check_trajectory(map, costs, flight.trajectory, flight.proven_from, NULL).path.is_safe);
    if (flight.proven_from < flight.duration - ROUNDING)
        assert_at_most(costs->r_min - TOLERANCE, flight.clearance);
    return flight;
}

static sm_flight follow(const scene *story, const sm_flight_request *request, const sm_vec *points,
                        size_t count)
{
    const sm_flight flight =
        judged(story, request,
               sm_generator_follow(generator, map_of(story->mapper), request, points, count));
    const sm_motion end = sm_trajectory_at(flight.trajectory, INFINITY);
    if (flight.outcome == SM_FLIGHT_FOLLOWS)
        assert_at_most(sm_distance(end.position, points[count - 1]), ROUNDING);
    if (flight.outcome == SM_FLIGHT_FOLLOWS && request->has_end_yaw)
        assert_near(remainder(end.yaw - request->end_yaw, 2 * M_PI), 0, ROUNDING);
    return flight;
}

static sm_plan plan_from(scene *story, const sm_flight_request *request, sm_vec goal)
{
    static const sm_plan_options options[] = {{.escape = 0}, {.escape = 1.5}};
    return sm_planner_plan(story->planner, map_of(story->mapper), request->start.position, goal,
                           &options[request->may_escape]);
}

static sm_flight fly_to(scene *story, const sm_flight_request *request, sm_vec goal)
{
    const sm_plan plan = plan_from(story, request, goal);
    assert_int_equal(plan.status, SM_PLAN_OK);
    return follow(story, request, plan.points, plan.point_count);
}

static void from_rest_every_path_is_followed(void **state)
{
    size_t flown = 0;
    for (uint64_t seed = 0; seed < seeds(6); seed++) {
        scene story = scene_of(world_random(seed), settings_random(seed));
        sm_random random = {seed};
        if (seed % 3 == 2)
            put_band(&story, -1, 1);
        for (int i = 0; i < 8; i++) {
            const sm_flight_request request = {.limits = random_limits(&random),
                                               .start = {place_with_room(&story, &random),
                                                         .yaw = sm_random_between(&random, -9, 9)},
                                               .has_end_yaw = i % 2,
                                               .end_yaw = sm_random_between(&random, -9, 9)};
            const sm_plan plan = plan_from(&story, &request, place_with_room(&story, &random));
            if (plan.status != SM_PLAN_OK)
                continue;
            assert_int_equal(follow(&story, &request, plan.points, plan.point_count).outcome,
                             SM_FLIGHT_FOLLOWS);
            flown++;
        }
        scene_free(&story);
    }
    assert_at_most(20, flown);
}

/* It holds a safe trajectory throughout, so a safe one exists from each of its states. */
static void a_robot_that_keeps_changing_its_mind_is_nearly_always_followed(void **state)
{
    size_t asked = 0;
    size_t followed = 0;
    sm_pieces held = {0};
    for (uint64_t seed = 0; seed < seeds(5); seed++) {
        scene story = scene_of(world_random(100 + seed), settings_random(seed));
        sm_random random = {seed};
        sm_flight_request request = {.limits = random_limits(&random),
                                     .start.position = place_with_room(&story, &random)};
        sm_vec goal = request.start.position;
        double time = 0;
        held.count = 0;
        sm_hover(goal, 1, &held);
        for (int i = 0; i < 20; i++, time += 0.5) {
            request.start = sm_trajectory_at(sm_trajectory_of(&held), time);
            goal = i % 4 ? goal : place_with_room(&story, &random);
            const sm_plan plan = plan_from(&story, &request, goal);
            if (plan.status != SM_PLAN_OK)
                continue;
            const sm_flight flight = follow(&story, &request, plan.points, plan.point_count);
            asked++;
            if (flight.outcome != SM_FLIGHT_FOLLOWS)
                continue;
            followed++;
            assert_at_most(flight.top_speed, request.limits.speed + ROUNDING);
            SM_RESIZE(held, flight.trajectory.count);
            memcpy(held.items, flight.trajectory.pieces, held.count * sizeof(sm_piece));
            time = 0;
        }
        scene_free(&story);
    }
    SM_FREE(held);
    assert_at_most(50, asked);
    assert_at_most(0.98 * (double)asked, followed);
}

static void any_state_gets_a_trajectory_that_is_what_it_says(void **state)
{
    size_t outcomes[3] = {0};
    for (uint64_t seed = 0; seed < seeds(5); seed++) {
        scene story = scene_of(world_random(200 + seed), settings_random(seed));
        sm_random random = {seed};
        if (seed % 3 == 2)
            put_band(&story, -1, 1.5);
        for (int i = 0; i < 12; i++) {
            const sm_limits limits = random_limits(&random);
            const sm_flight_request request = {
                .limits = limits,
                .start = {sm_add(place_with_room(&story, &random), random_vec(&random, VOXEL)),
                          random_vec(&random, 1.3 * limits.speed),
                          random_vec(&random, 1.3 * limits.acceleration),
                          sm_random_between(&random, -4, 4), sm_random_between(&random, -2, 2)},
                .has_end_yaw = true,
                .end_yaw = sm_random_between(&random, -4, 4),
                .may_escape = i % 2};
            const sm_plan plan = plan_from(&story, &request, place_with_room(&story, &random));
            outcomes[plan.status == SM_PLAN_OK
                         ? follow(&story, &request, plan.points, plan.point_count).outcome
                         : judged(&story, &request,
                                  sm_generator_stop(generator, map_of(story.mapper), &request))
                               .outcome]++;
        }
        scene_free(&story);
    }
    assert_true(outcomes[SM_FLIGHT_FOLLOWS] > 10 && outcomes[SM_FLIGHT_STOPS] &&
                outcomes[SM_FLIGHT_STOPS_UNSAFE]);
}

static void a_straight_flight_takes_little_more_than_the_least_time(void **state)
{
    scene story = hall();
    const sm_flight flight = fly_to(
        &story, &(sm_flight_request){usual, .start.position = {2, 5, 2.5}}, (sm_vec){18, 5, 2.5});
    const double least =
        16 / usual.speed + usual.speed / usual.acceleration + usual.acceleration / usual.jerk;
    assert_at_most(least, flight.duration);
    assert_at_most(flight.duration, 1.06 * least);
    assert_near(flight.length, 16, 0.01);
    assert_at_most(flight.steps, 15 * flight.trajectory.count);
    scene_free(&story);
}

static void a_start_at_the_limit_keeps_it_and_one_beyond_comes_back(void **state)
{
    scene story = hall();
    sm_flight_request request = {usual, .start = {.position = {2, 5, 2.5}, .velocity = {3, 0, 0}}};
    sm_flight flight = fly_to(&story, &request, (sm_vec){18, 7, 2.5});
    assert_at_most(flight.top_speed, 3 + ROUNDING);
    assert_at_most(flight.duration, 7);
    request.start.velocity.x = 4;
    flight = fly_to(&story, &request, (sm_vec){18, 7, 2.5});
    assert_int_equal(flight.outcome, SM_FLIGHT_FOLLOWS);
    assert_at_most(sm_norm(sm_trajectory_at(flight.trajectory, 2).velocity), 3);
    assert_at_most(2.5, sm_norm(sm_trajectory_at(flight.trajectory, 2).velocity));
    scene_free(&story);
}

/* The door is five voxels wide, and the robot too. */
static void a_door_with_nothing_to_spare_is_flown(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, doorway(-40, 5), SM_FREE);
    const sm_vec door = {-40.5 * VOXEL, -37.5 * VOXEL, -9.5 * VOXEL};
    const sm_vec points[] = {
        west, {door.x - 1, door.y, door.z}, {door.x + 1, door.y, door.z}, east};
    sm_flight_request request = {usual, .start.position = west};
    assert_int_equal(follow(&story, &request, points, 4).outcome, SM_FLIGHT_FOLLOWS);
    request.start.velocity = (sm_vec){1, 2, 0};
    assert_int_equal(follow(&story, &request, points, 4).outcome, SM_FLIGHT_FOLLOWS);
    scene_free(&story);
}

static void a_door_with_little_to_spare_needs_no_stop(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, doorway(-40, 6), SM_FREE);
    const sm_vec points[] = {west, {-11, -9.25, -2.5}, {-9, -9.25, -2.5}, east};
    const sm_flight flight =
        follow(&story, &(sm_flight_request){usual, .start.position = west}, points, 4);
    for (int i = 10; i < 90; i++)
        assert_at_most(
            0.5, sm_norm(sm_trajectory_at(flight.trajectory, flight.duration * i / 100).velocity));
    scene_free(&story);
}

/* All that is free is what a body of just r_min has swept, as along a track in unseen space. */
static void a_winding_tube_is_flown_at_a_useful_speed(void **state)
{
    double least_time = 0;
    double time = 0;
    for (uint64_t seed = 0; seed < seeds(4); seed++) {
        sm_random random = {seed};
        const double r_min = sm_random_between(&random, 0.5, 1);
        const double radius = r_min / VOXEL + 1.0 / 32;
        const sm_vec sway = random_vec(&random, 2);
        const sm_vec drift = random_vec(&random, 0.1);
        world place = world_room((sm_box){{-8, -24, -24}, {72, 24, 24}});
        sm_voxels_fill(&place.voxels, place.bounds, SM_UNKNOWN);
        sm_vec track[61];
        for (int i = 0; i <= 600; i++) {
            const double x = i * 0.025;
            const sm_vec at = {x, sway.y * sin(x / 2) + drift.y * x,
                               sway.z * cos(x / 3) + drift.z * x};
            const sm_box round = sm_box_around(sm_scale(at, 1 / VOXEL), radius);
            if (i % 10 == 0)
                track[i / 10] = at;
            SM_EACH_IN_BOX (voxel, round)
                if (sm_box_distance_squared((sm_box){voxel, voxel}, sm_scale(at, 1 / VOXEL)) <
                    sm_square(radius))
                    sm_voxels_fill(&place.voxels, (sm_box){voxel, voxel}, SM_FREE);
        }
        scene story = scene_of(place, settings_for(r_min, 1.5, 7));
        const sm_flight flight =
            follow(&story, &(sm_flight_request){usual, .start.position = track[0]}, track,
                   SM_COUNT(track));
        assert_int_equal(flight.outcome, SM_FLIGHT_FOLLOWS);
        least_time += flight.length / usual.speed + usual.speed / usual.acceleration;
        time += flight.duration;
        scene_free(&story);
    }
    assert_at_most(time, 1.2 * least_time);
}

static void it_can_slow_down_where_it_is_tight(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, doorway(-40, 8), SM_FREE);
    sm_flight_request request = {usual, .start.position = {-18, -9, -2.5}};
    request.limits.tight_speed = 0.5;
    const sm_flight flight = fly_to(&story, &request, (sm_vec){-2, -9, -2.5});
    assert_at_most(2.5, flight.top_speed);
    for (int i = 0; i < 500; i++) {
        const sm_motion at = sm_trajectory_at(flight.trajectory, flight.duration * i / 500);
        const double room = clearance_at(&story, at.position, 1.5);
        assert_at_most(sm_norm(at.velocity), 0.5 + 2.5 * (room - 0.625) / (1.5 - 0.625) + ROUNDING);
    }
    scene_free(&story);
}

static void a_band_of_no_height_is_kept(void **state)
{
    scene story = hall();
    put_band(&story, 1.125, 1.125);
    const sm_vec points[] = {{2, 2, 1.125}, {10, 8, 1.125}, {18, 2, 1.125}};
    const sm_flight flight =
        follow(&story,
               &(sm_flight_request){usual, .start = {.position = points[0], .velocity = {1, 1, 0}}},
               points, 3);
    assert_int_equal(flight.outcome, SM_FLIGHT_FOLLOWS);
    assert_at_most(flight.duration, 8);
    scene_free(&story);
}

static void it_swerves_where_braking_straight_would_hit(void **state)
{
    scene story = hall();
    scene_fill(&story, (sm_box){{40, 20, 0}, {40, 20, 19}}, SM_OCCUPIED);
    const sm_flight_request request = {
        usual, .start = {.position = {7.3, 4.9, 2.5}, .velocity = {3, 0, 0}}};
    sm_pieces straight = {0};
    sm_brake(&request.start, &usual, &straight);
    assert_false(sm_check_trajectory(map_of(story.mapper), &story.settings.costs,
                                     sm_trajectory_of(&straight), 0, NULL)
                     .path.is_safe);
    assert_int_equal(
        judged(&story, &request, sm_generator_stop(generator, map_of(story.mapper), &request))
            .outcome,
        SM_FLIGHT_STOPS);
    SM_FREE(straight);
    scene_free(&story);
}

/* From 3 m/s it needs 2.55 m, and has 2.8 m less its radius. */
static void a_wall_too_near_to_stop_for_is_told(void **state)
{
    scene story = hall();
    const sm_flight_request request = {
        usual, .start = {.position = {17.2, 5, 2.5}, .velocity = {3, 0, 0}}, .may_escape = true};
    const sm_flight flight = fly_to(&story, &request, (sm_vec){2, 5, 2.5});
    assert_int_equal(flight.outcome, SM_FLIGHT_STOPS_UNSAFE);
    assert_near(flight.opening_clearance, 0.25, 0.02);
    scene_free(&story);
}

static void a_robot_left_with_slightly_too_little_room_flies_on_if_it_may(void **state)
{
    scene story = hall();
    sm_flight_request request = {usual,
                                 .start = {.position = {4, 0.55, 2.5}, .velocity = {2.5, -0.1, 0}},
                                 .may_escape = true};
    const sm_plan plan = plan_from(&story, &request, (sm_vec){18, 5, 2.5});
    assert_true(plan.escaped);
    const sm_flight flight = follow(&story, &request, plan.points, plan.point_count);
    assert_int_equal(flight.outcome, SM_FLIGHT_FOLLOWS);
    assert_true(flight.proven_from > 0 && flight.proven_from < 1.5);
    assert_at_most(0.52, flight.opening_clearance);
    assert_at_most(flight.duration, 7.5);
    request.may_escape = false;
    assert_int_equal(follow(&story, &request, plan.points, plan.point_count).outcome,
                     SM_FLIGHT_STOPS_UNSAFE);
    scene_free(&story);
}

static void it_takes_off_from_the_floor_and_from_below_a_band(void **state)
{
    scene story = hall();
    sm_flight_request request = {
        usual, .start = {.position = {4, 5, 0.1}, .velocity = {0.01, 0, 0}}, .may_escape = true};
    assert_int_equal(fly_to(&story, &request, (sm_vec){18, 5, 2.5}).outcome, SM_FLIGHT_FOLLOWS);
    put_band(&story, 2, 3);
    request.start.position.z = 1;
    assert_int_equal(fly_to(&story, &request, (sm_vec){18, 5, 2.5}).outcome, SM_FLIGHT_FOLLOWS);
    scene_free(&story);
}

static void yaw_faces_the_flight_or_turns_on_the_spot(void **state)
{
    scene story = hall();
    sm_flight_request request = {usual, .start = {{5, 1.5, 2.5}, .yaw = 2 * M_PI}};
    sm_flight flight = fly_to(&story, &request, (sm_vec){5, 8.5, 2.5});
    assert_near(sm_trajectory_at(flight.trajectory, 2.5).yaw, 2.5 * M_PI, 0.05);
    request.keeps_yaw = true;
    assert_near(fly_to(&story, &request, (sm_vec){5, 8.5, 2.5}).top_yaw_rate, 0, 0);
    request.has_end_yaw = true;
    request.end_yaw = -3;
    flight = follow(&story, &request, &request.start.position, 1);
    assert_near(flight.length, 0, ROUNDING);
    assert_at_most(flight.duration, 3 / usual.yaw_rate + 0.5);
    scene_free(&story);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(from_rest_every_path_is_followed),
        cmocka_unit_test(a_robot_that_keeps_changing_its_mind_is_nearly_always_followed),
        cmocka_unit_test(any_state_gets_a_trajectory_that_is_what_it_says),
        cmocka_unit_test(a_straight_flight_takes_little_more_than_the_least_time),
        cmocka_unit_test(a_start_at_the_limit_keeps_it_and_one_beyond_comes_back),
        cmocka_unit_test(a_door_with_nothing_to_spare_is_flown),
        cmocka_unit_test(a_door_with_little_to_spare_needs_no_stop),
        cmocka_unit_test(a_winding_tube_is_flown_at_a_useful_speed),
        cmocka_unit_test(it_can_slow_down_where_it_is_tight),
        cmocka_unit_test(a_band_of_no_height_is_kept),
        cmocka_unit_test(it_swerves_where_braking_straight_would_hit),
        cmocka_unit_test(a_wall_too_near_to_stop_for_is_told),
        cmocka_unit_test(a_robot_left_with_slightly_too_little_room_flies_on_if_it_may),
        cmocka_unit_test(it_takes_off_from_the_floor_and_from_below_a_band),
        cmocka_unit_test(yaw_faces_the_flight_or_turns_on_the_spot),
    };
    generator = sm_generator_create();
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    sm_generator_destroy(generator);
    return failures;
}
