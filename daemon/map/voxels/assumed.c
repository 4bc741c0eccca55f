#include "daemon/map/voxels/assumed.h"

#include "daemon/map/voxels/line.h"

/* In voxels. */
#define FINEST_PIECE 0.5
#define LONGEST_TESTED_WHOLE 8.0

void sm_assumed_put(sm_draft *draft, sm_cell place, const sm_block_bits *assumed,
                    sm_changes *changes)
{
    static const sm_block_bits none;
    sm_map *map = &draft->map;
    const sm_block_bits *stored = sm_grid_get(&map->assumed, place);
    if (!stored && !assumed)
        return;
    const sm_block_bits *old = stored ? stored : &none;
    const sm_block_bits *fresh = assumed ? assumed : &none;
    const sm_box changed = sm_block_bits_differences(old, fresh, place);
    if (sm_box_is_empty(changed))
        return;
    sm_changes_add(changes, changed);
    const int count = sm_block_bits_count(fresh);
    map->assumed_bounds =
        map->assumed_voxels ? sm_box_union(map->assumed_bounds, changed) : changed;
    map->assumed_voxels += (uint64_t)(count - sm_block_bits_count(old));
    sm_grid_put(&map->assumed, &draft->pool, place, count ? fresh : NULL, sizeof *fresh);
}

static bool may_touch(const sm_map *map, sm_vec from, sm_vec to, double r_min)
{
    if (!map->assumed_voxels)
        return false;
    const sm_box near = sm_box_union(sm_box_around(from, r_min), sm_box_around(to, r_min));
    return !sm_box_is_empty(sm_box_overlap(near, map->assumed_bounds));
}

static bool is_in_assumed_voxel(const sm_map *map, sm_vec point)
{
    const sm_cell voxel = sm_cell_at(point);
    const sm_block_bits *assumed = sm_grid_get(&map->assumed, sm_block_of(voxel));
    return assumed && sm_block_bit(assumed, voxel);
}

bool sm_assumed_touches(const sm_map *map, sm_vec from, sm_vec to, double r_min)
{
    const double radius = sm_max(r_min, 2 * SM_ROUNDING);
    return may_touch(map, from, to, radius) &&
           (is_in_assumed_voxel(map, from) ||
            sm_line_clearance(map, SM_ASSUMED, from, to, radius) < radius - SM_ROUNDING);
}

double sm_assumed_length(const sm_map *map, sm_vec from, sm_vec to, double r_min)
{
    if (!may_touch(map, from, to, r_min))
        return 0;
    const double length = sm_distance(from, to);
    const sm_vec middle = sm_lerp(from, to, 0.5);
    if (length <= sm_max(LONGEST_TESTED_WHOLE, 2 * r_min)) {
        /* Clearance grows no faster than distance, so the middle can answer for the whole. */
        const double needed = r_min - length / 2;
        if (needed > 0 && sm_assumed_touches(map, middle, middle, needed))
            return length;
        if (!sm_assumed_touches(map, from, to, r_min))
            return 0;
        if (length <= FINEST_PIECE)
            return length;
    }
    return sm_assumed_length(map, from, middle, r_min) + sm_assumed_length(map, middle, to, r_min);
}
