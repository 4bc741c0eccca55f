/* The simulator judges everything else, so it is held to figures worked out by hand. */
#include "client/sim/lidar.h"
#include "client/sim/multirotor.h"
#include "tests/unit/support.h"

/* 20 m on each side, round the origin. */
static sm_voxels hall(void)
{
    const sm_box inside = {{-50, -50, -50}, {49, 49, 49}};
    sm_voxels rock = {.resolution = 0.2};
    sm_voxels_fill(&rock, sm_box_widen(inside, 1), SM_OCCUPIED);
    sm_voxels_fill(&rock, inside, SM_FREE);
    return rock;
}

static sm_vec hit(const sm_sweep *sweep, size_t i)
{
    const float *xyz = sweep->hits.items + 3 * i;
    return (sm_vec){xyz[0], xyz[1], xyz[2]};
}

static void each_lidar_fills_its_field_of_view_from_its_mount(void **state)
{
    sm_voxels rock = hall();
    sm_sweep sweep = {0};
    for (int m = 0; m < SM_LIDAR_MODEL_COUNT; m++) {
        sm_scanner scanner = sm_scanner_create(&sm_lidar_models[m], 0.05, 1);
        scanner.model.mount = (sm_pose){{0.3, 0, 0.1}, {0, sin(0.2), 0, cos(0.2)}};
        const sm_pose body = {{1, 2, 3}, sm_rotation_about_z(M_PI / 2)};
        const sm_pose sensor =
            sm_scanner_scan(&scanner, &(sm_scene){.rock = &rock}, 0, &body, &sweep);
        assert_float_equal(sm_distance(sensor.position, (sm_vec){1, 2.3, 3.1}), 0, 1e-6);
        assert_int_equal(sweep.met.count, scanner.model.rays);
        double lowest = M_PI;
        double highest = -M_PI;
        int specks = 0;
        for (size_t i = 0; i < sweep.met.count; i++) {
            const sm_vec point = hit(&sweep, i);
            lowest = sm_min(lowest, asin(point.z / sm_norm(point)));
            highest = sm_max(highest, asin(point.z / sm_norm(point)));
            if (sweep.met.items[i] == SM_MEETS_DUST) {
                specks++;
                assert_true(sm_norm(point) < 4.1 && sweep.intensities.items[i] <= 6);
            } else {
                assert_float_equal(sm_extent(sm_pose_apply(&sensor, point)), 10.1, 0.17);
            }
        }
        assert_float_equal(lowest, scanner.model.lowest, 0.002);
        assert_float_equal(highest, scanner.model.highest, 0.002);
        assert_float_equal((double)specks / scanner.model.rays, 0.05, 0.007);
    }
    sm_sweep_free(&sweep);
    sm_voxels_free(&rock);
}

static void a_sweep_is_true_only_with_the_time_of_each_point(void **state)
{
    sm_voxels rock = hall();
    sm_sweep sweep = {0};
    sm_scanner scanner = sm_scanner_create(sm_lidar_model_named("vlp16"), 0, 1);
    const sm_pose to = {{0.8, 0, 0}, sm_rotation_about_z(0.2)};
    sm_scanner_sweep(&scanner, &(sm_scene){.rock = &rock}, 5, &SM_IDENTITY, &to, &sweep);
    double worst_without = 0;
    for (size_t i = 0; i < sweep.times.count; i++) {
        const double share = sweep.times.items[i] / SM_SCAN_PERIOD;
        const sm_pose then = {{0.8 * share, 0, 0}, sm_rotation_about_z(0.2 * share)};
        assert_float_equal(sm_extent(sm_pose_apply(&then, hit(&sweep, i))), 10.1, 0.17);
        worst_without = sm_max(worst_without, fabs(sm_extent(hit(&sweep, i)) - 10.1));
    }
    assert_true(worst_without > 1);
    sm_sweep_free(&sweep);
    sm_voxels_free(&rock);
}

static void rods_and_doors_block_where_and_while_they_are_there(void **state)
{
    sm_voxels rock = hall();
    sm_scene scene = {.rock = &rock};
    const sm_vec origin = {0, 0, 0};
    const sm_vec east = {1, 0, 0};
    SM_PUSH(scene.rods, sm_cable((sm_vec){8, -1, 0}, (sm_vec){8, 1, 0}));
    SM_PUSH(scene.rods, sm_person((sm_vec){6, 0, 0}, (sm_vec){-1, 0, 0}, 10, 13));
    SM_PUSH(scene.doors, (sm_gate){{2, 0, 0}, east, 1, 20, 30});
    const double ranges[][2] = {{0, 7.99}, {10, 5.75}, {12, 3.75}, {13, 7.99}, {20, 2}, {30, 7.99}};
    for (size_t i = 0; i < SM_COUNT(ranges); i++) {
        const double time = ranges[i][0];
        assert_float_equal(sm_scene_cast(&scene, time, origin, east, 30).range, ranges[i][1], 1e-5);
        if (ranges[i][1] < 4)
            assert_float_equal(sm_scene_clearance(&scene, time, origin, 4), ranges[i][1], 1e-5);
    }
    assert_int_equal(sm_scene_cast(&scene, 20, (sm_vec){0, 1.1, 0}, east, 30).what, SM_MEETS_ROCK);
    assert_float_equal(sm_scene_cast(&scene, 10, (sm_vec){6, 0, -3}, (sm_vec){0, 0, 1}, 30).range,
                       2.1, 1e-5);
    assert_float_equal(sm_scene_clearance(&scene, 0, (sm_vec){0, 9.5, 0}, 1), 0.5, 1e-5);
    sm_scene_free(&scene);
    sm_voxels_free(&rock);
}

static void a_multirotor_leans_into_its_acceleration(void **state)
{
    const sm_pose pose =
        sm_multirotor_pose(&(sm_multirotor){.acceleration = {0, 9.81, 0}, .yaw = M_PI / 2}, NULL);
    const sm_vec nose = sm_rotate(pose.rotation, (sm_vec){1, 0, 0});
    assert_float_equal(sm_distance(nose, (sm_vec){0, M_SQRT1_2, -M_SQRT1_2}), 0, 1e-6);
}

static void odometry_drifts_with_distance(void **state)
{
    sm_odometry odometry = SM_DRIFTING_ODOMETRY;
    sm_pose believed = SM_IDENTITY;
    for (int i = 0; i <= 1000; i++)
        believed = sm_odometry_follow(&odometry, &(sm_pose){{0.1 * i, 0, 0}, {0, 0, 1, 0}});
    /* An arc of 100.5 m that turns through 2 degrees. */
    assert_float_equal(sm_distance(believed.position, (sm_vec){100.48, 1.755, 0.3}), 0, 0.01);
    assert_float_equal(sm_rotate(believed.rotation, (sm_vec){1, 0, 0}).y, -sin(M_PI / 90), 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lidar_fills_its_field_of_view_from_its_mount),
        cmocka_unit_test(a_sweep_is_true_only_with_the_time_of_each_point),
        cmocka_unit_test(rods_and_doors_block_where_and_while_they_are_there),
        cmocka_unit_test(a_multirotor_leans_into_its_acceleration),
        cmocka_unit_test(odometry_drifts_with_distance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
