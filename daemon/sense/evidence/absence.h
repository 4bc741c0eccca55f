/* When an occupied voxel has been seen to be empty. A cable fills a tenth of its voxel, so a ray
 * through the voxel says nothing of it: only one through the very spot of the last return does. */
#pragma once

#include "daemon/sense/evidence/tracer.h"

typedef struct {
    sm_sensed *sensed;
    sm_sightings *seen;
    const sm_rays *rays;
    double noise;     /* how far a return may lie from what it hit, in voxels */
    double body_core; /* metres. Nothing but the robot can be this near its sensor */
} sm_absence;

/* A crossing listener, whose context is an sm_absence. It frees the voxels that are gone. */
int sm_absence_weigh(void *context, uint32_t block, int slot, const sm_scan_ray *ray, int tally);

/* Takes back the doubts of a voxel that has been hit. Call it before the return is added. */
void sm_absence_refute(sm_spot *spot);
