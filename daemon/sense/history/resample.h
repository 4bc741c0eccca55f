/* Reads a submap's voxels in the grid, once it has been moved. In voxels. */
#pragma once

#include "daemon/sense/history/submap.h"

typedef struct {
    const sm_submap_voxels *voxels;
    sm_pose pose;
} sm_moved_submap;

/* `pose` is in metres. */
sm_moved_submap sm_moved(const sm_submap_voxels *voxels, const sm_pose *pose, double voxel);

/* Our voxels that a box of the submap's may reach. */
sm_box sm_moved_box(const sm_pose *pose, sm_box box);

/* Our blocks that it may reach, each with a box round the part reached. All zeroes is empty. */
typedef struct {
    sm_cell_set places;
    SM_ARRAY(sm_box) boxes;
} sm_footprint;

void sm_footprint_add(sm_footprint *footprint, const sm_moved_submap *submap);
void sm_footprint_free(sm_footprint *footprint);

/* What a submap says of the voxels of one of our blocks. */
typedef struct {
    sm_block_bits passed; /* at their centres */
    /* Of those that are also in `occupied`: */
    sm_block_bits gone;     /* it saw something go from there */
    sm_block_bits hollowed; /* its rays passed on every side */
} sm_resampled;

void sm_submap_sample(const sm_moved_submap *submap, sm_cell place, sm_box part,
                      const sm_block_bits *occupied, sm_resampled *out);

typedef enum {
    SM_CARRIED_HIT,
    SM_CARRIED_FREE, /* just in front of a hit */
    SM_CARRIED_VIEW,
} sm_carried;

/* Carries each hit and each viewed voxel forward, since sampling would miss a lone one. A hit on a
 * surface is first moved `inward` into it: the noise of many would otherwise thicken every wall. */
void sm_carry(const sm_moved_submap *submap, double inward,
              void (*land)(void *context, sm_cell voxel, sm_carried what), void *context);
