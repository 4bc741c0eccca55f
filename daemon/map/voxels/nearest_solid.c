/* The exact distance from a point to the nearest solid cube, which occupancy.h declares. */
#include "common/base/lanes.h"
#include "daemon/map/voxels/occupancy.h"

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

enum {
    HALF = SM_BLOCK_SIDE / 2
};

typedef uint16_t eight_rows __attribute__((vector_size(16)));
typedef uint64_t two_words __attribute__((vector_size(16)));

/* In voxels: beyond every horizon. */
#define FAR 1e3F

/* The place of each lane's highest bit, which is below bit 24; or `none`. */
static inline sm_floats4 highest_bit(sm_ints4 bits, float none)
{
    const sm_ints4 exponent = (sm_ints4) __builtin_convertvector(bits, sm_floats4) >> 23;
    return sm_choose4(bits == 0, sm_splat4(none),
                      __builtin_convertvector(exponent - 127, sm_floats4));
}

/* The squared distances, as seen from above, to the nearest solid of each of four rows from `y` on.
 * `before` has the bits whose voxels begin before the point's own. */
static inline sm_floats4 level_gaps(uint64_t rows, int y, sm_vec local, int32_t before)
{
    const sm_floats4 zero = sm_splat4(0);
    const sm_ints4 solid = (sm_ints4)__builtin_shufflevector(
        (eight_rows)(two_words){rows, 0}, (eight_rows){0}, 0, 8, 1, 9, 2, 10, 3, 11);
    const sm_ints4 above = solid & ~before;
    const sm_floats4 to_below = (float)(local.x - 1) - highest_bit(solid & before, -FAR);
    const sm_floats4 to_above = highest_bit(above & -above, FAR) - (float)local.x;
    const sm_floats4 x_gap = sm_max4(sm_min4(to_below, to_above), zero);
    const sm_floats4 centres = (sm_floats4){0.5F, 1.5F, 2.5F, 3.5F} + (float)y;
    const sm_floats4 y_gap = sm_max4(sm_abs4(centres - (float)local.y) - 0.5F, zero);
    return x_gap * x_gap + y_gap * y_gap;
}

/* The same for a point on the lattice of half voxels, where single precision is exact: four rows at
 * once. */
static double nearest_from_lattice(const sm_voxel_block *block, sm_cell corner, sm_vec point,
                                   double best)
{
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
    sm_floats4 least = sm_splat4(INFINITY);
    for (size_t i = 0; i < count; i++)
        least = sm_min4(least, level_gaps(groups[i].solid, groups[i].y, local, before) +
                                   z_gaps[groups[i].z]);
    return sm_min(best, sm_least4(least));
}

/* The whole of it for such a point, with a limit of less than half a block. The cube of a block's
 * size round the point is cut out, and folded in two along z. */
static double nearest_in_cube(const sm_map *map, sm_vec point, double limit)
{
    static const sm_voxel_block unknown;
    const sm_cell own = sm_cell_at(point);
    const sm_cell corner = sm_cell_sub(own, (sm_cell){HALF, HALF, HALF});
    const sm_box needed = sm_box_coarsen(sm_box_around(point, limit), SM_BLOCK_SHIFT);
    const void *packed[8];
    sm_grid_get_eight(&map->occupancy, sm_block_of(corner), packed);
    const uint16_t *blocks[8];
    for (int i = 0; i < 8; i++) {
        const sm_cell place =
            sm_cell_add(sm_block_of(corner), (sm_cell){i & 1, i >> 1 & 1, i >> 2});
        blocks[i] =
            (packed[i] && sm_box_holds(needed, place) ? sm_voxels_unpacked(packed[i]) : &unknown)
                ->free.rows;
    }

    const sm_vec local = sm_sub(point, sm_cell_corner(corner));
    const int is_on_face = local.z == HALF;
    const int layers = (int)ceil(limit + (is_on_face ? 0 : 0.5));
    eight_rows solid[HALF][4]; /* two blocks wide along y */
    for (int k = 0; k < layers; k++) {
        const int zs[2] = {(corner.z & 15) + HALF + k, (corner.z & 15) + HALF - k - is_on_face};
        for (int part = 0; part < 4; part++) {
            eight_rows is_free[2] = {~(eight_rows){0}, ~(eight_rows){0}};
            for (int i = 0; i < 4; i++) {
                const int z = zs[i >> 1];
                eight_rows rows;
                memcpy(&rows,
                       blocks[z >> 4 << 2 | (part & 2) | (i & 1)] + sm_block_row(part * HALF, z),
                       sizeof rows);
                is_free[i & 1] &= rows;
            }
            solid[k][part] =
                ~(is_free[0] >> (corner.x & 15) | is_free[1] << 1 << (15 - (corner.x & 15)));
        }
    }
    sm_floats4 least = sm_splat4(INFINITY);
    for (int k = 0; k < layers; k++) {
        const float z_gap = (float)sm_square(sm_axis_gap(local.z, HALF + k, HALF + k));
        for (int y = 0; y < SM_BLOCK_SIDE; y += SM_LANES) {
            uint64_t rows = 0;
            memcpy(&rows, (const char *)solid[k] + sizeof(uint16_t) * (size_t)((corner.y & 15) + y),
                   sizeof rows);
            least = sm_min4(least, level_gaps(rows, y, local, (1 << HALF) - 1) + z_gap);
        }
    }
    return sqrt(sm_min(sm_square(limit), sm_least4(least)));
}

static inline double clearance_at(const sm_map *map, sm_vec point, double limit, bool with_zones)
{
    double best = sm_square(limit);
    const sm_box places = sm_box_coarsen(sm_box_around(point, limit), SM_BLOCK_SHIFT);
    const sm_vec halves = sm_scale(point, 2);
    const bool is_on_lattice = limit <= SM_MAX_HORIZON &&
                               sm_distance_squared(halves, sm_cell_corner(sm_cell_at(halves))) == 0;
    if (is_on_lattice && with_zones && limit <= HALF - 0.5)
        return nearest_in_cube(map, point, limit);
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
