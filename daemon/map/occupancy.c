#include "daemon/map/occupancy.h"

static const sm_voxel_block unknown_block;

bool sm_occupancy_put(sm_draft *draft, sm_cell place, const sm_voxel_block *block,
                      sm_changes *changes)
{
    sm_map *map = &draft->map;
    const sm_voxel_block *stored = sm_occupancy_block(map, place);
    const sm_voxel_block *old = stored ? stored : &unknown_block;
    if (memcmp(old, block, sizeof *block) == 0)
        return false;

    sm_block_bits flipped;
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        flipped.rows[row] = old->free.rows[row] ^ block->free.rows[row];
    sm_changes_add(changes, sm_block_bits_bounds(&flipped, place));
    map->free_voxels +=
        (uint64_t)(sm_block_bits_count(&block->free) - sm_block_bits_count(&old->free));
    map->occupied_voxels +=
        (uint64_t)(sm_block_bits_count(&block->occupied) - sm_block_bits_count(&old->occupied));

    const bool is_known = memcmp(block, &unknown_block, sizeof *block) != 0;
    sm_grid_set(&map->occupancy, &draft->ledger, place,
                is_known ? sm_ledger_copy(&draft->ledger, block, sizeof *block) : NULL);
    sm_ledger_drop(&draft->ledger, stored);
    return true;
}

/* Lowers `best`, a squared distance, to the block's nearest solid cube if that is nearer. */
static double nearest_in_block(const sm_voxel_block *block, sm_cell corner, sm_vec point,
                               double best)
{
    const sm_vec local = sm_sub(point, sm_cell_corner(corner));
    double x_gaps[SM_BLOCK_SIDE + 2];
    double y_gaps[SM_BLOCK_SIDE];
    for (int i = 0; i < SM_BLOCK_SIDE; i++) {
        x_gaps[i + 1] = sm_square(sm_axis_gap(local.x, i, i));
        y_gaps[i] = sm_square(sm_axis_gap(local.y, i, i));
    }
    /* Make-believe solids stand at both ends of each row, so the bit scans always find one. */
    x_gaps[0] = x_gaps[SM_BLOCK_SIDE + 1] = INFINITY;
    const int split = sm_max_int(0, sm_min_int(sm_floor(local.x), 15)) + 1;

    for (int z = 0; z < SM_BLOCK_SIDE; z++) {
        const double z_gap = sm_square(sm_axis_gap(local.z, z, z));
        for (int y = 0; y < SM_BLOCK_SIDE && z_gap < best; y++) {
            const uint16_t free_row = block->free.rows[z * SM_BLOCK_SIDE + y];
            if (free_row == UINT16_MAX || z_gap + y_gaps[y] >= best)
                continue;
            const unsigned solid = ~((unsigned)free_row << 1);
            const int above = split + __builtin_ctz(solid >> split);
            const int below = 31 - __builtin_clz(solid & ((1U << split) - 1));
            best = sm_min(best, z_gap + y_gaps[y] + sm_min(x_gaps[above], x_gaps[below]));
        }
    }
    return best;
}

double sm_occupancy_clearance(const sm_map *map, sm_vec point, double limit)
{
    double best = sm_square(limit);
    const sm_box places = sm_box_coarsen(sm_box_around(point, limit), SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        const sm_box box = sm_block_box(place);
        const double to_block = sm_box_distance_squared(box, point);
        if (to_block >= best)
            continue;
        const sm_voxel_block *block = sm_occupancy_block(map, place);
        best = block ? nearest_in_block(block, box.low, point, best) : to_block;
    }
    return sqrt(best);
}

bool sm_occupancy_in_sight(const sm_map *map, sm_vec from, sm_vec to)
{
    const int steps = 1 + (int)(2 * sm_distance(from, to));
    for (int step = 0; step <= steps; step++)
        if (sm_occupancy_at(map, sm_cell_at(sm_lerp(from, to, (double)step / steps))) != SM_FREE)
            return false;
    return true;
}

sm_voxels sm_occupancy_copy(const sm_map *map)
{
    sm_voxels voxels = {.resolution = map->model.settings.resolution};
    size_t cursor = 0;
    sm_cell place;
    for (const sm_voxel_block *block; (block = sm_grid_next(&map->occupancy, &cursor, &place));)
        *sm_voxels_edit(&voxels, place) = *block;
    return voxels;
}
