/* Follows a scan's rays through the voxels. */
#pragma once

#include "daemon/sense/evidence/rays.h"
#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/sensed.h"

enum {
    SM_TALLY_FULL = 15,
    SM_NOT_A_WALL = 16, /* added to a tally: every ray near this one is wanted */
};

/* Hears of each ray that crosses an occupied voxel which is not sheltered. It is given what it last
 * returned for that voxel in this scan, at first 0, and hears no more after SM_TALLY_FULL. It may
 * free the voxel, and must add no block. */
typedef struct {
    int (*crossed)(void *context, uint32_t block, int slot, const sm_scan_ray *ray, int tally);
    void *context;
} sm_crossing_listener;

/* Adds to `seen` the voxels that the rays pass, making their blocks. A return passes nothing in its
 * last `noise` voxels. Nor does a ray pass the voxel where it ends, of whose rest it says nothing,
 * unless it `clears_to_end`, or is open and that voxel is occupied. With a `listener`, which may
 * be NULL, a ray may be passed over if another has reached its end's voxel and met nothing. */
void sm_trace_rays(const sm_rays *rays, double noise, const sm_crossing_listener *listener,
                   sm_sensed *sensed, sm_sightings *seen);
