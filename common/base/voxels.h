/* Voxels in blocks of 16 x 16 x 16, and a plain sparse grid of such blocks: the form in which maps
 * are read, generated and handed to the mapper. */
#pragma once

#include "common/base/cell_set.h"

/* The fuzzers lower this: a few bytes can fill the largest map, and that takes them seconds. */
#ifndef SM_MAX_BLOCKS_SHIFT
#define SM_MAX_BLOCKS_SHIFT 18
#endif

enum {
    SM_BLOCK_SHIFT = 4,
    SM_BLOCK_SIDE = 16,
    SM_BLOCK_ROWS = 256,
    SM_BLOCK_VOXELS = 4096,
    /* The most blocks that one file or message may unfold into, unless its reader has room for
     * more: 2^30 voxels, or 8.6 million cubic metres at 0.2 m. A map has no such limit. */
    SM_MAX_BLOCKS = 1 << SM_MAX_BLOCKS_SHIFT,
    /* Voxels lie within this many of the origin, so a float holds a half voxel exactly. */
    SM_MAX_VOXEL = 1 << 22,
};

typedef enum {
    SM_UNKNOWN,
    SM_FREE,
    SM_OCCUPIED,
} sm_voxel_state;

/* A bit for each voxel: bit x of row 16 z + y. */
typedef struct {
    uint16_t rows[SM_BLOCK_ROWS];
} sm_block_bits;

/* No voxel is in both. */
typedef struct {
    sm_block_bits free, occupied;
} sm_voxel_block;

static inline sm_cell sm_block_of(sm_cell voxel)
{
    return sm_cell_coarsen(voxel, SM_BLOCK_SHIFT);
}

static inline sm_box sm_block_box(sm_cell block)
{
    const sm_cell low = {block.x * SM_BLOCK_SIDE, block.y * SM_BLOCK_SIDE, block.z * SM_BLOCK_SIDE};
    return (sm_box){low, {low.x + 15, low.y + 15, low.z + 15}};
}

static inline sm_vec sm_block_middle(sm_cell block)
{
    return sm_add(sm_cell_corner(sm_block_box(block).low), (sm_vec){8, 8, 8});
}

/* Whether a point, in voxels, is near enough to the origin to be in a map. False for NaN. */
static inline bool sm_is_on_grid(sm_vec at)
{
    return fabs(at.x) <= SM_MAX_VOXEL && fabs(at.y) <= SM_MAX_VOXEL && fabs(at.z) <= SM_MAX_VOXEL;
}

static inline int sm_block_row(int y, int z)
{
    return (z & 15) << 4 | (y & 15);
}

/* A voxel's place among its block's 4,096, and back. */
static inline int sm_block_slot(sm_cell voxel)
{
    return sm_block_row(voxel.y, voxel.z) << 4 | (voxel.x & 15);
}

static inline sm_cell sm_block_voxel(sm_cell block, int slot)
{
    return sm_cell_add(sm_block_box(block).low, (sm_cell){slot & 15, slot >> 4 & 15, slot >> 8});
}

/* The bits of one row from `low` to `high`, both in one block. */
static inline uint16_t sm_row_span(int low, int high)
{
    return (uint16_t)((2U << (high & 15)) - (1U << (low & 15)));
}

static inline bool sm_block_bit(const sm_block_bits *bits, sm_cell voxel)
{
    return bits->rows[sm_block_row(voxel.y, voxel.z)] >> (voxel.x & 15) & 1;
}

static inline bool sm_block_slot_bit(const sm_block_bits *bits, int slot)
{
    return bits->rows[slot >> 4] >> (slot & 15) & 1;
}

/* A missing block is unknown. */
static inline sm_voxel_state sm_block_state(const sm_voxel_block *block, sm_cell voxel)
{
    if (block && sm_block_bit(&block->free, voxel))
        return SM_FREE;
    return block && sm_block_bit(&block->occupied, voxel) ? SM_OCCUPIED : SM_UNKNOWN;
}

/* Sets the bits of `inside`, a box of voxels within one block. */
void sm_block_bits_fill(sm_block_bits *bits, sm_box inside);
int sm_block_bits_count(const sm_block_bits *bits);

/* The least box round the set bits of the block at `place`, in voxels. */
sm_box sm_block_bits_bounds(const sm_block_bits *bits, sm_cell place);

/* The same round the bits in which two differ. */
sm_box sm_block_bits_differences(const sm_block_bits *a, const sm_block_bits *b, sm_cell place);

/* All zeroes but the resolution is an empty grid. */
typedef struct {
    double resolution; /* metres */
    sm_cell_set places;
    SM_ARRAY(sm_voxel_block) blocks; /* in the order of `places` */
} sm_voxels;

/* `block` returns NULL where all is unknown. `edit` makes the block if it must. Either pointer
 * lasts until the next block is made. */
const sm_voxel_block *sm_voxels_block(const sm_voxels *voxels, sm_cell place);
sm_voxel_block *sm_voxels_edit(sm_voxels *voxels, sm_cell place);

sm_voxel_state sm_voxels_get(const sm_voxels *voxels, sm_cell voxel);
void sm_voxels_fill(sm_voxels *voxels, sm_box box, sm_voxel_state state);
void sm_voxels_free(sm_voxels *voxels);
