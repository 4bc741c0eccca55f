#include "daemon/map/zoning.h"

static void find_blocks_under(const sm_map *map, const sm_zone *zone, sm_cell_set *places)
{
    const sm_grid *const grids[] = {&map->occupancy, &map->barred};
    sm_cell place;
    for (size_t i = 0; i < SM_COUNT(grids); i++)
        for (size_t cursor = 0; sm_grid_next(grids[i], &cursor, &place);)
            if (sm_zone_meets_block(zone, place))
                sm_cell_set_add(places, place);
}

/* The spheres are placed again in every block that the two bands do not treat alike. */
static void move_band(sm_map *map, sm_band band, sm_changes *changes)
{
    const sm_band old = map->band;
    map->band = band;
    if (old.floor == band.floor && old.ceiling == band.ceiling)
        return;
    const sm_band both = {sm_max(old.floor, band.floor), sm_min(old.ceiling, band.ceiling)};
    sm_cell place;
    for (size_t cursor = 0; sm_grid_next(&map->field, &cursor, &place);) {
        const sm_box box = sm_block_box(place);
        if (!sm_band_holds(both, box.low.z) || !sm_band_holds(both, box.high.z + 1))
            sm_changes_add(changes, box);
    }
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
    map->zone_count = zones.count;
    move_band(map, sm_zones_band(map->zones, map->zone_count), &changes->solidity);
    SM_EACH (place, places.cells) {
        sm_voxel_block block;
        sm_occupancy_without_zones(map, *place, &block);
        sm_occupancy_put(draft, *place, &block, changes);
    }
    sm_cell_set_free(&places);
    SM_FREE(zones);
    return is_change;
}
