/* A simulated lidar and the world that it sees, as flags give them. */
#pragma once

#include "client/sim/cave.h"
#include "client/sim/lidar.h"
#include "common/wire/options.h"

typedef struct {
    const char *world;
    double seed, max_range, beams, columns, fov, noise;
} sm_lidar_flags;

extern const sm_option sm_lidar_options[];

sm_lidar sm_lidar_of(const sm_lidar_flags *flags);

/* Reads --world, or generates a cave. */
bool sm_world_of(const sm_lidar_flags *flags, sm_cave *place, sm_error *error);
