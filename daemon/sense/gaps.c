#include "daemon/sense/gaps.h"

/* For each voxel, the bit of the one `distance` further along the axis; negative looks back. */
static void look_along(const sm_block_bits *here, const sm_block_bits *beyond, int axis,
                       int distance, sm_block_bits *out)
{
    for (int row = 0; row < SM_BLOCK_ROWS && axis == 0; row++) {
        const unsigned near = here->rows[row];
        const unsigned far = beyond->rows[row];
        out->rows[row] = (uint16_t)(distance > 0 ? (near | far << 16) >> distance
                                                 : (near << 16 | far) >> (16 + distance));
    }
    for (int row = 0; row < SM_BLOCK_ROWS && axis != 0; row++) {
        const int y = (row & 15) + (axis == 1 ? distance : 0);
        const int z = (row >> 4) + (axis == 2 ? distance : 0);
        out->rows[row] = ((y | z) & ~15 ? beyond : here)->rows[sm_block_row(y, z)];
    }
}

/* `ends[k]` gets the unknown voxels from which k more unknown ones, or fewer, lead to a free one.
 */
static void find_free_ends(const sm_sensed *sensed, sm_cell place, int axis, int way, int widest,
                           sm_block_bits *ends)
{
    static const sm_voxel_block unknown;
    const sm_cell step = {axis == 0 ? way : 0, axis == 1 ? way : 0, axis == 2 ? way : 0};
    const sm_voxel_block *here = sm_sensed_find(sensed, place);
    const sm_voxel_block *beyond = sm_sensed_find(sensed, sm_cell_add(place, step));
    beyond = beyond ? beyond : &unknown;
    sm_block_bits running;
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        running.rows[row] = (uint16_t) ~(here->free.rows[row] | here->occupied.rows[row]);
    for (int k = 0; k < widest; k++) {
        sm_voxel_block ahead;
        look_along(&here->free, &beyond->free, axis, way * (k + 1), &ahead.free);
        look_along(&here->occupied, &beyond->occupied, axis, way * (k + 1), &ahead.occupied);
        for (int row = 0; row < SM_BLOCK_ROWS; row++) {
            ends[k].rows[row] =
                (k ? ends[k - 1].rows[row] : 0) | (running.rows[row] & ahead.free.rows[row]);
            running.rows[row] &= (uint16_t) ~(ahead.free.rows[row] | ahead.occupied.rows[row]);
        }
    }
}

void sm_gaps_fill(const sm_sensed *sensed, sm_cell place, int widest, sm_voxel_block *block)
{
    for (int axis = 0; axis < 3 && widest > 0; axis++) {
        sm_block_bits behind[SM_MAX_GAP];
        sm_block_bits ahead[SM_MAX_GAP];
        find_free_ends(sensed, place, axis, -1, widest, behind);
        find_free_ends(sensed, place, axis, 1, widest, ahead);
        for (int k = 0; k < widest; k++)
            for (int row = 0; row < SM_BLOCK_ROWS; row++)
                block->free.rows[row] |= behind[k].rows[row] & ahead[widest - 1 - k].rows[row];
    }
}
