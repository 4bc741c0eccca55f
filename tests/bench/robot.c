#include "tests/bench/robot.h"

#include <stdio.h>

#include "common/base/clock.h"

robot robot_create(double resolution, sm_costs costs)
{
    return robot_create_with(resolution, costs, NULL);
}

robot robot_create_with(double resolution, sm_costs costs, const sm_lidar_model *lidar)
{
    sm_model model;
    sm_error error;
    if (!sm_model_init(&model, &(sm_map_settings){resolution, costs, 5, 10}, &error)) {
        fprintf(stderr, "%s\n", error.text);
        exit(2);
    }
    sm_intake_settings settings = sm_usual_intake_settings(costs.r_min);
    if (lidar)
        settings.lidars[settings.lidar_count++] = *lidar;
    return (robot){.intake = sm_intake_create(&settings, &(sm_voxels){.resolution = resolution}),
                   .mapper = sm_mapper_create(&model, sm_best_kernels(), 0),
                   .noise = {1}};
}

void robot_destroy(robot *flyer)
{
    sm_intake_destroy(flyer->intake);
    sm_mapper_destroy(flyer->mapper);
}

double robot_scan(robot *flyer, const sm_voxels *world, sm_vec position)
{
    return robot_sweep(flyer, world, &SM_DEFAULT_LIDAR, (sm_pose){position, {0, 0, 0, 1}});
}

double robot_sweep(robot *flyer, const sm_voxels *world, const sm_lidar *lidar, sm_pose sensor)
{
    sm_sweep sweep = {0};
    sm_lidar_sweep(lidar, world, &sensor, &flyer->noise, &sweep);
    const double took = robot_insert(flyer, &sweep, sensor, lidar->range);
    sm_sweep_free(&sweep);
    return took;
}

double robot_insert(robot *flyer, const sm_sweep *sweep, sm_pose sensor, double max_range)
{
    sm_scan scan = {.max_range = max_range};
    sm_dropped_points dropped = {0};
    sm_scan_add(&scan, sweep->hits.items, sweep->hits.count / 3, true, 0, &dropped);
    sm_scan_add(&scan, sweep->misses.items, sweep->misses.count / 3, false, 0, &dropped);
    const double began = sm_now();
    sm_intake_scan(flyer->intake, &scan, &sensor);
    sm_intake_commit(flyer->intake, ++flyer->scans);
    const double took = sm_now() - began;
    SM_FREE(scan.points);
    return 1000 * took;
}
