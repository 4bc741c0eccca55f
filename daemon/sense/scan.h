/* One scan, as its sensor gave it. */
#pragma once

#include "common/base/memory.h"
#include "common/base/pose.h"

enum {
    /* The longest ray, in voxels. It bounds the memory and the time of one scan. */
    SM_MAX_RAY = 2048
};

/* Seconds. A point's time is at most this far from its scan's stamp. */
#define SM_LONGEST_SWEEP 1.0

/* As on the wire. */
typedef struct {
    float x, y, z;
} sm_cloud_point;

typedef struct {
    float x, y, z;
    float time; /* after the stamp */
    float intensity;
} sm_scan_point;

/* In the sensor's frame, in metres; every point is finite. */
typedef struct {
    SM_ARRAY(sm_scan_point) points;
    size_t hit_count;    /* the first points; the rest end rays that hit nothing */
    double max_range;    /* a longer ray clears this far, and hits nothing */
    size_t masked_count; /* the first of the hits */
    int lidar;           /* which of the robot's */
    bool has_times, has_stamp;
    double stamp;
    sm_pose later; /* the sensor's, in its own frame at the stamp, unless `later_by` is 0 */
    double later_by;
} sm_scan;

typedef struct {
    size_t invalid; /* NaN, infinite or zero */
    size_t too_near;
} sm_dropped_points;

/* Packed floats, which need no alignment. */
typedef struct {
    const void *points;              /* x, y and z of each */
    const void *times, *intensities; /* either may be NULL */
    size_t count;
} sm_packed_cloud;

/* Add the hits first. A point whose time is not finite is invalid. */
void sm_scan_add_cloud(sm_scan *scan, const sm_packed_cloud *cloud, bool are_hits, double min_range,
                       sm_dropped_points *dropped);

static inline void sm_scan_add(sm_scan *scan, const void *points, size_t count, bool are_hits,
                               double min_range, sm_dropped_points *dropped)
{
    sm_scan_add_cloud(scan, &(sm_packed_cloud){.points = points, .count = count}, are_hits,
                      min_range, dropped);
}

/* Masks the rays that end on something within `radius` of `centre`, which is in the sensor's frame.
 * They mark nothing, and in this scan no other ray frees the voxels where they end: what they hit
 * may be a wall, which grazing rays would wear away. Call it when all points have been added. */
void sm_scan_mask(sm_scan *scan, sm_vec centre, double radius);

/* Both are 0 if the points have no times. */
void sm_scan_time_span(const sm_scan *scan, double *earliest, double *latest);

static inline sm_vec sm_scan_point_at(const sm_scan_point *point)
{
    return (sm_vec){point->x, point->y, point->z};
}
