/* A scan laid out in the grid, each ray from where the sensor was at its time. In voxels. */
#pragma once

#include "daemon/sense/motion.h"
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
    sm_vec end;
    float length;
    uint8_t instant;
    uint8_t kind;
    bool is_strong;     /* brighter than dust is */
    bool clears_to_end; /* the voxel of its end was passed, too */
} sm_scan_ray;

/* All zeroes is empty. Its rays stand in the order of the scan's points. */
typedef struct {
    SM_ARRAY(sm_scan_ray) rays;
    sm_vec origins[SM_SWEEP_INSTANTS];
    int instants;
    double shortest;
    sm_box bounds;          /* of the origins and ends */
    sm_vec up;              /* the sensor's z axis */
    double lowest, highest; /* the sines of the rays' elevations about it */
    double rays_per_steradian;
    unsigned scans_laid;
} sm_rays;

/* `sensor` is its pose at the stamp, in metres. With no `twist`, the points' times are ignored. */
void sm_rays_lay(sm_rays *rays, const sm_scan *scan, const sm_pose *sensor, const sm_twist *twist,
                 double voxel);

static inline sm_vec sm_ray_origin(const sm_rays *rays, const sm_scan_ray *ray)
{
    return rays->origins[ray->instant];
}

static inline sm_vec sm_ray_direction(const sm_rays *rays, const sm_scan_ray *ray)
{
    return sm_scale(sm_sub(ray->end, sm_ray_origin(rays, ray)), 1 / (double)ray->length);
}
