/* How a SLAM goes on after it has closed a loop, and how its sensor moves within a sweep. */
#include "daemon/sense/motion.h"
#include "tests/corrections/tunnel.h"

/* It has slipped by 2 m as well, so that no tunnel is in both places. */
static flight *flight_adrift(void)
{
    flight *trip = flight_create(NULL, NULL);
    trip->odometry.yaw_error = 0.001;
    trip->slam.position.y = 2;
    fly_to(trip, 14);
    return trip;
}

/* What takes the poses that are now sent to the truth. */
static sm_pose error_now(const flight *trip)
{
    return sm_pose_shift(&SM_LAST(trip->sent).pose, &trip->where);
}

static void jump(flight *trip)
{
    const sm_pose error = error_now(trip);
    trip->slam = sm_pose_compose(&error, &trip->slam);
}

/* The flight since must be right with no more help, and so must a second closure. */
static void finish(flight *trip)
{
    fly_to(trip, 24);
    assert_at_most(sm_distance(state_of(trip)->robot, on_axis(24)), 1.2 * VOXEL);
    assert_true_to(trip, 24);
    close_loop(trip);
    fly_to(trip, 26);
    assert_at_most(sm_distance(state_of(trip)->robot, on_axis(26)), 1.2 * VOXEL);
    assert_true_to(trip, 26);
    flight_destroy(trip);
}

static void poses_jump_with_the_correction(void **state)
{
    flight *trip = flight_adrift();
    close_loop(trip);
    jump(trip);
    finish(trip);
}

static void poses_jump_before_it(void **state)
{
    flight *trip = flight_adrift();
    const sm_correction late = keys_of(&trip->truth, 0, 2);
    jump(trip);
    fly_to(trip, 17);
    correct_by(trip, late);
    finish(trip);
}

static void poses_jump_after_it(void **state)
{
    flight *trip = flight_adrift();
    close_loop(trip);
    fly_to(trip, 17);
    jump(trip);
    finish(trip);
}

static void poses_go_on_in_the_odometry_frame_and_say_so(void **state)
{
    flight *trip = flight_adrift();
    sm_correction correction = keys_of(&trip->truth, 0, 2);
    correction.has_offset = true;
    correction.offset = error_now(trip);
    correct_by(trip, correction);
    finish(trip);
}

static void poses_go_on_in_the_odometry_frame_unannounced(void **state)
{
    flight *trip = flight_adrift();
    close_loop(trip);
    finish(trip);
}

static void a_slam_that_starts_afresh_has_no_offset(void **state)
{
    flight *trip = flight_adrift();
    sm_correction correction = keys_of(&trip->truth, 0, 2);
    correction.has_offset = true;
    correction.offset = error_now(trip);
    correct_by(trip, correction);
    jump(trip);
    sm_intake_use_frame(trip->map.intake, 7);
    finish(trip);
}

static void submaps_stay_short_when_a_lidar_falls_silent(void **state)
{
    flight *trip = flight_without_drift();
    chart_insert(&trip->map, &(sm_scan){.lidar = 1, .has_stamp = true, .stamp = trip->now},
                 trip->where);
    fly_to(trip, 25);
    assert_int_equal(state_of(trip)->sensing.submaps, 3);
    flight_destroy(trip);
}

static void and_stay_long_when_stamps_repeat(void **state)
{
    flight *trip = flight_without_drift();
    for (int i = 0; i < 100; i++)
        chart_insert(&trip->map, &(sm_scan){.has_stamp = true, .stamp = floor(i / 10.0)},
                     (sm_pose){on_axis(0.25 * i), {.w = 1}});
    assert_int_equal(state_of(trip)->sensing.submaps, 3);
    flight_destroy(trip);
}

typedef enum {
    BY_LATER_POSE,
    BY_LAST_SCAN,
    BY_ROBOT_POSES,
    BY_NOTHING,
} known_motion;

static sm_pose swerving_at(double seconds)
{
    return (sm_pose){on_axis(3 * seconds), sm_rotation_about_z(1.5 * seconds)};
}

/* The share of a sweep's walls that are within a voxel of a still scan's. */
static double sharpness_of_sweep(known_motion known)
{
    flight *trip = flight_without_drift();
    flight *still = flight_without_drift();
    const sm_pose from = swerving_at(0);
    const sm_pose to = swerving_at(SM_SCAN_PERIOD);
    sm_sweep sweep = {0};
    /* Dense enough for two scans to find the same walls, all of which are in range. */
    const sm_lidar_model lidar = {"dense", -0.6, 0.6, -M_PI, M_PI, 0, 20, 48, 24000, SM_IDENTITY};
    for (int end = -1; end <= 1; end += 2)
        SM_PUSH(trip->scene.doors, (sm_gate){on_axis(6.1 * end), {1, 0, 0}, 4, 0, INFINITY});
    sm_scanner scanner = sm_scanner_create(&lidar, 0, 1);
    sm_scanner_scan(&scanner, &trip->scene, 1, &from, &sweep);
    chart_scan(&still->map, &sweep, from, 1);
    sm_scanner_sweep(&scanner, &trip->scene, 1, &from, &to, &sweep);

    sm_scan scan = timed_scan_of(&sweep, 1);
    const sm_pose before = swerving_at(-SM_SCAN_PERIOD);
    if (known == BY_LATER_POSE) {
        scan.later = (sm_pose){sm_sub(to.position, from.position), to.rotation};
        scan.later_by = SM_SCAN_PERIOD;
    } else if (known == BY_LAST_SCAN) {
        chart_insert(&trip->map, &(sm_scan){.has_stamp = true, .stamp = 0.9}, before);
    } else if (known == BY_ROBOT_POSES) {
        sm_intake_robot_pose(trip->map.intake, &before, &(double){0.9});
        sm_intake_robot_pose(trip->map.intake, &from, &(double){1});
    }
    chart_insert(&trip->map, &scan, from);
    chart_update(&trip->map);
    chart_update(&still->map);
    assert_int_equal(state_of(trip)->sensing.sweeps_unsteadied, known == BY_NOTHING);
    const double share = chart_share_of_walls_near(&trip->map, &still->map);
    SM_FREE(scan.points);
    sm_sweep_free(&sweep);
    flight_destroy(trip);
    flight_destroy(still);
    return share;
}

static void a_sweep_at_speed_has_the_walls_of_a_still_scan(void **state)
{
    for (known_motion known = 0; known < BY_NOTHING; known++)
        assert_near(sharpness_of_sweep(known), 1, 0);
    assert_at_most(sharpness_of_sweep(BY_NOTHING), 0.97);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(poses_jump_with_the_correction),
        cmocka_unit_test(poses_jump_before_it),
        cmocka_unit_test(poses_jump_after_it),
        cmocka_unit_test(poses_go_on_in_the_odometry_frame_and_say_so),
        cmocka_unit_test(poses_go_on_in_the_odometry_frame_unannounced),
        cmocka_unit_test(a_slam_that_starts_afresh_has_no_offset),
        cmocka_unit_test(submaps_stay_short_when_a_lidar_falls_silent),
        cmocka_unit_test(and_stay_long_when_stamps_repeat),
        cmocka_unit_test(a_sweep_at_speed_has_the_walls_of_a_still_scan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
