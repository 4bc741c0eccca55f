#include "daemon/sense/patch.h"

#include "daemon/sense/bits.h"

static void apply_to_block(sm_sensed *sensed, const sm_overlay *at, sm_cell place,
                           sm_history *history)
{
    sm_verdict said;
    sm_overlay_judge(at, place, &said);
    sm_pin pin = {.decided = said.unknown, .said = said.known};
    sm_bits_add(&pin.decided, &said.known.free);
    sm_bits_add(&pin.decided, &said.known.occupied);
    const sm_voxel_block *old = sm_sensed_find(sensed, place);
    sm_voxel_block block = old ? *old : (sm_voxel_block){0};
    sm_bits_remove(&block.free, &pin.decided);
    sm_bits_remove(&block.occupied, &pin.decided);
    sm_bits_add(&block.free, &said.known.free);
    sm_bits_add(&block.occupied, &said.known.occupied);
    sm_sensed_overwrite(sensed, place, &block, &pin.decided);
    if (history && sm_sensed_find(sensed, place))
        sm_history_pin(history, place, &pin, sensed);
}

/* The cost follows the smaller of the box and the map. */
static void add_sensed_in(const sm_sensed *sensed, sm_box places, sm_cell_set *found)
{
    const sm_vec sides = sm_cell_corner(sm_cell_sub(places.high, places.low));
    if ((sides.x + 1) * (sides.y + 1) * (sides.z + 1) < (double)sm_sensed_count(sensed)) {
        SM_EACH_IN_BOX (place, places)
            if (sm_cell_set_find(&sensed->voxels.places, place) != SM_NONE)
                sm_cell_set_add(found, place);
        return;
    }
    SM_EACH (place, sensed->voxels.places.cells)
        if (sm_box_holds(places, *place))
            sm_cell_set_add(found, *place);
}

void sm_patch_apply(sm_sensed *sensed, const sm_patch *patch, const sm_pose *pose,
                    sm_history *history)
{
    const sm_overlay at = sm_overlay_of(patch, pose, sensed->voxels.resolution);
    sm_cell_set targets = {0};
    SM_EACH (source, patch->voxels.places.cells) {
        const sm_box places = sm_overlay_blocks(&at, sm_block_box(*source));
        SM_EACH_IN_BOX (place, places)
            sm_cell_set_add(&targets, place);
    }
    if (!sm_box_is_empty(patch->scope))
        add_sensed_in(sensed, sm_overlay_blocks(&at, patch->scope), &targets);
    SM_EACH (place, targets.cells)
        apply_to_block(sensed, &at, *place, history);
    sm_cell_set_free(&targets);
}

sm_cell sm_patch_align(sm_pose *pose, double resolution)
{
    const sm_vec corner = sm_scale(pose->position, 1 / resolution);
    /* So far a patch is refused later, and NaN must not reach a conversion to int first. */
    if (!sm_vec_is_finite(corner))
        return (sm_cell){0, 0, 0};
    /* Our origin is a whole number of blocks, so the remainder is the same before it is taken off.
     */
    const sm_vec within = {fmod(round(corner.x), SM_BLOCK_SIDE),
                           fmod(round(corner.y), SM_BLOCK_SIDE),
                           fmod(round(corner.z), SM_BLOCK_SIDE)};
    pose->position = sm_pose_apply(pose, sm_scale(within, -resolution));
    return sm_cell_at(within);
}

bool sm_patch_fill(sm_patch *patch, sm_box box, const uint8_t *states, size_t *bad_byte)
{
    const uint8_t *next = states;
    for (int z = box.low.z; z <= box.high.z; z++)
        for (int y = box.low.y; y <= box.high.y; y++)
            for (int x = box.low.x; x <= box.high.x; x = (x | 15) + 1) {
                unsigned bits[3] = {0};
                for (int at = x; at <= sm_min_int(x | 15, box.high.x); at++, next++) {
                    *bad_byte = (size_t)(next - states);
                    if (*next > SM_OCCUPIED)
                        return false;
                    bits[*next] |= 1U << (at & 15);
                }
                if (!(bits[SM_FREE] | bits[SM_OCCUPIED]))
                    continue;
                sm_voxel_block *block =
                    sm_voxels_edit(&patch->voxels, sm_block_of((sm_cell){x, y, z}));
                block->free.rows[sm_block_row(y, z)] = (uint16_t)bits[SM_FREE];
                block->occupied.rows[sm_block_row(y, z)] = (uint16_t)bits[SM_OCCUPIED];
            }
    return true;
}
