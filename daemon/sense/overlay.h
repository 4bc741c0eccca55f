/* What a patch says of one of our blocks, wherever its grid lies in ours. */
#pragma once

#include "common/base/pose.h"
#include "common/base/voxels.h"

/* A patch has a grid of its own, at our resolution. Its free and occupied voxels replace ours. Its
 * unknown ones replace ours within `scope`, and say nothing elsewhere. */
typedef struct {
    sm_voxels voxels;
    sm_box scope;
} sm_patch;

#define SM_EVERYWHERE                                                                              \
    ((sm_box){{-4 * SM_MAX_VOXEL, -4 * SM_MAX_VOXEL, -4 * SM_MAX_VOXEL},                           \
              {4 * SM_MAX_VOXEL, 4 * SM_MAX_VOXEL, 4 * SM_MAX_VOXEL}})

typedef struct {
    const sm_patch *patch;
    sm_pose pose; /* in voxels */
    bool is_turned, is_aligned;
    sm_cell shift;     /* in blocks, if aligned */
    sm_vec half_voxel; /* how far one of our voxels reaches along each of the patch's axes */
} sm_overlay;

typedef struct {
    sm_voxel_block known;
    sm_block_bits unknown; /* within the scope; it may hold known voxels too */
} sm_verdict;

/* `pose` is in metres. */
sm_overlay sm_overlay_of(const sm_patch *patch, const sm_pose *pose, double voxel);

/* Our blocks that a box of the patch's voxels may reach. */
sm_box sm_overlay_blocks(const sm_overlay *at, sm_box box);

void sm_overlay_judge(const sm_overlay *at, sm_cell place, sm_verdict *verdict);
