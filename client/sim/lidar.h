/* Simulated lidars. Metres, radians and seconds. */
#pragma once

#include "client/sim/scene.h"
#include "common/base/lidar_model.h"
#include "common/base/random.h"

#define SM_SCAN_PERIOD 0.1

/* One scan, in the sensor's frame. All zeroes is empty. */
typedef struct {
    sm_floats hits;   /* x, y, z of each */
    sm_floats misses; /* where rays that hit nothing reach their range */
    /* For each hit: */
    sm_floats intensities; /* 0 to 255, as Velodyne's: 100 is white paper */
    sm_floats times;       /* since the scan began */
    SM_ARRAY(sm_met) met;  /* the truth, for tests */
} sm_sweep;

void sm_sweep_free(sm_sweep *sweep);

/* A lidar as it is sold, on its mount, in air that may be dusty. */
typedef struct {
    sm_lidar_model model;
    double noise; /* the standard deviation of a range */
    /* The share of rays that the propellers' dust sends back from 0.5 to 4 m away, if they get that
     * far. The specks are new in each scan. */
    double dust;
    sm_random random;
} sm_scanner;

sm_scanner sm_scanner_create(const sm_lidar_model *model, double dust, uint64_t seed);

/* Replaces `sweep` with a scan taken in an instant. Returns the sensor's pose. */
sm_pose sm_scanner_scan(sm_scanner *scanner, const sm_scene *scene, double time,
                        const sm_pose *body, sm_sweep *sweep);

/* The same for a scan that takes SM_SCAN_PERIOD from `time`, while the body moves between two
 * poses. Each point is in the frame that the sensor had at that point's time. */
void sm_scanner_sweep(sm_scanner *scanner, const sm_scene *scene, double time, const sm_pose *from,
                      const sm_pose *to, sm_sweep *sweep);

/* An ideal spinning lidar, whose rays are the same in every scan. */
typedef struct {
    int beams, columns;
    double vertical_fov; /* centred on the horizontal */
    double range;
    double noise;
} sm_lidar;

#define SM_DEFAULT_LIDAR ((sm_lidar){32, 1024, M_PI / 2, 30, 0.02})

/* Replaces `sweep` with one turn of the lidar. */
void sm_lidar_sweep(const sm_lidar *lidar, const sm_voxels *world, const sm_pose *pose,
                    sm_random *random, sm_sweep *sweep);
