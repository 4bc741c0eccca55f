#include "daemon/plan/gaps/lattice.h"

#include <assert.h>

#include "daemon/map/field/field.h"
#include "daemon/map/voxels/line.h"
#include "daemon/map/voxels/occupancy.h"

enum {
    /* While solids spread, a row's points stand this far up its word, with room on both sides. */
    MARGIN = 15,
    /* The rows of one parity, made even for the sake of vector instructions. */
    HALF_ROWS = SM_BLOCK_SIDE + 2,
    ROWS = SM_LATTICE_STRIDE * SM_LATTICE_STRIDE,
};

#define WHOLE_ROW ((1ULL << SM_LATTICE_SIDE) - 1)

/* One row of voxels that rules out points of another row, up to some distance along x. */
typedef struct {
    int spread;     /* that distance, in half voxels */
    int offset;     /* of the voxels' row */
    uint8_t parity; /* of the points' y and z */
    bool only_diagonals;
} shadow;

/* A solid too far along x for the margin, which enters that when the spread has grown enough. */
typedef struct {
    int row, spread;
    uint64_t bit;
} latecomer;

struct sm_lattice_builder {
    const sm_map *map;
    sm_lattice_rules rules;
    int range;                /* in voxels: no solid beyond it counts */
    int side;                 /* of `solids` */
    SM_ARRAY(shadow) shadows; /* by rising spread */
    uint64_t *solids;         /* [z][y]: the points within the present spread of a solid */
    SM_ARRAY(latecomer) latecomers;
    SM_ARRAY(sm_block_bits) line; /* the solids of a line of blocks along x */
    uint64_t shaded[2][4][HALF_ROWS][HALF_ROWS];
};

int sm_lattice_level(double r_min)
{
    return sm_max_int(1, (int)ceil(4 * sm_square(sm_max(0, r_min - SM_ROUNDING / 2))));
}

/* In half voxels, from a point to the voxel `away` from the one that it begins or lies in. */
static int gap_to(int away, int is_odd)
{
    return sm_max_int(0, sm_max_int(2 * away - is_odd, is_odd - 2 * away - 2));
}

static void list_shadows(sm_lattice_builder *builder, int level, bool diagonals_need_more)
{
    const int range = builder->range;
    const sm_box offsets = {{0, -range, -range}, {3, range, range}};
    for (int spread = 0; spread * spread <= level; spread++)
        SM_EACH_IN_BOX (at, offsets) {
            const int y = gap_to(at.y, at.x & 1);
            const int z = gap_to(at.z, at.x >> 1);
            const int value = spread * spread + y * y + z * z;
            const int next = value + 2 * spread + 1;
            if (value < level ? next >= level : value == level && diagonals_need_more)
                SM_PUSH(builder->shadows,
                        (shadow){spread, (at.z + range) * builder->side + at.y + range,
                                 (uint8_t)at.x, value == level});
        }
}

sm_lattice_builder *sm_lattice_builder_create(const sm_map *map, sm_lattice_rules rules)
{
    assert(rules.r_min >= 0 && rules.r_min <= SM_MAX_HORIZON);
    sm_lattice_builder *builder = SM_NEW(sm_lattice_builder);
    const int level = sm_lattice_level(rules.r_min);
    builder->map = map;
    builder->rules = rules;
    builder->range = (int)sqrt(level) / 2 + 1;
    builder->side = HALF_ROWS + 2 * builder->range;
    builder->solids = sm_alloc((size_t)builder->side * builder->side, sizeof(uint64_t));
    list_shadows(builder, level, level < 4 * sm_square(rules.r_min) + 0.75);
    return builder;
}

void sm_lattice_builder_destroy(sm_lattice_builder *builder)
{
    SM_FREE(builder->shadows);
    SM_FREE(builder->latecomers);
    SM_FREE(builder->line);
    free(builder->solids);
    free(builder);
}

static void read_solids(const sm_lattice_builder *builder, sm_cell place, sm_block_bits *solids)
{
    static const sm_voxel_block unknown;
    const sm_map *map = builder->map;
    const sm_voxel_block *block = sm_occupancy_block(map, place);
    const sm_block_bits *barred =
        builder->rules.ignores_zones ? sm_grid_get(&map->barred, place) : NULL;
    const sm_block_bits *assumed =
        builder->rules.shuns_assumed ? sm_grid_get(&map->assumed, place) : NULL;
    block = block ? block : &unknown;
    barred = barred ? barred : &unknown.free;
    assumed = assumed ? assumed : &unknown.free;
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        solids->rows[row] =
            (uint16_t)(~(block->free.rows[row] | barred->rows[row]) | assumed->rows[row]);
}

/* The points that a row of cubes holds. */
static uint64_t points_in(uint16_t cubes)
{
    uint64_t bits = cubes;
    bits = (bits | bits << 8) & 0x00ff00ff;
    bits = (bits | bits << 4) & 0x0f0f0f0f;
    bits = (bits | bits << 2) & 0x33333333;
    bits = (bits | bits << 1) & 0x55555555;
    return bits | bits << 1 | bits << 2;
}

/* Of the solids beyond one end of a row, only the nearest counts. `way` is -1 or 1. */
static uint64_t solid_beyond(sm_lattice_builder *builder, int halo, int block_row, int way, int row)
{
    for (int away = 0; away < halo; away++) {
        const unsigned cubes = builder->line.items[halo + way * (away + 1)].rows[block_row];
        if (!cubes)
            continue;
        const int gap = 2 * (away * SM_BLOCK_SIDE +
                             (way > 0 ? __builtin_ctz(cubes) : __builtin_clz(cubes) - 16));
        const int within = sm_min_int(gap, MARGIN);
        const uint64_t bit =
            1ULL << (way > 0 ? MARGIN + SM_LATTICE_LAST + within : MARGIN - within);
        if (gap == within)
            return bit;
        if (gap - within <= SM_LAST(builder->shadows).spread - MARGIN)
            SM_PUSH(builder->latecomers, (latecomer){row, gap - within, bit});
        break;
    }
    return 0;
}

/* A box round the block's voxels, from 0, whose cubes may hold a point that keeps r_min. Such a
 * point is within half a diagonal of a centre, and the field has those. */
static sm_box find_room(const sm_lattice_builder *builder, sm_cell place)
{
    const sm_field_block *field = sm_field_block_at(builder->map, place);
    const double least =
        sm_min(builder->rules.r_min - SM_HALF_DIAGONAL, builder->map->model.horizon);
    if (builder->rules.ignores_zones || least < sm_field_floor(&builder->map->model))
        return sm_block_box((sm_cell){0, 0, 0});
    if (!field)
        return SM_EMPTY_BOX;
    sm_block_bits marks;
    sm_field_mark_at_least(&builder->map->field_coding, field, sm_field_value_for(least), &marks);
    return sm_block_bits_bounds(&marks, (sm_cell){0, 0, 0});
}

/* False if there is no solid in range. */
static bool gather_solids(sm_lattice_builder *builder, sm_cell place, sm_box room)
{
    const int halo = (builder->range + SM_BLOCK_SIDE - 1) / SM_BLOCK_SIDE;
    const sm_box padded = sm_box_widen(sm_block_box(place), builder->range);
    const sm_cell corner = sm_block_box(place).low;
    const sm_box wanted = sm_box_widen(
        (sm_box){sm_cell_add(corner, room.low), sm_cell_add(corner, room.high)}, builder->range);
    const sm_box lines = {{0, -halo, -halo}, {0, halo, halo}};
    uint64_t any = 0;
    SM_RESIZE(builder->line, 2 * (size_t)halo + 1);
    builder->latecomers.count = 0;
    SM_EACH_IN_BOX (offset, lines) {
        const sm_cell middle = sm_cell_add(place, offset);
        const sm_box part = sm_box_overlap(wanted, sm_block_box(middle));
        if (sm_box_is_empty(part))
            continue;
        for (int x = -halo; x <= halo; x++)
            read_solids(builder, sm_cell_add(middle, (sm_cell){x, 0, 0}),
                        &builder->line.items[halo + x]);
        for (int z = part.low.z; z <= part.high.z; z++)
            for (int y = part.low.y; y <= part.high.y; y++) {
                const int block_row = sm_block_row(y, z);
                const int row = (z - padded.low.z) * builder->side + y - padded.low.y;
                any |= builder->solids[row] = points_in(builder->line.items[halo].rows[block_row])
                                                  << MARGIN |
                                              solid_beyond(builder, halo, block_row, -1, row) |
                                              solid_beyond(builder, halo, block_row, 1, row);
            }
    }
    return any || builder->latecomers.count;
}

static void spread_solids(sm_lattice_builder *builder, sm_box room, int spread)
{
    uint64_t *solids = builder->solids;
    const int end = (room.high.z + 1 + 2 * builder->range) * builder->side;
    for (int row = room.low.z * builder->side; row < end; row++)
        solids[row] |= solids[row] << 1 | solids[row] >> 1;
    SM_EACH (late, builder->latecomers)
        if (late->spread == spread)
            solids[late->row] |= late->bit;
}

static void cast(sm_lattice_builder *builder, const shadow *by, sm_box room)
{
    const int last = room.high.z + 1 - (by->parity >> 1);
    for (int z = room.low.z; z <= last; z++) {
        uint64_t *restrict shaded = builder->shaded[by->only_diagonals][by->parity][z];
        const uint64_t *restrict solids =
            builder->solids + by->offset + (ptrdiff_t)z * builder->side;
        for (int y = 0; y < HALF_ROWS; y++)
            shaded[y] |= solids[y];
    }
}

void sm_lattice_build(sm_lattice_builder *builder, sm_cell place, sm_lattice *lattice)
{
    memset(lattice, 0, sizeof *lattice);
    lattice->place = place;
    const sm_box room = find_room(builder, place);
    if (sm_box_is_empty(room))
        return;
    memset(builder->shaded, 0, sizeof builder->shaded);
    if (gather_solids(builder, place, room)) {
        int spread = 0;
        SM_EACH (next, builder->shadows) {
            while (spread < next->spread)
                spread_solids(builder, room, ++spread);
            cast(builder, next, room);
        }
    }
    for (int z = 2 * room.low.z; z <= 2 * room.high.z + 2; z++) {
        if (!builder->rules.ignores_zones &&
            !sm_band_holds(builder->map->band, place.z * SM_BLOCK_SIDE + z / 2.0))
            continue;
        for (int y = 2 * room.low.y; y <= 2 * room.high.y + 2; y++) {
            const int parity = (z & 1) << 1 | (y & 1);
            const uint64_t open = ~builder->shaded[0][parity][z / 2][y / 2] >> MARGIN & WHOLE_ROW;
            lattice->open.rows[sm_lattice_row(y, z)] = open;
            lattice->roomy.rows[sm_lattice_row(y, z)] =
                open & ~builder->shaded[1][parity][z / 2][y / 2] >> MARGIN;
        }
    }
}

/* The whole runs of `bits` that hold a seed. A carry runs upwards; downwards takes doubling steps.
 */
static uint64_t runs_holding(uint64_t bits, uint64_t seeds)
{
    uint64_t runs = (((bits + seeds) ^ bits) & bits) | seeds;
    for (int step = 1; step < SM_LATTICE_SIDE; step *= 2) {
        runs |= bits & runs >> step;
        bits &= bits >> step;
    }
    return runs;
}

typedef struct {
    uint64_t *left;
    uint64_t fresh[ROWS]; /* cleared, and yet to be spread from */
    uint16_t queue[ROWS]; /* a ring of the rows that have such points */
    int first, count;
} flood;

static inline void enter(flood *work, int row, uint64_t seeds)
{
    seeds &= work->left[row];
    if (!seeds)
        return;
    if (!work->fresh[row])
        work->queue[(work->first + work->count++) % ROWS] = (uint16_t)row;
    const uint64_t runs = runs_holding(work->left[row], seeds);
    work->fresh[row] |= runs;
    work->left[row] &= ~runs;
}

void sm_lattice_flood(const sm_lattice *lattice, sm_cell seed, sm_lattice_bits *left)
{
    static const int beside[4] = {-1, 1, -SM_LATTICE_STRIDE, SM_LATTICE_STRIDE};
    static const int across[4] = {-SM_LATTICE_STRIDE - 1, -SM_LATTICE_STRIDE + 1,
                                  SM_LATTICE_STRIDE - 1, SM_LATTICE_STRIDE + 1};
    assert(sm_lattice_has(left, seed));
    const uint64_t *roomy = lattice->roomy.rows;
    flood work = {.left = left->rows};
    enter(&work, sm_lattice_row(seed.y, seed.z), 1ULL << seed.x);
    while (work.count) {
        const int row = work.queue[work.first];
        work.first = (work.first + 1) % ROWS;
        work.count--;
        const uint64_t fresh = work.fresh[row];
        work.fresh[row] = 0;
        uint64_t diagonal = fresh & roomy[row];
        diagonal |= diagonal << 1 | diagonal >> 1;
        for (int i = 0; i < 4; i++) {
            enter(&work, row + beside[i], fresh | (diagonal & roomy[row + beside[i]]));
            enter(&work, row + across[i], diagonal & roomy[row + across[i]]);
        }
    }
}

void sm_lattice_keep_face(sm_lattice_bits *bits, int face)
{
    const int plane = face % 2 * SM_LATTICE_LAST;
    for (int z = 0; z < SM_LATTICE_SIDE; z++)
        for (int y = 0; y < SM_LATTICE_SIDE; y++) {
            const uint64_t kept[3] = {1ULL << plane, y == plane ? WHOLE_ROW : 0,
                                      z == plane ? WHOLE_ROW : 0};
            bits->rows[sm_lattice_row(y, z)] &= kept[face / 2];
        }
}

static sm_cell on_face(int face, int u, int v)
{
    const int plane = face % 2 * SM_LATTICE_LAST;
    const sm_cell points[3] = {{plane, u, v}, {u, plane, v}, {u, v, plane}};
    return points[face / 2];
}

static uint64_t face_row(const sm_lattice_bits *bits, int face, int v)
{
    const sm_cell first = on_face(face, 0, v);
    const uint64_t *rows = &bits->rows[sm_lattice_row(first.y, first.z)];
    if (face >= 2)
        return rows[0];
    uint64_t row = 0;
    for (int u = 0; u < SM_LATTICE_SIDE; u++)
        row |= (rows[u] >> first.x & 1) << u;
    return row;
}

/* A patch's first row has a run that touches nothing in the row before. */
void sm_lattice_find_gates(const sm_lattice *lattice, int face, sm_lattice_points *gates)
{
    uint64_t before = 0;
    for (int v = 0; v < SM_LATTICE_SIDE; v++) {
        const uint64_t row = face_row(&lattice->open, face, v);
        const uint64_t first_runs = row & ~runs_holding(row, row & before);
        for (uint64_t heads = first_runs & ~(first_runs << 1); heads; heads &= heads - 1)
            SM_PUSH(*gates, on_face(face, __builtin_ctzll(heads), v));
        before = row;
    }
}
