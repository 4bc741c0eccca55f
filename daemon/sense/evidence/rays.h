/* A scan laid out in the grid, each ray from where the sensor was at its time. In voxels. */
#pragma once

#include <float.h>

#include "daemon/sense/motion.h"
#include "daemon/sense/quad.h"
#include "daemon/sense/scan.h"

enum {
    /* A sweep is cut into this many instants. At 1.5 rad/s one is 2 cm wide, 30 m away. */
    SM_SWEEP_INSTANTS = 256
};

typedef enum {
    SM_RAY_RETURN, /* it ends on something */
    SM_RAY_SPECK,  /* on dust, or on the robot: it only clears */
    SM_RAY_MASKED, /* on a teammate: it neither clears nor marks */
    SM_RAY_OPEN,   /* nowhere, or beyond the range */
} sm_ray_kind;

typedef struct {
    float x, y, z; /* its end, as a local point */
    uint8_t instant;
    uint8_t kind;
    bool is_strong;     /* brighter than dust is */
    bool clears_to_end; /* the voxel of its end was passed, too */
} sm_scan_ray;

typedef SM_ARRAY(sm_scan_ray) sm_scan_rays;

/* A *local* point is measured from `corner`. It is positive, so a cast finds its voxel, and small
 * enough for a float to hold it within a thousandth of one. All zeroes is empty. */
typedef struct {
    sm_scan_rays rays;
    sm_cell corner;                     /* the first voxel of a block */
    sm_quad origins[SM_SWEEP_INSTANTS]; /* local */
    int instants;
    double shortest;
    sm_vec up;              /* the sensor's z axis */
    double lowest, highest; /* the sines of the rays' elevations about it */
    double rays_per_steradian;
    unsigned scans_laid;
} sm_rays;

/* `sensor` is its pose at the stamp, in metres. With no `twist`, the points' times are ignored. */
void sm_rays_lay(sm_rays *rays, const sm_scan *scan, const sm_pose *sensor, const sm_twist *twist,
                 double voxel);

static inline sm_vec sm_rays_place(const sm_rays *rays, sm_quad local)
{
    return sm_add(sm_quad_vec(local), sm_cell_corner(rays->corner));
}

static inline sm_cell sm_rays_voxel(const sm_rays *rays, sm_quad local)
{
    const sm_int_quad voxel = sm_quad_floor(local);
    return sm_cell_add((sm_cell){voxel[0], voxel[1], voxel[2]}, rays->corner);
}

static inline sm_quad sm_ray_local_end(const sm_scan_ray *ray)
{
    sm_int_quad whole;
    memcpy(&whole, ray, sizeof whole);
    return (sm_quad)(whole & (sm_int_quad){-1, -1, -1, 0});
}

static inline sm_vec sm_ray_end(const sm_rays *rays, const sm_scan_ray *ray)
{
    return sm_rays_place(rays, sm_ray_local_end(ray));
}

/* A ray, with what is worked out from it. */
typedef struct {
    sm_quad origin, end; /* local */
    sm_quad direction;
    float length;
    sm_ray_kind kind;
} sm_beam;

static inline sm_beam sm_ray_beam(const sm_rays *rays, const sm_scan_ray *ray)
{
    const sm_quad origin = rays->origins[ray->instant];
    const sm_quad end = sm_ray_local_end(ray);
    const float length = sqrtf(sm_quad_dot(end - origin, end - origin)) + FLT_MIN;
    return (sm_beam){origin, end, (end - origin) / length, length, ray->kind};
}
