/* Sets of one block's voxels. */
#pragma once

#include "common/base/voxels.h"

static inline void sm_bits_add(sm_block_bits *bits, const sm_block_bits *more)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        bits->rows[row] |= more->rows[row];
}

static inline void sm_bits_remove(sm_block_bits *bits, const sm_block_bits *unwanted)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        bits->rows[row] &= (uint16_t)~unwanted->rows[row];
}

static inline void sm_bits_keep(sm_block_bits *bits, const sm_block_bits *wanted)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        bits->rows[row] &= wanted->rows[row];
}

static inline bool sm_bits_meet(const sm_block_bits *a, const sm_block_bits *b)
{
    uint16_t shared = 0;
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        shared |= a->rows[row] & b->rows[row];
    return shared;
}

static inline bool sm_bits_any(const sm_block_bits *bits)
{
    return sm_bits_meet(bits, bits);
}

static inline void sm_bits_put(sm_block_bits *bits, int slot, bool is_set)
{
    const unsigned bit = 1U << (slot & 15);
    bits->rows[slot >> 4] = (uint16_t)((bits->rows[slot >> 4] & ~bit) | (is_set ? bit : 0));
}

/* The first set slot from this one on, or SM_BLOCK_VOXELS. */
static inline int sm_bits_next(const sm_block_bits *bits, int slot)
{
    for (; slot < SM_BLOCK_VOXELS; slot = (slot | 63) + 1) {
        uint64_t four_rows = 0;
        memcpy(&four_rows, &bits->rows[slot >> 6 << 2], sizeof four_rows);
        if (four_rows >> (slot & 63))
            return slot + __builtin_ctzll(four_rows >> (slot & 63));
    }
    return SM_BLOCK_VOXELS;
}

#define SM_EACH_BIT(slot, bits)                                                                    \
    for (int slot = sm_bits_next(bits, 0); slot < SM_BLOCK_VOXELS;                                 \
         slot = sm_bits_next(bits, slot + 1))
