/* Fills the unknown specks that a sparse lidar leaves between its beams. */
#pragma once

#include "daemon/sense/sensed.h"

enum {
    SM_MAX_GAP = 8 /* voxels */
};

/* Frees, in `block`, each unknown voxel that along some axis lies in a run of at most `widest`
 * unknown voxels with a free one at both ends. Reads the block at `place` and its six neighbours.
 */
void sm_gaps_fill(const sm_sensed *sensed, sm_cell place, int widest, sm_voxel_block *block);
