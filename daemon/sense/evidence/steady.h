/* The wall voxels that scan after scan hits. No ray can have counted against one since it was last
 * judged, so one more return in it says only that it is still there. All zeroes is none. */
#pragma once

#include "daemon/sense/evidence/sightings.h"
#include "daemon/sense/sensed.h"

typedef struct {
    sm_block_bits trusted; /* a return in one of these need not be judged */
    sm_block_bits hit;     /* those of them that this scan has a return in */
} sm_steady_block;

typedef struct {
    sm_id_set numbers;
    SM_ARRAY(sm_steady_block) blocks; /* in the order of `numbers` */
} sm_steady_scan;

typedef struct {
    sm_steady_scan now, before;
    unsigned scans;
} sm_steady_walls;

void sm_steady_next_scan(sm_steady_walls *walls);

/* The block's place in `now.blocks`. */
uint32_t sm_steady_open(sm_steady_walls *walls, const sm_sensed *sensed, uint32_t number);

/* Adds the voxels that were hit to what the scan showed. */
void sm_steady_tell(const sm_steady_walls *walls, sm_sightings *seen);

void sm_steady_free(sm_steady_walls *walls);
