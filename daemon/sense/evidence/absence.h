/* When an occupied voxel has been seen to be empty. A cable fills a tenth of its voxel, so a ray
 * through the voxel says nothing of it: only one through the very spot of the last return does. */
#pragma once

#include "daemon/sense/evidence/rays.h"
#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/sensed.h"

enum {
    SM_TALLY_FULL = 15, /* no further ray of this scan can count */
    SM_NOT_A_WALL = 16, /* added to a tally: every ray near this one is wanted */
};

/* A ray through an occupied voxel. */
typedef struct {
    const sm_beam *beam;
    sm_quad corner; /* the voxel's, as a local point */
    uint32_t block;
    int slot;
    int tally; /* the last that was returned for this voxel in this scan; at first 0 */
} sm_crossing;

typedef struct {
    sm_sensed *sensed;
    sm_sightings *seen;
    const sm_rays *rays;
    double noise;     /* how far a return may lie from what it hit, in voxels */
    double body_core; /* metres. Nothing but the robot can be this near its sensor */
} sm_absence;

/* Frees the voxel if it is gone, and returns its tally. It adds no block. */
int sm_absence_weigh(const sm_absence *with, const sm_crossing *crossing);

/* Takes back the doubts of a voxel that has been hit. Call it before the return is added. */
void sm_absence_refute(sm_spot *spot);
