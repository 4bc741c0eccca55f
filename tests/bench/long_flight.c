/* Flies a simulated lidar through 10 km of passage, all of it new, and prints the mean time of an
 * update in the first and last tenths. It is longer than a .bt can hold, and so does not go
 * through a daemon.
 *
 * A second mapper flies the first tenth again, in turns with the last, so that the ratio of the two
 * holds even if the machine's speed drifts. */
#include <stdio.h>

#include "client/sim/carve.h"
#include "common/base/clock.h"
#include "tests/bench/passage.h"
#include "tests/bench/robot.h"

enum {
    TENTH = KILOMETRE, /* metres, and scans */
};

#define VOXEL 0.2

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

/* Returns the update's milliseconds. */
static double scan_at(robot *flyer, const sm_voxels *world, int metre)
{
    robot_scan(flyer, world, centre_line(metre));
    const double began = sm_now();
    sm_intake_hand_over(flyer->intake, flyer->mapper, SIZE_MAX);
    sm_mapper_update(flyer->mapper, NULL);
    return 1000 * (sm_now() - began);
}

int main(void)
{
    sm_voxels world = dig();
    const sm_costs costs = {0.8, 2, 7};
    robot robots[2] = {robot_create(VOXEL, costs), robot_create(VOXEL, costs)};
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
    for (int i = 0; i < 2; i++)
        robot_destroy(&robots[i]);
    sm_voxels_free(&world);
    return 0;
}
