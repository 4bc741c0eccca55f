/* One block of the clearance field, packed so that any voxel can be read where it lies.
 *
 * The block is cut into bricks of 4 x 4 x 4 voxels, and bricks that are alike are kept once: all
 * that lie in rock, all beyond the horizon, and those along a flat wall. A value is a sum of up to
 * three odd squares, and within a horizon of 16 there are under 256 of those. A brick then has a
 * code of one byte for each voxel. With a wider horizon it has the values themselves. */
#pragma once

#include "common/base/voxels.h"

enum {
    SM_BRICKS = 64,
    SM_BRICK_VOXELS = 64,
    SM_WIDEST_CODED_HORIZON = 16,
};

/* Values are squared distances in half voxels, in the order of sm_block_slot. */
typedef struct {
    uint16_t values[SM_BLOCK_VOXELS];
} sm_field_values;

typedef struct {
    bool is_coded;
    uint16_t values[256]; /* by code, rising */
} sm_field_coding;

typedef struct {
    uint16_t greatest;
    bool is_open; /* every voxel lies beyond the horizon from all walls */
    uint8_t kept_count;
    uint8_t kept_as[SM_BRICKS]; /* for each brick, its place in `kept` */
    union {                     /* only `kept_count` bricks are there */
        uint8_t codes[SM_BLOCK_VOXELS];
        uint16_t values[SM_BLOCK_VOXELS];
    } kept;
} sm_field_block;

/* A voxel's address in its block, the brick above the place in that, is the sum of these. */
#define SM_FIELD_PART(axis, at) ((((at) >> 2 & 3) << 6 | ((at)&3)) << 2 * (axis))

static inline unsigned sm_field_address(sm_cell voxel)
{
    return (unsigned)(SM_FIELD_PART(0, voxel.x) | SM_FIELD_PART(1, voxel.y) |
                      SM_FIELD_PART(2, voxel.z));
}

/* Where in `kept` the voxel with this address lies. */
static inline unsigned sm_field_kept_at(const sm_field_block *block, unsigned address)
{
    return block->kept_as[address / SM_BRICK_VOXELS] * (unsigned)SM_BRICK_VOXELS +
           address % SM_BRICK_VOXELS;
}

static inline uint16_t sm_field_read(const sm_field_coding *coding, const sm_field_block *block,
                                     unsigned address)
{
    const unsigned at = sm_field_kept_at(block, address);
    return coding->is_coded ? coding->values[block->kept.codes[at]] : block->kept.values[at];
}

/* The codes by value. */
typedef struct {
    uint8_t codes[4 * SM_WIDEST_CODED_HORIZON * SM_WIDEST_CODED_HORIZON + 1];
} sm_field_encoding;

void sm_field_coding_init(sm_field_coding *coding, sm_field_encoding *encoding, int horizon);

/* Sets to 0 the bricks in which every value is below `least`. */
void sm_field_clear_tight_bricks(sm_field_values *values, uint16_t least);

/* Sets all but `greatest` and `is_open`. `encoding` is NULL unless the field is coded. Returns how
 * many bytes of `block` must be kept. */
size_t sm_field_pack(const sm_field_encoding *encoding, const sm_field_values *values,
                     sm_field_block *block);

/* A bit for each brick in which two blocks differ. NULL is all 0. */
uint64_t sm_field_differences(const sm_field_coding *coding, const sm_field_block *a,
                              const sm_field_block *b);

/* The bricks that a box of voxels within one block meets. */
static inline uint64_t sm_bricks_in(sm_box box)
{
    const sm_box own = sm_box_coarsen(box, 2);
    const uint64_t xs = (UINT64_C(2) << (own.high.x & 3)) - (UINT64_C(1) << (own.low.x & 3));
    const uint64_t ys =
        (UINT64_C(16) << 4 * (own.high.y & 3)) - (UINT64_C(1) << 4 * (own.low.y & 3));
    const uint64_t zs =
        (UINT64_C(0x10000) << 16 * (own.high.z & 3)) - (UINT64_C(1) << 16 * (own.low.z & 3));
    return xs * 0x1111111111111111 & ys * 0x0001000100010001 & zs;
}

/* The least box of voxels round some bricks of the block at `place`. There must be one. */
sm_box sm_bricks_bounds(uint64_t bricks, sm_cell place);

void sm_field_mark_at_least(const sm_field_coding *coding, const sm_field_block *block,
                            uint16_t least, sm_block_bits *marks);

/* Four rows of bits. A block has 64 such words. */
static inline uint64_t sm_block_word(const sm_block_bits *bits, int word)
{
    uint64_t rows = 0;
    memcpy(&rows, &bits->rows[(size_t)word * 4], sizeof rows);
    return rows;
}

/* The first slot with the greatest value among those marked, or -1 if that value is 0. No marked
 * voxel has more than `*value`, which is then set to that slot's. `words` has a bit for each word
 * that may have a mark. */
int sm_field_widest(const sm_field_coding *coding, const sm_field_block *block,
                    const sm_block_bits *marks, uint64_t words, uint16_t *value);
