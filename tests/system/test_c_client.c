/* The C library against real daemons. */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/c/spheremap_explore.h"
#include "common/formats/octomap.h"
#include "tests/unit/scene.h"

typedef struct {
    char folder[32], map[64], endpoint[64];
    pid_t daemon;
    spheremap_client *client;
} fixture;

static const spheremap_point start = {-15, -17, -2.5};
static const spheremap_point goal = {-5, -17, -2.5};

static void start_daemon(fixture *test)
{
    test->daemon = fork();
    if (test->daemon == 0) {
        const char *program = getenv("SPHEREMAPD");
        if (program)
            execl(program, program, "--map", test->map, "--listen", test->endpoint, "--quiet",
                  NULL);
        _exit(127);
    }
    assert_int_equal(spheremap_wait_ready(test->client, 30), SPHEREMAP_DONE);
}

static int stop_daemon(const fixture *test, int signal)
{
    int status = -1;
    kill(test->daemon, signal);
    waitpid(test->daemon, &status, 0);
    return status;
}

static int set_up(void **state)
{
    fixture *test = *state = SM_NEW(fixture);
    snprintf(test->folder, sizeof test->folder, "/tmp/spheremap-test-XXXXXX");
    assert_non_null(mkdtemp(test->folder));
    snprintf(test->map, sizeof test->map, "%s/map.bt", test->folder);
    snprintf(test->endpoint, sizeof test->endpoint, "ipc://%s/socket", test->folder);
    scene story = two_rooms();
    sm_error error;
    scene_fill(&story, doorway(-16, 12), SM_FREE);
    assert_true(sm_octomap_write_file(&story.place.voxels, test->map, &error));
    scene_free(&story);
    assert_int_equal(spheremap_connect(test->endpoint, &test->client), SPHEREMAP_DONE);
    start_daemon(test);
    return 0;
}

static int tear_down(void **state)
{
    fixture *test = *state;
    spheremap_close(test->client);
    assert_int_equal(stop_daemon(test, SIGTERM), 0);
    unlink(test->map);
    assert_int_equal(rmdir(test->folder), 0);
    free(test);
    return 0;
}

static void it_plans_and_explains(void **state)
{
    const fixture *test = *state;
    const spheremap_point goals[] = {goal, {-10.5, -17, -2.5}};
    const spheremap_paths *plan = NULL;
    assert_int_equal(spheremap_plan(test->client, start, goals, 2, NULL, &plan), SPHEREMAP_DONE);
    const spheremap_path *found = plan->paths[0];
    assert_int_equal(found->status, SPHEREMAP_PATH_OK);
    assert_memory_equal(&found->points[0], &start, sizeof start);
    assert_memory_equal(&found->points[found->point_count - 1], &goal, sizeof goal);
    assert_true(found->length > 28 && found->min_clearance >= 0.8 && plan->map_version == 1);
    assert_string_equal(spheremap_path_status_name(plan->paths[1]->status), "goal_too_tight");
    assert_mentions(plan->paths[1]->message, "0.250 m, and 0.8 m is needed");
    spheremap_free(plan);
}

static void it_samples_checks_and_stops_a_trajectory(void **state)
{
    const fixture *test = *state;
    spheremap_flight flight = SPHEREMAP_FLIGHT_INIT;
    flight.max_speed = 3;
    flight.max_acceleration = 2;
    flight.velocity.y = 2;
    flight.end_yaw = 0;
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.flight = &flight;
    const spheremap_paths *plan = NULL;
    assert_int_equal(spheremap_plan(test->client, start, &goal, 1, &options, &plan),
                     SPHEREMAP_DONE);
    const spheremap_trajectory *flown = plan->paths[0]->trajectory;
    assert_int_equal(flown->outcome, SPHEREMAP_FOLLOWS);
    spheremap_motion ends[2];
    spheremap_sample(flown, (double[]){INFINITY, -1}, 2, ends);
    assert_near(ends[0].position.x, goal.x, 1e-9);
    assert_near(spheremap_in_ned(ends[0]).yaw, M_PI / 2, 1e-9);
    assert_near(spheremap_in_ned(ends[1]).velocity.x, 2, 1e-9);

    const spheremap_check *check = NULL;
    options.from_time = flown->duration / 2;
    assert_int_equal(spheremap_check_trajectory(test->client, flown->pieces, flown->piece_count,
                                                &options, &check),
                     SPHEREMAP_DONE);
    assert_true(check->safe && check->length < 0.6 * flown->length);

    const spheremap_trajectory *stop = NULL;
    assert_int_equal(spheremap_plan_stop(test->client, &start, NULL, &stop), SPHEREMAP_INVALID);
    assert_int_equal(spheremap_plan_stop(test->client, &start, &options, &stop), SPHEREMAP_DONE);
    assert_string_equal(spheremap_outcome_name(stop->outcome), "stops");
    assert_near(stop->length, 1.2, 1e-3);
    spheremap_free(stop);
    spheremap_free(check);
    spheremap_free(plan);
}

static void the_graph_agrees_with_the_status(void **state)
{
    const fixture *test = *state;
    const spheremap_status *status = NULL;
    const spheremap_graph *graph = NULL;
    assert_int_equal(spheremap_get_status(test->client, &status), SPHEREMAP_DONE);
    assert_int_equal(spheremap_get_graph(test->client, &graph), SPHEREMAP_DONE);
    assert_true(status->ready && status->resolution == VOXEL && status->spheres > 0);
    assert_int_equal(graph->sphere_count, status->spheres);
    assert_int_equal(graph->edge_count, status->edges);
    assert_int_equal(graph->portal_count, status->portals);
    spheremap_free(status);
    spheremap_free(graph);
}

static void bad_arguments_are_named(void **state)
{
    const fixture *test = *state;
    const spheremap_paths *plan = NULL;
    assert_int_equal(
        spheremap_plan(test->client, (spheremap_point){NAN, 0, 0}, &goal, 1, NULL, &plan),
        SPHEREMAP_INVALID);
    assert_mentions(spheremap_error(test->client), "finite");
    assert_int_equal(
        spheremap_plan(test->client, start, &goal, 1, &(spheremap_plan_options){0}, &plan),
        SPHEREMAP_INVALID);
    assert_mentions(spheremap_error(test->client), "_INIT");
    assert_null(plan);

    spheremap_client *other = NULL;
    assert_int_equal(spheremap_connect("localhost:5555", &other), SPHEREMAP_INVALID);
    assert_mentions(spheremap_error(other), "tcp://HOST:PORT");
    spheremap_close(other);
}

static void it_recovers_after_the_daemon_is_killed(void **state)
{
    fixture *test = *state;
    const spheremap_paths *plan = NULL;
    stop_daemon(test, SIGKILL);
    spheremap_set_timeouts(test->client, 0.1, 0.3);
    /* The first request may leave before ZeroMQ has noticed the loss. */
    assert_int_not_equal(spheremap_plan(test->client, start, &goal, 1, NULL, &plan),
                         SPHEREMAP_DONE);
    assert_int_equal(spheremap_plan(test->client, start, &goal, 1, NULL, &plan),
                     SPHEREMAP_NO_DAEMON);
    assert_mentions(spheremap_error(test->client), test->endpoint);
    spheremap_set_timeouts(test->client, 0.5, 10);
    start_daemon(test);
    assert_int_equal(spheremap_plan(test->client, start, &goal, 1, NULL, &plan), SPHEREMAP_DONE);
    spheremap_free(plan);
}

static void a_daemon_that_dies_with_a_request_is_not_waited_for(void **state)
{
    fixture *test = *state;
    const spheremap_paths *plan = NULL;
    kill(test->daemon, SIGSTOP);
    waitpid(test->daemon, NULL, WUNTRACED);
    const pid_t killer = fork();
    if (killer == 0) {
        usleep(500000);
        _exit(kill(test->daemon, SIGKILL));
    }
    spheremap_set_timeouts(test->client, 5, 60);
    assert_int_equal(spheremap_plan(test->client, start, &goal, 1, NULL, &plan),
                     SPHEREMAP_TIMED_OUT);
    assert_mentions(spheremap_error(test->client), "went away");
    waitpid(killer, NULL, 0);
    waitpid(test->daemon, NULL, 0);
    start_daemon(test);
}

static void a_late_reply_is_never_taken_for_the_next(void **state)
{
    const fixture *test = *state;
    const spheremap_paths *plan = NULL;
    kill(test->daemon, SIGSTOP);
    waitpid(test->daemon, NULL, WUNTRACED);
    spheremap_set_timeouts(test->client, 5, 0.05);
    assert_int_equal(spheremap_plan(test->client, start, &goal, 1, NULL, &plan),
                     SPHEREMAP_TIMED_OUT);
    kill(test->daemon, SIGCONT);
    spheremap_set_timeouts(test->client, 5, 10);
    assert_int_equal(spheremap_plan(test->client, start, &start, 1, NULL, &plan), SPHEREMAP_DONE);
    assert_true(plan->paths[0]->length == 0);
    spheremap_free(plan);
}

/* The time-outs are far beyond the test's own, so a call that waited for one would end it. */
static void a_frozen_daemon_does_not_hold_up_next_event(void **state)
{
    const fixture *test = *state;
    const spheremap_event *event = NULL;
    kill(test->daemon, SIGSTOP);
    waitpid(test->daemon, NULL, WUNTRACED);
    spheremap_set_timeouts(test->client, 3600, 3600);
    for (int i = 0; i < 3; i++) {
        assert_int_equal(spheremap_next_event(test->client, 0.01 * i, &event), SPHEREMAP_DONE);
        assert_null(event);
    }
    spheremap_set_timeouts(test->client, 0.05, 3600);
    assert_int_equal(spheremap_wait_ready(test->client, 0), SPHEREMAP_TIMED_OUT);
    assert_int_equal(spheremap_next_event(test->client, 0, &event), SPHEREMAP_NO_DAEMON);

    kill(test->daemon, SIGCONT);
    spheremap_set_timeouts(test->client, 3600, 3600);
    for (; !event; usleep(1000))
        assert_int_equal(spheremap_next_event(test->client, 0, &event), SPHEREMAP_DONE);
    assert_int_equal(event->map_version, 1);
    spheremap_free(event);
}

static bool is_reachable(const fixture *test, uint64_t after, double shortest)
{
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.after_sequence = after;
    const spheremap_paths *plan = NULL;
    assert_int_equal(spheremap_plan(test->client, start, &goal, 1, &options, &plan),
                     SPHEREMAP_DONE);
    const bool reachable =
        plan->paths[0]->status == SPHEREMAP_PATH_OK && plan->paths[0]->length < shortest + 1;
    spheremap_free(plan);
    return reachable;
}

static void inputs_change_the_next_plan(void **state)
{
    const fixture *test = *state;
    uint8_t door[12 * 12];
    memset(door, SPHEREMAP_FREE, sizeof door);
    spheremap_box box = SPHEREMAP_BOX_INIT;
    box.corner = (spheremap_point){-10.25, -18.5, -4};
    box.resolution = VOXEL;
    box.size_x = 1;
    box.size_y = box.size_z = 12;
    box.voxels = door;
    const spheremap_receipt *receipt = NULL;
    assert_int_equal(spheremap_insert_box(test->client, &box, &receipt), SPHEREMAP_DONE);
    assert_true(is_reachable(test, receipt->sequence, 10));
    spheremap_free(receipt);

    /* Points with an intensity, which the stride passes over. */
    const float points[][4] = {{4.9F, 0, 0, 99}, {NAN, 0, 0, 99}};
    spheremap_scan scan = SPHEREMAP_SCAN_INIT;
    scan.sensor = (spheremap_pose){start, 0, 0, 0, 1};
    scan.points = points[0];
    scan.point_count = 2;
    scan.stride = sizeof points[0];
    for (int i = 0; i < 2; i++)
        assert_int_equal(spheremap_insert_scan(test->client, &scan, NULL), SPHEREMAP_DONE);
    assert_int_equal(spheremap_insert_scan(test->client, &scan, &receipt), SPHEREMAP_DONE);
    assert_int_equal(receipt->points_dropped, 1);
    assert_int_equal(spheremap_wait_for(test->client, receipt->sequence), SPHEREMAP_DONE);
    assert_false(is_reachable(test, 0, 20));
    spheremap_free(receipt);

    spheremap_use_frame(test->client, "restarted");
    assert_int_equal(spheremap_insert_scan(test->client, &scan, &receipt), SPHEREMAP_UNKNOWN_FRAME);
    assert_null(receipt);
}

typedef struct {
    float x, y, z, intensity, time;
} lidar_point;

/* A patch of wall 3 m ahead, taken while the sensor moves 1 m towards it in a tenth of a second. */
static void scan_a_wall_in_flight(const fixture *test, spheremap_pose sensor, double stamp)
{
    lidar_point points[20 * 20];
    for (int i = 0; i < 20 * 20; i++) {
        const int row = i / 20;
        const float time = 0.1F * (float)i / (20 * 20);
        points[i] =
            (lidar_point){3.1F - 10 * time, 0.05F * (float)(i % 20), 0.05F * (float)row, 100, time};
    }
    const float miss[] = {-2, 0, 0};
    spheremap_pose later = sensor;
    later.position.x += 1;
    spheremap_scan scan = SPHEREMAP_SCAN_INIT;
    scan.sensor = sensor;
    scan.stamp = stamp;
    scan.points = &points[0].x;
    scan.point_count = SM_COUNT(points);
    scan.misses = miss;
    scan.miss_count = 1;
    scan.intensities = &points[0].intensity;
    scan.times = &points[0].time;
    scan.miss_times = &(float){0};
    scan.stride = scan.value_stride = sizeof points[0];
    scan.later = &later;
    scan.later_by = 0.1;
    assert_int_equal(spheremap_insert_scan(test->client, &scan, NULL), SPHEREMAP_DONE);
    scan.lidar = "rear";
    assert_int_equal(spheremap_insert_scan(test->client, &scan, NULL), SPHEREMAP_INVALID);
    assert_mentions(spheremap_error(test->client), "rear");
}

static bool is_occupied(const fixture *test, double x, double y, double z)
{
    const spheremap_clearances *found = NULL;
    assert_int_equal(spheremap_get_clearances(test->client, &(spheremap_point){x, y, z}, 1, &found),
                     SPHEREMAP_DONE);
    const bool occupied = found->states[0] == SPHEREMAP_OCCUPIED;
    spheremap_free(found);
    return occupied;
}

static void a_stamped_sweep_is_steadied_and_follows_a_correction(void **state)
{
    const fixture *test = *state;
    spheremap_pose sensor = {{100, 0, 0}, .qw = 1};
    const double stamp = 50;
    spheremap_set_waiting(test->client, true);
    scan_a_wall_in_flight(test, sensor, stamp);
    assert_true(is_occupied(test, 103.1, 0.6, 0.8) && !is_occupied(test, 102.3, 0.6, 0.8));

    spheremap_zone zone = SPHEREMAP_ZONE_INIT;
    zone.name = "gas";
    zone.shape = SPHEREMAP_ZONE_SPHERE;
    zone.pose.position.x = 101;
    zone.radius = 0.3;
    assert_int_equal(spheremap_add_hazard(test->client, &zone, NULL), SPHEREMAP_DONE);
    sensor.position.y = 5;
    const spheremap_correction correction = {sizeof correction, &stamp, &sensor, .count = 1};
    assert_int_equal(spheremap_correct_poses(test->client, &correction, NULL), SPHEREMAP_DONE);
    assert_true(is_occupied(test, 103.1, 5.6, 0.8) && !is_occupied(test, 103.1, 0.6, 0.8));

    const spheremap_zones *zones = NULL;
    const spheremap_track *track = NULL;
    assert_int_equal(spheremap_get_zones(test->client, &zones), SPHEREMAP_DONE);
    assert_int_equal(spheremap_get_track(test->client, &track), SPHEREMAP_DONE);
    assert_true(zones->zones[0]->follows_map);
    assert_near(zones->zones[0]->pose.position.y, 5, 1e-6);
    assert_near(track->points[track->count - 1].y, 5, 1e-3);
    spheremap_free(zones);
    spheremap_free(track);
}

static void it_says_what_to_fly_and_remembers_that(void **state)
{
    const fixture *test = *state;
    const spheremap_decision *decision = NULL;
    assert_int_equal(spheremap_get_last_decision(test->client, &decision), SPHEREMAP_DONE);
    assert_int_equal(decision->state, SPHEREMAP_NO_DECISION);
    spheremap_free(decision);
    spheremap_set_waiting(test->client, true);
    assert_int_equal(spheremap_set_home(test->client, start, NULL), SPHEREMAP_DONE);
    spheremap_mission mission = SPHEREMAP_MISSION_INIT;
    mission.start = &goal;
    mission.time_left = 1;
    assert_int_equal(spheremap_explore(test->client, &mission, NULL, &decision), SPHEREMAP_INVALID);

    spheremap_flight flight = SPHEREMAP_FLIGHT_INIT;
    flight.max_speed = 3;
    flight.max_acceleration = 2;
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.flight = &flight;
    assert_int_equal(spheremap_explore(test->client, &mission, &options, &decision),
                     SPHEREMAP_DONE);
    assert_int_equal(decision->state, SPHEREMAP_RETURNING);
    spheremap_free(decision);
    assert_int_equal(spheremap_get_last_decision(test->client, &decision), SPHEREMAP_DONE);
    spheremap_motion end;
    spheremap_sample(decision->trajectory, &decision->trajectory->duration, 1, &end);
    assert_near(end.position.x, start.x, 1e-6);
    assert_true(decision->time_home > decision->trajectory->duration);
    spheremap_free(decision);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(it_plans_and_explains, set_up, tear_down),
        cmocka_unit_test_setup_teardown(it_samples_checks_and_stops_a_trajectory, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(it_says_what_to_fly_and_remembers_that, set_up, tear_down),
        cmocka_unit_test_setup_teardown(the_graph_agrees_with_the_status, set_up, tear_down),
        cmocka_unit_test_setup_teardown(inputs_change_the_next_plan, set_up, tear_down),
        cmocka_unit_test_setup_teardown(bad_arguments_are_named, set_up, tear_down),
        cmocka_unit_test_setup_teardown(it_recovers_after_the_daemon_is_killed, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_daemon_that_dies_with_a_request_is_not_waited_for, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_late_reply_is_never_taken_for_the_next, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_frozen_daemon_does_not_hold_up_next_event, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_stamped_sweep_is_steadied_and_follows_a_correction,
                                        set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
