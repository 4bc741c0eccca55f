/* Of a person in a shaft, a lidar may see only the legs. So a newcomer that the edge of the field
 * of view cuts off is taken to go on, upright, for as long as it is seen there. All zeroes is none.
 */
#pragma once

#include "daemon/sense/evidence/rays.h"
#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/sensed.h"

typedef struct {
    sm_cell from;
    int way; /* 1 is up, and -1 down */
    int scans_left;
} sm_shadow;

typedef struct {
    SM_ARRAY(sm_shadow) cast;
    sm_voxels voxels; /* its occupied ones */
} sm_shadows;

/* For a ray of this scan that ended on a newcomer. */
void sm_shadows_cast(sm_shadows *shadows, const sm_rays *rays, const sm_beam *beam);

/* Ends the scan, and notes in `sensed` the blocks that may have changed. */
void sm_shadows_settle(sm_shadows *shadows, const sm_sightings *seen, sm_sensed *sensed);

void sm_shadows_overlay(const sm_shadows *shadows, sm_cell place, sm_voxel_block *block);

/* Lifts them all. */
void sm_shadows_clear(sm_shadows *shadows, sm_sensed *sensed);
void sm_shadows_free(sm_shadows *shadows);
