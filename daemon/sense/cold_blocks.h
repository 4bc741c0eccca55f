/* The form in which a sensed block waits until an input comes near it again. Nothing is lost. */
#pragma once

#include "daemon/map/records/map.h"
#include "daemon/sense/history/packing.h"
#include "daemon/sense/sensed_blocks.h"

/* Its voxels are kept as they differ from the planner's map, which mostly they do not. */
struct sm_cold_block {
    uint32_t size; /* of all of it */
    uint8_t packed[];
};

/* NULL if `in_map` says all that there is to say. Release it with free(). */
sm_cold_block *sm_block_freeze(const sm_warm_block *warm, const sm_voxel_block *in_map,
                               sm_packer *packer);

/* `warm` comes with the voxels that the map has, and nothing else. */
void sm_block_thaw(const sm_cold_block *cold, sm_packer *packer, sm_warm_block *warm);
