#include "daemon/map/occupancy.h"

#include "common/base/lanes.h"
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

/* In voxels: beyond every horizon. */
#define FAR 1e3F

/* The place of each lane's highest bit, which is below bit 24; or `none`. */
static inline sm_floats4 highest_bit(sm_ints4 bits, float none)
{
    const sm_ints4 exponent = (sm_ints4) __builtin_convertvector(bits, sm_floats4) >> 23;
    return sm_choose4(bits == 0, sm_splat4(none),
                      __builtin_convertvector(exponent - 127, sm_floats4));
}

/* The same for a point on the lattice of half voxels, where single precision is exact: four rows at
 * once. */
static double nearest_from_lattice(const sm_voxel_block *block, sm_cell corner, sm_vec point,
                                   double best)
{
    typedef uint16_t eight_rows __attribute__((vector_size(16)));
    typedef uint64_t two_words __attribute__((vector_size(16)));
    const sm_vec local = sm_sub(point, sm_cell_corner(corner));
    const sm_box whole = sm_block_box((sm_cell){0, 0, 0});
    const sm_box near = sm_box_overlap(sm_box_around(local, sqrt(best)), whole);
    if (sm_box_is_empty(near))
        return best;
    /* Only these are looked at closely. */
    struct {
        uint64_t solid;
        int y, z;
    } groups[SM_BLOCK_ROWS / SM_LANES];
    size_t count = 0;
    const uint64_t span = sm_row_span(near.low.x, near.high.x) * UINT64_C(0x0001000100010001);
    const double room = best - sm_square(sm_axis_gap(local.x, 0, SM_BLOCK_SIDE - 1));
    float z_gaps[SM_BLOCK_SIDE];
    for (int z = 0; z < SM_BLOCK_SIDE; z++) {
        const float gap = fabsf((float)z + 0.5F - (float)local.z) - 0.5F;
        z_gaps[z] = gap > 0 ? gap * gap : 0;
    }
    for (int y = near.low.y & -SM_LANES; y <= near.high.y; y += SM_LANES) {
        const float left = (float)(room - sm_square(sm_axis_gap(local.y, y, y + SM_LANES - 1)));
        for (int z = near.low.z; z <= near.high.z; z++) {
            uint64_t rows = 0;
            memcpy(&rows, &block->free.rows[z * SM_BLOCK_SIDE + y], sizeof rows);
            groups[count] = (__typeof__(groups[0])){~rows & span, y, z};
            count += (groups[count].solid != 0) & (z_gaps[z] <= left);
        }
    }

    const int32_t before = (1 << sm_max_int(0, sm_min_int(sm_floor(local.x), SM_BLOCK_SIDE))) - 1;
    const sm_floats4 zero = sm_splat4(0);
    sm_floats4 least = sm_splat4(INFINITY);
    for (size_t i = 0; i < count; i++) {
        const sm_ints4 solid = (sm_ints4)__builtin_shufflevector(
            (eight_rows)(two_words){groups[i].solid, 0}, (eight_rows){0}, 0, 8, 1, 9, 2, 10, 3, 11);
        const sm_ints4 above = solid & ~before;
        /* With no solid, either is further than any limit. */
        const sm_floats4 to_below = (float)(local.x - 1) - highest_bit(solid & before, -FAR);
        const sm_floats4 to_above = highest_bit(above & -above, FAR) - (float)local.x;
        const sm_floats4 x_gap = sm_max4(sm_min4(to_below, to_above), zero);
        const sm_floats4 centres = (sm_floats4){0.5F, 1.5F, 2.5F, 3.5F} + (float)groups[i].y;
        const sm_floats4 y_gap = sm_max4(sm_abs4(centres - (float)local.y) - 0.5F, zero);
        least = sm_min4(least, x_gap * x_gap + (y_gap * y_gap + z_gaps[groups[i].z]));
    }
    return sm_min(best, sm_least4(least));
}

static inline double clearance_at(const sm_map *map, sm_vec point, double limit, bool with_zones)
{
    double best = sm_square(limit);
    const sm_box places = sm_box_coarsen(sm_box_around(point, limit), SM_BLOCK_SHIFT);
    const sm_vec halves = sm_scale(point, 2);
    const bool is_on_lattice = limit <= SM_MAX_HORIZON &&
                               sm_distance_squared(halves, sm_cell_corner(sm_cell_at(halves))) == 0;
    SM_EACH_IN_BOX (place, places) {
        const sm_box box = sm_block_box(place);
        const double to_block = sm_box_distance_squared(box, point);
        if (to_block >= best)
            continue;
        const sm_voxel_block *block = sm_occupancy_block(map, place);
        sm_voxel_block unbarred;
        if (!with_zones && sm_occupancy_without_zones(map, place, &unbarred))
            block = &unbarred;
        if (!block)
            best = to_block;
        else if (is_on_lattice)
            best = nearest_from_lattice(block, box.low, point, best);
        else
            best = nearest_in_block(block, box.low, point, best);
    }
    return sqrt(best);
}

double sm_occupancy_clearance(const sm_map *map, sm_vec point, double limit)
{
    return clearance_at(map, point, limit, true);
}

double sm_occupancy_clearance_without_zones(const sm_map *map, sm_vec point, double limit)
{
    return clearance_at(map, point, limit, false);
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
