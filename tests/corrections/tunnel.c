#include "tests/corrections/tunnel.h"

#include "client/sim/carve.h"

static const sm_lidar_model small_lidar = {
    "small", -1.2, 1.2, -M_PI, M_PI, 0, 7, 0, 3000, {.rotation.w = 1},
};

flight *flight_create(sm_voxels *prior, const sm_intake_settings *settings)
{
    flight *trip = SM_NEW(flight);
    *trip =
        (flight){.map = chart_create(prior ? prior : &(sm_voxels){.resolution = VOXEL}, settings),
                 .rock.resolution = VOXEL,
                 .scene.rock = &trip->rock,
                 .scanner = sm_scanner_create(&small_lidar, 0, 1),
                 .odometry = {.yaw_error = 0.002, .length_error = 0.01, .height_error = 0.015},
                 .slam = SM_IDENTITY,
                 .where = {on_axis(-STEP), {.w = 1}},
                 .now = FIRST_STAMP - TICK,
                 .has_stamps = true};
    sm_voxels_fill(&trip->rock, (sm_box){{-32, -9, -7}, {191, 8, 6}}, SM_FREE);
    sm_carve_walls(&trip->rock);
    return trip;
}

flight *flight_without_drift(void)
{
    flight *trip = flight_create(NULL, NULL);
    trip->odometry = (sm_odometry){0};
    return trip;
}

void flight_destroy(flight *trip)
{
    chart_destroy(&trip->map);
    sm_voxels_free(&trip->rock);
    sm_scene_free(&trip->scene);
    SM_FREE(trip->truth);
    SM_FREE(trip->sent);
    free(trip);
}

void fly_to(flight *trip, double x)
{
    sm_sweep sweep = {0};
    while (fabs(x - trip->where.position.x) > STEP / 2) {
        trip->where.position.x += copysign(STEP, x - trip->where.position.x);
        trip->now += TICK;
        sm_scanner_scan(&trip->scanner, &trip->scene, trip->now, &trip->where, &sweep);
        const sm_pose believed = sm_odometry_follow(&trip->odometry, &trip->where);
        const sm_pose sent = sm_pose_compose(&trip->slam, &believed);
        chart_scan(&trip->map, &sweep, sent, trip->has_stamps ? trip->now : NO_STAMP);
        if (!trip->has_stamps)
            continue;
        SM_PUSH(trip->truth, (sm_true_pose){trip->now, trip->where});
        SM_PUSH(trip->sent, (sm_true_pose){trip->now, sent});
    }
    sm_sweep_free(&sweep);
    chart_update(&trip->map);
}

sm_sensing_counts correct_by(flight *trip, sm_correction correction)
{
    const sm_sensing_counts counts = chart_correct(&trip->map, &correction);
    SM_FREE(correction.poses);
    return counts;
}

sm_sensing_counts close_loop(flight *trip)
{
    return correct_by(trip, keys_of(&trip->truth, 0, 2));
}

void assert_true_to(const flight *trip, double end)
{
    for (int x = 0; x <= end; x++)
        for (int y = -1; y <= 1; y++) {
            const sm_vec point = {x, 0.8 * y, 0};
            if (chart_clearance(&trip->map, point, 1) < CHART_R_MIN)
                fail_msg("there is no room at %g, %g", point.x, point.y);
        }
    assert_near(chart_room_in_rock(&trip->map, &trip->scene, 1000), 0, 0);
}
