#include "client/sim/carve.h"

void sm_carve_hollow(sm_voxels *voxels, sm_vec centre, double radius, double half_height)
{
    const sm_vec at = sm_scale(centre, 1 / voxels->resolution);
    const double wide = radius / voxels->resolution;
    const double tall = half_height / voxels->resolution;
    for (int z = sm_floor(at.z - tall); z <= sm_floor(at.z + tall); z++)
        for (int y = sm_floor(at.y - wide); y <= sm_floor(at.y + wide); y++) {
            const double left =
                1 - sm_square((z + 0.5 - at.z) / tall) - sm_square((y + 0.5 - at.y) / wide);
            if (left <= 0)
                continue;
            const double half = wide * sqrt(left);
            const sm_box row = {{sm_floor(at.x - half + 0.5), y, z},
                                {sm_floor(at.x + half - 0.5), y, z}};
            sm_voxels_fill(voxels, row, SM_FREE);
        }
}

/* Adds one block's free voxels, moved by `shift`, to the occupied bits of the blocks they fall in.
 */
static void smear(sm_voxels *voxels, sm_cell place, const sm_block_bits *free_bits, sm_cell shift)
{
    sm_cell target_place = {INT32_MAX, 0, 0};
    sm_voxel_block *target = NULL;
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        const uint32_t wide = (uint32_t)free_bits->rows[row] << 1;
        const uint32_t spread = wide | wide << 1 | wide >> 1;
        const uint16_t parts[] = {(uint16_t)(spread << 15), (uint16_t)(spread >> 1),
                                  (uint16_t)(spread >> 17)};
        if (!parts[shift.x + 1])
            continue;
        const sm_cell voxel = sm_cell_add(sm_block_voxel(place, row << 4),
                                          (sm_cell){shift.x * SM_BLOCK_SIDE, shift.y, shift.z});
        if (!target || !sm_cell_equal(sm_block_of(voxel), target_place)) {
            target_place = sm_block_of(voxel);
            target = sm_voxels_edit(voxels, target_place);
        }
        const int at = sm_block_row(voxel.y, voxel.z);
        target->occupied.rows[at] |= parts[shift.x + 1] & ~target->free.rows[at];
    }
}

void sm_carve_walls(sm_voxels *voxels)
{
    const size_t hollow_blocks = voxels->blocks.count;
    for (size_t i = 0; i < hollow_blocks; i++) {
        const sm_block_bits free_bits = voxels->blocks.items[i].free;
        SM_EACH_IN_BOX (shift, SM_NEIGHBOURHOOD)
            smear(voxels, voxels->places.cells.items[i], &free_bits, shift);
    }
}
