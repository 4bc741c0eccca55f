#include "daemon/map/surroundings.h"

#include "daemon/map/occupancy.h"

static uint32_t join(const sm_block_bits *const three[3], int row)
{
    return (uint32_t)three[0]->rows[row] >> SM_MAX_MARGIN |
           (uint32_t)three[1]->rows[row] << SM_MAX_MARGIN |
           (uint32_t)three[2]->rows[row] << (SM_MAX_MARGIN + SM_BLOCK_SIDE);
}

/* One line of three blocks along x. */
static void gather_line(const sm_map *map, sm_cell place, sm_cell offset, int margin,
                        sm_surroundings *out)
{
    static const sm_voxel_block nothing;
    const sm_block_bits *free_bits[3];
    const sm_block_bits *occupied[3];
    const sm_block_bits *barred[3];
    for (int i = 0; i < 3; i++) {
        const sm_cell at = sm_cell_add(place, (sm_cell){i - 1, offset.y, offset.z});
        const sm_voxel_block *block = sm_occupancy_block(map, at);
        const sm_block_bits *zone = sm_grid_get(&map->barred, at);
        free_bits[i] = &(block ? block : &nothing)->free;
        occupied[i] = &(block ? block : &nothing)->occupied;
        barred[i] = zone ? zone : &nothing.free;
    }
    const sm_box part = sm_box_overlap(sm_box_widen(sm_block_box((sm_cell){0, 0, 0}), margin),
                                       sm_block_box(offset));
    for (int z = part.low.z; z <= part.high.z; z++)
        for (int y = part.low.y; y <= part.high.y; y++) {
            const int row = sm_block_row(y, z);
            const uint32_t is_free = join(free_bits, row);
            const uint32_t is_occupied = join(occupied, row);
            out->free.rows[z + SM_MAX_MARGIN][y + SM_MAX_MARGIN] = is_free;
            out->occupied.rows[z + SM_MAX_MARGIN][y + SM_MAX_MARGIN] = is_occupied;
            out->unknown.rows[z + SM_MAX_MARGIN][y + SM_MAX_MARGIN] =
                ~(is_free | is_occupied | join(barred, row));
        }
}

void sm_surroundings_gather(const sm_map *map, sm_cell place, int margin, sm_surroundings *out)
{
    memset(out, 0, sizeof *out);
    const sm_box lines = {{0, -1, -1}, {0, 1, 1}};
    SM_EACH_IN_BOX (offset, lines)
        gather_line(map, place, offset, margin, out);
}

/* Shrinking is growing the complement. Whole rows of y go together, which makes vector code. */
void sm_padded_morph(sm_padded_bits *bits, int radius, int margin, bool shrink)
{
    const uint32_t flip = shrink ? UINT32_MAX : 0;
    const int first = SM_MAX_MARGIN - margin;
    const int end = SM_PADDED_SIDE - first;
    sm_padded_bits along_z;
    for (int z = first; z < end; z++) {
        memset(along_z.rows[z], 0, sizeof along_z.rows[z]);
        for (int k = -radius; k <= radius; k++)
            for (int y = 0; y < SM_PADDED_SIDE; y++)
                along_z.rows[z][y] |= bits->rows[z + k][y] ^ flip;
    }
    for (int z = first; z < end; z++) {
        uint32_t along_y[SM_PADDED_SIDE] = {0};
        for (int k = -radius; k <= radius; k++)
            for (int y = first; y < end; y++)
                along_y[y] |= along_z.rows[z][y + k];
        for (int k = 0; k < radius; k++)
            for (int y = 0; y < SM_PADDED_SIDE; y++)
                along_y[y] |= along_y[y] << 1 | along_y[y] >> 1;
        for (int y = 0; y < SM_PADDED_SIDE; y++)
            bits->rows[z][y] = along_y[y] ^ flip;
    }
}
