/* Voxels from another mapper, laid over ours. */
#pragma once

#include "common/base/pose.h"
#include "daemon/sense/history/history.h"
#include "daemon/sense/overlay.h"

/* `pose` places the patch's grid in ours, in metres. Where the grids do not line up, a voxel of
 * ours is occupied if any that it overlaps is, and becomes free only if all of them are. What it
 * says is pinned in `history`, unless that is NULL. */
void sm_patch_apply(sm_sensed *sensed, const sm_patch *patch, const sm_pose *pose,
                    sm_history *history);

/* Moves the origin of a grid whose first voxel has its corner at `pose`, so that if the voxels line
 * up with ours the blocks do too, which is far quicker to apply. Returns that first voxel. */
sm_cell sm_patch_align(sm_pose *pose, double resolution);

/* Fills `box` of the patch from one sm_voxel_state a byte, x fastest. False at any other byte. */
bool sm_patch_fill(sm_patch *patch, sm_box box, const uint8_t *states, size_t *bad_byte);
