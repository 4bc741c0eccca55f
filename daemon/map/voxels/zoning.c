#include "daemon/map/voxels/zoning.h"

#include <assert.h>

static void find_blocks_under(const sm_map *map, const sm_zone *zone, sm_cell_set *places)
{
    if (zone->shape == SM_ZONE_BAND)
        return;
    sm_cell_set near = {0};
    sm_grid_find_in_box(&map->occupancy, sm_zone_blocks(zone), &near);
    sm_grid_find_in_box(&map->barred, sm_zone_blocks(zone), &near);
    SM_EACH (place, near.cells)
        if (sm_zone_meets_block(zone, *place))
            sm_cell_set_add(places, *place);
    sm_cell_set_free(&near);
}

/* The spheres are placed again in the layers of blocks that a limit of the band passes over. */
static void move_limit(const sm_map *map, double from, double to, sm_changes *changes)
{
    if (from == to)
        return;
    const double low = sm_max(-SM_MAX_VOXEL, sm_min(sm_min(from, to) - 1, SM_MAX_VOXEL));
    const double high = sm_max(-SM_MAX_VOXEL, sm_min(sm_max(from, to) + 1, SM_MAX_VOXEL));
    const sm_box slab = {{-SM_MAX_VOXEL, -SM_MAX_VOXEL, sm_floor(low)},
                         {SM_MAX_VOXEL, SM_MAX_VOXEL, sm_floor(high)}};
    sm_cell_set places = {0};
    sm_grid_find_in_box(&map->field, sm_box_coarsen(slab, SM_BLOCK_SHIFT), &places);
    SM_EACH (place, places.cells)
        sm_changes_add(changes, sm_box_overlap(slab, sm_block_box(*place)));
    sm_cell_set_free(&places);
}

bool sm_zoning_replace(sm_draft *draft, const char *name, const sm_zone *zone,
                       sm_occupancy_changes *changes)
{
    sm_map *map = &draft->map;
    sm_cell_set places = {0};
    SM_ARRAY(sm_zone) zones = {0};
    for (size_t i = 0; i < map->zone_count; i++) {
        if (strcmp(map->zones[i].name, name) == 0)
            find_blocks_under(map, &map->zones[i], &places);
        else
            SM_PUSH(zones, map->zones[i]);
    }
    const bool is_change = zone || zones.count < map->zone_count;
    if (zone) {
        SM_PUSH(zones, *zone);
        find_blocks_under(map, zone, &places);
    }
    sm_cow_drop(&draft->pool, map->zones);
    map->zones = sm_cow_copy(&draft->pool, zones.items, zones.count * sizeof *zone);
    assert(zones.count <= SM_MAX_ZONES);
    map->zone_count = zones.count;
    const sm_band old = map->band;
    map->band = sm_zones_band(map->zones, map->zone_count);
    move_limit(map, old.floor, map->band.floor, &changes->solidity);
    move_limit(map, old.ceiling, map->band.ceiling, &changes->solidity);
    SM_EACH (place, places.cells) {
        sm_voxel_block block;
        sm_occupancy_without_zones(map, *place, &block);
        sm_occupancy_put(draft, *place, &block, changes);
    }
    sm_cell_set_free(&places);
    SM_FREE(zones);
    return is_change;
}
