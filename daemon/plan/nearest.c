#include "daemon/plan/nearest.h"

#include "daemon/map/voxels/occupancy.h"

void sm_nearest_find(sm_nearest *nearest, const sm_map *map, const sm_costs *costs, sm_vec at,
                     double radius)
{
    nearest->voxels.count = nearest->queue.count = 0;
    if (!sm_is_on_grid(at))
        return;
    const sm_box places = sm_box_coarsen(sm_box_around(at, radius), SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        const sm_field_block *block = sm_field_block_at(map, place);
        if (!block)
            continue;
        sm_block_bits passable;
        sm_field_mark_at_least(&map->field_coding, block,
                               sm_field_value_for(sm_passable_clearance(costs)), &passable);
        sm_band_mask(map->band, place, &passable);
        for (int row = 0; row < SM_BLOCK_ROWS; row++)
            for (unsigned bits = passable.rows[row]; bits; bits &= bits - 1) {
                const sm_cell voxel = sm_block_voxel(place, row << 4 | __builtin_ctz(bits));
                const double away = sm_distance_squared(sm_cell_centre(voxel), at);
                if (away > sm_square(radius))
                    continue;
                sm_heap_push(&nearest->queue, (float)away, (uint32_t)nearest->voxels.count);
                SM_PUSH(nearest->voxels, voxel);
            }
    }
}

bool sm_nearest_next(sm_nearest *nearest, sm_vec *centre)
{
    if (!nearest->queue.count)
        return false;
    *centre = sm_cell_centre(nearest->voxels.items[sm_heap_pop(&nearest->queue)]);
    return true;
}

typedef struct {
    double (*measure)(const sm_map *map, sm_vec point, double limit);
    double least;
} margin;

static bool keeps(const sm_map *map, sm_vec from, sm_vec to, margin kept)
{
    const int steps = 1 + (int)(2 * sm_distance(from, to));
    for (int step = 1; step < steps; step++)
        if (kept.measure(map, sm_lerp(from, to, (double)step / steps), kept.least + 1) < kept.least)
            return false;
    return true;
}

bool sm_nearest_escape(sm_nearest *nearest, const sm_map *map, double r_min, sm_vec from,
                       sm_vec *centre)
{
    if (!nearest->queue.count)
        return false;
    /* Inside a zone there is no clearance to keep, so the real walls need a margin of their own. */
    const double room = sm_occupancy_clearance_without_zones(map, from, r_min + 1);
    const margin walls = {sm_occupancy_clearance_without_zones, room >= r_min ? r_min : room / 2};
    const margin zones = {sm_occupancy_clearance, sm_occupancy_clearance(map, from, r_min) / 2};
    while (sm_nearest_next(nearest, centre))
        if (sm_occupancy_in_sight(map, from, *centre) && keeps(map, from, *centre, walls) &&
            (!map->barred.count || keeps(map, from, *centre, zones)))
            return true;
    return false;
}

void sm_nearest_free(sm_nearest *nearest)
{
    SM_FREE(nearest->voxels);
    SM_FREE(nearest->queue);
}
