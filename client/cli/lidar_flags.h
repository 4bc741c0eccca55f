/* A simulated lidar and the world that it sees, as flags give them. */
#pragma once

#include "client/sim/cave.h"
#include "client/sim/lidar.h"
#include "common/wire/options.h"

typedef struct {
    const char *world, *model;
    double seed, max_range, beams, columns, fov, noise, dust;
} sm_lidar_flags;

/* As the options have them when none is given. */
#define SM_USUAL_LIDAR_FLAGS                                                                       \
    ((sm_lidar_flags){                                                                             \
        .seed = 1, .max_range = NAN, .beams = 32, .columns = 1024, .fov = 90, .noise = 0.02})

extern const sm_option sm_lidar_options[];

/* The ideal lidar, unless --lidar or --dust asks for a real one. */
typedef struct {
    bool is_ideal;
    sm_lidar ideal;
    sm_scanner real; /* its random numbers serve either */
} sm_chosen_lidar;

bool sm_lidar_of(const sm_lidar_flags *flags, sm_chosen_lidar *lidar, sm_error *error);
void sm_chosen_lidar_scan(sm_chosen_lidar *lidar, const sm_voxels *world, const sm_pose *pose,
                          sm_sweep *sweep);

/* NULL, with the names in the error, if there is no such model. */
const sm_lidar_model *sm_lidar_model_of(const char *name, sm_error *error);

/* Reads --world, or generates a cave. */
bool sm_world_of(const sm_lidar_flags *flags, sm_cave *place, sm_error *error);
