/* Flies a simulated lidar through 10 km of passage, all of it new, and prints the mean time of an
 * update in the first and last tenths. The passage repeats every kilometre, so the tenths differ
 * only in how much map lies behind them. It is longer than a .bt can hold, and so does not go
 * through a daemon.
 *
 * A second mapper flies the first tenth again, in turns with the last, so that the ratio of the two
 * holds even if the machine's speed drifts. */
#include <stdio.h>

#include "client/sim/carve.h"
#include "client/sim/lidar.h"
#include "common/clock.h"
#include "daemon/intake/intake.h"

enum {
    TENTH = 1000, /* metres, and scans */
};

#define VOXEL 0.2

typedef struct {
    sm_intake *intake;
    sm_mapper *mapper;
    sm_random noise;
} robot;

static double wave(double along, int cycles)
{
    return sin(2 * M_PI * cycles * along / TENTH);
}

static sm_vec centre_line(double along)
{
    return (sm_vec){along, 9 * wave(along, 11) + 2 * wave(along, 37), 3 * wave(along, 7)};
}

static sm_voxels dig(void)
{
    sm_voxels world = {.resolution = VOXEL};
    for (int half_metres = -80; half_metres < 2 * (10 * TENTH + 40); half_metres++) {
        const double along = half_metres / 2.0;
        const double radius = 3 + wave(along, 23) + 0.3 * wave(along, 171);
        sm_carve_hollow(&world, centre_line(along), radius, 0.8 * radius);
    }
    sm_carve_walls(&world);
    return world;
}

static robot robot_create(void)
{
    sm_model model;
    sm_error error;
    if (!sm_model_init(&model, &(sm_map_settings){VOXEL, {0.8, 2, 7}, 5, 10}, &error))
        abort();
    const sm_intake_settings settings = {.sensor = {0.7, 0.4, 0.1192, 0.971}, .body_radius = 0.8};
    return (robot){sm_intake_create(&settings, &(sm_voxels){.resolution = VOXEL}),
                   sm_mapper_create(&model, sm_best_kernels(), 0),
                   {1}};
}

/* Returns the update's milliseconds. */
static double scan_at(robot *flyer, const sm_voxels *world, int metre)
{
    const sm_pose sensor = {centre_line(metre), {0, 0, 0, 1}};
    sm_sweep sweep = {0};
    sm_scan scan = {.max_range = SM_DEFAULT_LIDAR.range};
    sm_dropped_points dropped = {0};
    sm_lidar_sweep(&SM_DEFAULT_LIDAR, world, &sensor, &flyer->noise, &sweep);
    sm_scan_add(&scan, sweep.hits.items, sweep.hits.count / 3, true, 0, &dropped);
    sm_scan_add(&scan, sweep.misses.items, sweep.misses.count / 3, false, 0, &dropped);
    sm_intake_scan(flyer->intake, &scan, &sensor);
    sm_intake_commit(flyer->intake, (uint64_t)metre + 1);
    sm_sweep_free(&sweep);
    SM_FREE(scan.points);

    const double began = sm_now();
    sm_intake_hand_over(flyer->intake, flyer->mapper, SIZE_MAX);
    sm_mapper_update(flyer->mapper, NULL);
    return 1000 * (sm_now() - began);
}

int main(void)
{
    sm_voxels world = dig();
    robot robots[2] = {robot_create(), robot_create()};
    double first = 0;
    double last = 0;
    for (int metre = 0; metre < 9 * TENTH; metre++)
        scan_at(&robots[0], &world, metre);
    for (int metre = 0; metre < TENTH; metre++) {
        last += scan_at(&robots[0], &world, 9 * TENTH + metre) / TENTH;
        first += scan_at(&robots[1], &world, metre) / TENTH;
    }
    printf("{\"first_ms\": %g, \"last_ms\": %g, \"spheres\": %u}\n", first, last,
           sm_snapshot_map(sm_mapper_snapshot(robots[0].mapper))->spheres.count);
    for (int i = 0; i < 2; i++) {
        sm_intake_destroy(robots[i].intake);
        sm_mapper_destroy(robots[i].mapper);
    }
    sm_voxels_free(&world);
    return 0;
}
