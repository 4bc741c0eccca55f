#include "common/base/voxels.h"

void sm_block_bits_fill(sm_block_bits *bits, sm_box inside)
{
    const uint16_t span = sm_row_span(inside.low.x, inside.high.x);
    for (int z = inside.low.z; z <= inside.high.z; z++)
        for (int y = inside.low.y; y <= inside.high.y; y++)
            bits->rows[sm_block_row(y, z)] |= span;
}

int sm_block_bits_count(const sm_block_bits *bits)
{
    /* The compiler makes vector code of this, where its own count is a call for each word. */
    uint16_t count = 0;
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        uint16_t own = (uint16_t)(bits->rows[row] - (bits->rows[row] >> 1 & 0x5555));
        own = (uint16_t)((own & 0x3333) + (own >> 2 & 0x3333));
        own = (uint16_t)(own + (own >> 4)) & 0x0f0f;
        count += (uint16_t)(own * 0x101) >> 8;
    }
    return count;
}

sm_box sm_block_bits_bounds(const sm_block_bits *bits, sm_cell place)
{
    unsigned xs = 0;
    unsigned ys = 0;
    unsigned zs = 0;
    uint16_t by_y[SM_BLOCK_SIDE] = {0};
    for (int z = 0; z < SM_BLOCK_SIDE; z++) {
        uint16_t layer = 0;
        for (int y = 0; y < SM_BLOCK_SIDE; y++) {
            layer |= bits->rows[z * SM_BLOCK_SIDE + y];
            by_y[y] |= bits->rows[z * SM_BLOCK_SIDE + y];
        }
        xs |= layer;
        zs |= (unsigned)(layer != 0) << z;
    }
    if (!xs)
        return SM_EMPTY_BOX;
    for (int y = 0; y < SM_BLOCK_SIDE; y++)
        ys |= (unsigned)(by_y[y] != 0) << y;
    const sm_cell corner = sm_block_box(place).low;
    const sm_cell low = {__builtin_ctz(xs), __builtin_ctz(ys), __builtin_ctz(zs)};
    const sm_cell high = {31 - __builtin_clz(xs), 31 - __builtin_clz(ys), 31 - __builtin_clz(zs)};
    return (sm_box){sm_cell_add(corner, low), sm_cell_add(corner, high)};
}

sm_box sm_block_bits_differences(const sm_block_bits *a, const sm_block_bits *b, sm_cell place)
{
    sm_block_bits flipped;
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        flipped.rows[row] = a->rows[row] ^ b->rows[row];
    return sm_block_bits_bounds(&flipped, place);
}

const sm_voxel_block *sm_voxels_block(const sm_voxels *voxels, sm_cell place)
{
    const uint32_t number = sm_cell_set_find(&voxels->places, place);
    return number == SM_NONE ? NULL : &voxels->blocks.items[number];
}

sm_voxel_block *sm_voxels_edit(sm_voxels *voxels, sm_cell place)
{
    const size_t number = sm_cell_set_add(&voxels->places, place);
    SM_EXTEND(voxels->blocks, number + 1);
    return &voxels->blocks.items[number];
}

sm_voxel_state sm_voxels_get(const sm_voxels *voxels, sm_cell voxel)
{
    return sm_block_state(sm_voxels_block(voxels, sm_block_of(voxel)), voxel);
}

static void fill_block(sm_voxel_block *block, sm_box inside, sm_voxel_state state)
{
    const uint16_t span = sm_row_span(inside.low.x, inside.high.x);
    const uint16_t free_span = state == SM_FREE ? span : 0;
    const uint16_t occupied_span = state == SM_OCCUPIED ? span : 0;
    for (int z = inside.low.z; z <= inside.high.z; z++)
        for (int y = inside.low.y; y <= inside.high.y; y++) {
            const int row = sm_block_row(y, z);
            block->free.rows[row] = (block->free.rows[row] & ~span) | free_span;
            block->occupied.rows[row] = (block->occupied.rows[row] & ~span) | occupied_span;
        }
}

void sm_voxels_fill(sm_voxels *voxels, sm_box box, sm_voxel_state state)
{
    if (sm_box_is_empty(box))
        return;
    const sm_box places = sm_box_coarsen(box, SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places)
        fill_block(sm_voxels_edit(voxels, place), sm_box_overlap(box, sm_block_box(place)), state);
}

void sm_voxels_free(sm_voxels *voxels)
{
    sm_cell_set_free(&voxels->places);
    SM_FREE(voxels->blocks);
}
