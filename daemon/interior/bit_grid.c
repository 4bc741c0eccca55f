#include "daemon/interior/bit_grid.h"

#include <assert.h>

/* A block amid its 26 neighbours: by z and y, a row of 48 bits. */
typedef struct {
    uint64_t rows[3 * SM_BLOCK_SIDE][3 * SM_BLOCK_SIDE];
} surroundings;

const sm_block_bits *sm_bit_grid_block(const sm_bit_grid *grid, sm_cell place)
{
    const uint32_t number = sm_cell_set_find(&grid->places, place);
    return number == SM_NONE ? NULL : &grid->blocks.items[number];
}

sm_block_bits *sm_bit_grid_edit(sm_bit_grid *grid, sm_cell place)
{
    const size_t number = sm_cell_set_add(&grid->places, place);
    SM_EXTEND(grid->blocks, number + 1);
    return &grid->blocks.items[number];
}

bool sm_bit_grid_has(const sm_bit_grid *grid, sm_cell cell)
{
    const sm_block_bits *block = sm_bit_grid_block(grid, sm_block_of(cell));
    return block && sm_block_bit(block, cell);
}

void sm_bit_grid_add(sm_bit_grid *grid, sm_cell cell)
{
    sm_bit_grid_edit(grid, sm_block_of(cell))->rows[sm_block_row(cell.y, cell.z)] |=
        sm_row_span(cell.x, cell.x);
}

static void spread(const sm_block_bits *block, double radius, surroundings *out)
{
    const int reach = (int)radius;
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        if (!block->rows[row])
            continue;
        uint64_t widened[SM_BLOCK_SIDE] = {(uint64_t)block->rows[row] << SM_BLOCK_SIDE};
        for (int by = 1; by <= reach; by++)
            widened[by] = widened[by - 1] | widened[by - 1] << 1 | widened[by - 1] >> 1;
        const int y = SM_BLOCK_SIDE + row % SM_BLOCK_SIDE;
        const int z = SM_BLOCK_SIDE + row / SM_BLOCK_SIDE;
        for (int dz = -reach; dz <= reach; dz++)
            for (int dy = -reach; dy <= reach; dy++) {
                const double left = radius * radius - dy * dy - dz * dz;
                if (left >= 0)
                    out->rows[z + dz][y + dy] |= widened[(int)sqrt(left)];
            }
    }
}

static void add_surroundings(sm_bit_grid *grid, sm_cell middle, const surroundings *around)
{
    const sm_box offsets = SM_NEIGHBOURHOOD;
    SM_EACH_IN_BOX (offset, offsets) {
        const sm_cell low = sm_block_box(sm_cell_add(offset, (sm_cell){1, 1, 1})).low;
        sm_block_bits *block = NULL;
        for (int row = 0; row < SM_BLOCK_ROWS; row++) {
            const uint64_t wide =
                around->rows[low.z + row / SM_BLOCK_SIDE][low.y + row % SM_BLOCK_SIDE];
            const uint16_t bits = (uint16_t)(wide >> low.x);
            if (bits && !block)
                block = sm_bit_grid_edit(grid, sm_cell_add(middle, offset));
            if (bits)
                block->rows[row] |= bits;
        }
    }
}

sm_bit_grid sm_bit_grid_thicken(const sm_bit_grid *grid, double radius)
{
    assert(radius >= 0 && radius < SM_BLOCK_SIDE);
    sm_bit_grid thick = {0};
    for (size_t i = 0; i < grid->blocks.count; i++) {
        surroundings around = {0};
        spread(&grid->blocks.items[i], radius, &around);
        add_surroundings(&thick, grid->places.cells.items[i], &around);
    }
    return thick;
}

void sm_bit_grid_free(sm_bit_grid *grid)
{
    sm_cell_set_free(&grid->places);
    SM_FREE(grid->blocks);
}
