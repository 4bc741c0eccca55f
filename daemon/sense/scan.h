/* Point clouds: each ray clears what it passes, and marks where it ends. */
#pragma once

#include "common/base/pose.h"
#include "daemon/sense/sensed.h"

enum {
    /* The longest ray, in voxels. It bounds the memory and the time of one scan. */
    SM_MAX_RAY = 2048
};

typedef struct {
    float x, y, z;
} sm_cloud_point;

/* In the sensor's frame, in metres; every point is finite. */
typedef struct {
    SM_ARRAY(sm_cloud_point) points;
    size_t hit_count;    /* the first points; the rest end rays that hit nothing */
    double max_range;    /* a longer ray clears this far, and hits nothing */
    size_t masked_count; /* the first of the hits */
} sm_scan;

typedef struct {
    size_t invalid; /* NaN, infinite or zero */
    size_t too_near;
} sm_dropped_points;

/* Adds packed x, y, z floats, which need no alignment. Add the hits first. */
void sm_scan_add(sm_scan *scan, const void *packed, size_t count, bool are_hits, double min_range,
                 sm_dropped_points *dropped);

/* Masks the rays that end on something within `radius` of `centre`, which is in the sensor's frame.
 * They mark nothing, and in this scan no other ray frees the voxels where they end: what they hit
 * may be a wall, which grazing rays would wear away. Call it when all points have been added. */
void sm_scan_mask(sm_scan *scan, sm_vec centre, double radius);

/* `sensor` is in metres. */
void sm_scan_insert(sm_sensed *sensed, const sm_scan *scan, const sm_pose *sensor);
