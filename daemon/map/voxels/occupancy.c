#include "daemon/map/voxels/occupancy.h"

#include "common/base/ray.h"

static const sm_voxel_block unknown_block;

/* Returns the box round the voxels whose being barred changed. */
static sm_box apply_zones(sm_draft *draft, sm_cell place, sm_voxel_block *block)
{
    sm_map *map = &draft->map;
    const sm_block_bits *old = sm_grid_get(&map->barred, place);
    if (!old && !map->zone_count)
        return SM_EMPTY_BOX;
    sm_block_bits barred = {0};
    for (size_t i = 0; i < map->zone_count; i++)
        sm_zone_bar(&map->zones[i], place, &block->free, &barred);
    const sm_box changed =
        sm_block_bits_differences(old ? old : &unknown_block.free, &barred, place);
    sm_grid_put(&map->barred, &draft->pool, place, sm_block_bits_count(&barred) ? &barred : NULL,
                sizeof barred);
    return changed;
}

void sm_occupancy_put(sm_draft *draft, sm_cell place, const sm_voxel_block *block,
                      sm_occupancy_changes *changes)
{
    sm_map *map = &draft->map;
    sm_voxel_block zoned = *block;
    sm_changes_add(&changes->state, apply_zones(draft, place, &zoned));
    const sm_voxel_block *stored = sm_occupancy_block(map, place);
    const sm_voxel_block *old = stored ? stored : &unknown_block;
    if (memcmp(old, &zoned, sizeof zoned) == 0)
        return;

    const sm_box flipped = sm_block_bits_differences(&old->free, &zoned.free, place);
    sm_changes_add(&changes->solidity, flipped);
    sm_changes_add(
        &changes->state,
        sm_box_union(flipped, sm_block_bits_differences(&old->occupied, &zoned.occupied, place)));
    map->free_voxels +=
        (uint64_t)(sm_block_bits_count(&zoned.free) - sm_block_bits_count(&old->free));
    map->occupied_voxels +=
        (uint64_t)(sm_block_bits_count(&zoned.occupied) - sm_block_bits_count(&old->occupied));
    const bool is_known = memcmp(&zoned, &unknown_block, sizeof zoned) != 0;
    const void *replaced = sm_grid_get(&map->occupancy, place);
    sm_packed_voxels packed;
    sm_grid_set(&map->occupancy, &draft->pool, place,
                is_known ? sm_cow_copy(&draft->pool, &packed, sm_voxels_pack(&zoned, &packed))
                         : NULL);
    sm_cow_drop(&draft->pool, replaced);
}

int sm_blocks_in_turn(const void *first, const void *second)
{
    const sm_cell apart = sm_cell_sub(*(const sm_cell *)first, *(const sm_cell *)second);
    return apart.y ? apart.y : apart.z ? apart.z : apart.x;
}

bool sm_occupancy_without_zones(const sm_map *map, sm_cell place, sm_voxel_block *block)
{
    const sm_voxel_block *stored = sm_occupancy_block(map, place);
    const sm_block_bits *barred = sm_grid_get(&map->barred, place);
    *block = stored ? *stored : unknown_block;
    for (int row = 0; barred && row < SM_BLOCK_ROWS; row++)
        block->free.rows[row] |= barred->rows[row];
    return stored || barred;
}

sm_voxels sm_occupancy_copy(const sm_map *map)
{
    sm_voxels voxels = {.resolution = map->model.settings.resolution};
    const sm_grid *const grids[] = {&map->occupancy, &map->barred};
    sm_cell place;
    for (size_t i = 0; i < SM_COUNT(grids); i++)
        for (size_t cursor = 0; sm_grid_next(grids[i], &cursor, &place);)
            sm_occupancy_without_zones(map, place, sm_voxels_edit(&voxels, place));
    return voxels;
}

unsigned sm_occupancy_along(const sm_map *map, sm_vec from, sm_vec to, unsigned stop_at)
{
    sm_ray ray = sm_ray_between(from, to);
    sm_cell block_place = sm_block_of(sm_cell_at(from));
    sm_ray_place place = sm_ray_place_of(sm_cell_at(from));
    const sm_voxel_block *block = sm_occupancy_block(map, block_place);
    unsigned met = 0;
    for (int32_t left = ray.steps;; left--) {
        const sm_cell voxel = sm_block_voxel(block_place, sm_ray_slot(place));
        const sm_voxel_state state = sm_block_state(block, voxel);
        met |= 1U << (state == SM_UNKNOWN && sm_occupancy_is_barred(map, voxel) ? SM_FREE : state);
        if (left == 0 || met & stop_at)
            return met;
        if (sm_ray_advance(&ray, &place, &block_place))
            block = sm_occupancy_block(map, block_place);
    }
}
