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

typedef struct {
    const sm_block_bits *set;
    uint64_t left; /* of the four rows before `end` */
    int end;       /* a slot */
} sm_bit_cursor;

/* The next set slot, or SM_BLOCK_VOXELS. */
static inline int sm_bits_next(sm_bit_cursor *cursor)
{
    for (; !cursor->left; cursor->end += 64) {
        if (cursor->end == SM_BLOCK_VOXELS)
            return SM_BLOCK_VOXELS;
        memcpy(&cursor->left, &cursor->set->rows[cursor->end >> 4], sizeof cursor->left);
    }
    const int slot = cursor->end - 64 + __builtin_ctzll(cursor->left);
    cursor->left &= cursor->left - 1;
    return slot;
}

/* The bits must not change meanwhile. */
#define SM_EACH_BIT(slot, bits)                                                                    \
    for (sm_bit_cursor slot##_cursor = {bits, 0, 0}; slot##_cursor.set; slot##_cursor.set = NULL)  \
        for (int slot = 0; (slot = sm_bits_next(&slot##_cursor)) < SM_BLOCK_VOXELS;)
