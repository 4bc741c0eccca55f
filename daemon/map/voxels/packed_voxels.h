/* A block of voxels as the map keeps it: only the words that differ from the layer below. That is
 * two fifths of a block at a wall, and next to nothing in the open. */
#pragma once

#include "common/base/voxels.h"

enum {
    SM_BLOCK_WORDS = sizeof(sm_voxel_block) / sizeof(uint64_t),
    /* An unpacked block outlasts this many later calls of sm_voxels_unpacked by its thread. */
    SM_UNPACKED_LIFE = 64,
};

typedef struct {
    uint64_t serial; /* tells it from every block that had other voxels */
    uint64_t is_listed[SM_BLOCK_WORDS / 64];
    uint64_t words[SM_BLOCK_WORDS]; /* only the listed ones need be kept */
} sm_packed_voxels;

/* Returns how many bytes of `packed` must be kept. */
size_t sm_voxels_pack(const sm_voxel_block *block, sm_packed_voxels *packed);

/* Each thread keeps the blocks that it last read, so reading one again costs a look-up. */
const sm_voxel_block *sm_voxels_unpacked(const sm_packed_voxels *packed)
    __attribute__((returns_nonnull));
