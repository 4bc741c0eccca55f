#include "daemon/map/voxels/borders.h"

#include "daemon/map/voxels/occupancy.h"
#include "daemon/map/voxels/surroundings.h"

/* How near a wall may be to a frontier voxel: an opening must be some three fifths of a robot wide.
 */
static int wall_margin(const sm_model *model)
{
    return sm_max_int(1, sm_min_int((int)(0.6 * model->costs.r_min + 0.5), 6));
}

/* Unknown space is thick where a cube of twice this and one fits in it. */
static int half_thickness(const sm_model *model)
{
    return sm_max_int(1, wall_margin(model) / 2);
}

static int margin_needed(const sm_model *model)
{
    return sm_max_int(wall_margin(model), 2 * half_thickness(model) + 1);
}

/* Four rows of the surroundings. The block's own voxels are the middle two bytes of each. */
typedef uint32_t four_rows __attribute__((vector_size(16)));

static inline four_rows rows_at(const sm_padded_bits *bits, int y, int z)
{
    four_rows rows;
    memcpy(&rows, &bits->rows[z + SM_MAX_MARGIN][y + SM_MAX_MARGIN], sizeof rows);
    return rows;
}

static inline four_rows bits_in_each_byte(four_rows bits)
{
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    return (bits + (bits >> 4)) & 0x0f0f0f0f;
}

/* For two octants that lie side by side along x. */
static inline void add_up(four_rows bytes, uint16_t counts[2])
{
    for (int half = 0; half < 2; half++) {
        const four_rows own = bytes >> (SM_MAX_MARGIN + 8 * half) & UINT8_MAX;
        counts[half] += (uint16_t)(own[0] + own[1] + own[2] + own[3]);
    }
}

static void count_walls(const sm_surroundings *near, const sm_block_bits *seen,
                        sm_border_block *out)
{
    const sm_padded_bits *open = &near->free;
    for (int pair = 0; pair < 4; pair++) {
        four_rows counts[2] = {{0}, {0}};
        for (int i = 0; i < 16; i++) {
            const int y = (pair & 1) * 8 + (i & 1) * 4;
            const int z = (pair >> 1) * 8 + (i >> 1);
            const four_rows own = rows_at(open, y, z);
            const four_rows walls =
                rows_at(&near->occupied, y, z) &
                (own << 1 | own >> 1 | rows_at(open, y - 1, z) | rows_at(open, y + 1, z) |
                 rows_at(open, y, z - 1) | rows_at(open, y, z + 1));
            counts[0] += bits_in_each_byte(walls);
            if (!seen)
                continue;
            const uint16_t *rows = &seen->rows[sm_block_row(y, z)];
            counts[1] += bits_in_each_byte(walls & (four_rows){rows[0], rows[1], rows[2], rows[3]}
                                                       << SM_MAX_MARGIN);
        }
        add_up(counts[0], out->walls + 2 * pair);
        add_up(counts[1], out->seen + 2 * pair);
    }
}

/* Uses up `near`. */
static void mark_frontier(const sm_model *model, sm_surroundings *near, sm_block_bits *frontier)
{
    const int half = half_thickness(model);
    sm_padded_morph(&near->unknown, half, half + 1, true);
    sm_padded_morph(&near->unknown, half + 1, 0, false);
    sm_padded_morph(&near->occupied, wall_margin(model), 0, false);
    for (int z = 0; z < SM_BLOCK_SIDE; z++)
        for (int y = 0; y < SM_BLOCK_SIDE; y++)
            frontier->rows[sm_block_row(y, z)] = sm_padded_row(&near->free, y, z) &
                                                 sm_padded_row(&near->unknown, y, z) &
                                                 (uint16_t)~sm_padded_row(&near->occupied, y, z);
}

/* How many bits are set, and above the lowest byte the sum of their places. */
static inline uint32_t tally_of(uint16_t row)
{
    static const uint16_t by_nibble[16] = {0x000, 0x001, 0x101, 0x102, 0x201, 0x202, 0x302, 0x303,
                                           0x301, 0x302, 0x402, 0x403, 0x502, 0x503, 0x603, 0x604};
    uint32_t tally = 0;
    for (unsigned x = 0; x < SM_BLOCK_SIDE; x += 4) {
        const uint32_t own = by_nibble[row >> x & 15];
        tally += own + ((own & UINT8_MAX) * x << 8);
    }
    return tally;
}

/* Counts the frontier's voxels, and finds the first of those nearest their mean. */
static void describe_frontier(const sm_block_bits *bits, sm_cell place, sm_border_block *out)
{
    uint8_t rows[SM_BLOCK_ROWS];
    int row_count = 0;
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        rows[row_count] = (uint8_t)row;
        row_count += bits->rows[row] != 0;
    }
    int count = 0;
    sm_cell sum = {0, 0, 0};
    for (int i = 0; i < row_count; i++) {
        const uint32_t tally = tally_of(bits->rows[rows[i]]);
        const int own = (int)(tally & UINT8_MAX);
        count += own;
        sum = sm_cell_add(sum,
                          (sm_cell){(int)(tally >> 8), own * (rows[i] & 15), own * (rows[i] >> 4)});
    }
    if (!count)
        return;
    /* In whole numbers: distances times the count, squared, with the slot below them. */
    const int split = sum.x / count + 1;
    uint64_t nearest = UINT64_MAX;
    for (int i = 0; i < row_count; i++) {
        const unsigned row = bits->rows[rows[i]];
        const int64_t y = (rows[i] & 15) * count - sum.y;
        const int64_t z = (rows[i] >> 4) * count - sum.z;
        const unsigned before = row & ((1U << split) - 1);
        const unsigned after = row ^ before;
        const int xs[2] = {31 - __builtin_clz(before ? before : row),
                           __builtin_ctz(after ? after : row)};
        for (int side = 0; side < 2; side++) {
            const int64_t x = xs[side] * count - sum.x;
            const uint64_t rank =
                (uint64_t)((x * x + y * y + z * z) << 12 | rows[i] << 4 | xs[side]);
            nearest = rank < nearest ? rank : nearest;
        }
    }
    out->frontier_voxels = (uint32_t)count;
    out->middle = sm_block_voxel(place, (int)(nearest % SM_BLOCK_VOXELS));
}

/* A block keeps its frontier for as long as it has frontier voxels, which is what keeps ids stable.
 */
static void join_frontier(sm_draft *draft, sm_cell place, sm_border_block *block)
{
    double nearest = sm_max(draft->map.model.segment_radius, SM_BLOCK_SIDE);
    SM_EACH_IN_BOX (offset, SM_NEIGHBOURHOOD) {
        const sm_border_block *other = sm_grid_get(&draft->map.borders, sm_cell_add(place, offset));
        if (!other || !other->frontier)
            continue;
        const bool is_own = sm_cell_equal(offset, (sm_cell){0, 0, 0});
        const double away =
            is_own ? -1 : sm_distance(sm_cell_corner(other->anchor), sm_cell_corner(block->middle));
        if (away <= nearest) {
            nearest = away;
            block->frontier = other->frontier;
            block->anchor = other->anchor;
        }
    }
    if (!block->frontier) {
        block->frontier = ++draft->last_frontier;
        block->anchor = block->middle;
    }
}

static void refresh(sm_draft *draft, sm_cell place)
{
    static const sm_border_block no_border;
    sm_map *map = &draft->map;
    sm_border_block block = no_border;
    if (sm_grid_get(&map->occupancy, place)) {
        sm_surroundings near;
        sm_block_bits frontier;
        sm_surroundings_gather(map, place, margin_needed(&map->model), &near);
        count_walls(&near, sm_grid_get(&map->seen, place), &block);
        mark_frontier(&map->model, &near, &frontier);
        describe_frontier(&frontier, place, &block);
        if (block.frontier_voxels)
            join_frontier(draft, place, &block);
    }
    const bool is_empty = memcmp(&block, &no_border, sizeof block) == 0;
    sm_grid_put(&map->borders, &draft->pool, place, is_empty ? NULL : &block, sizeof block);
}

void sm_borders_update(sm_draft *draft, const sm_changes *changes)
{
    sm_cell_set stale = {0};
    SM_EACH (box, changes->boxes) {
        const sm_box places =
            sm_box_coarsen(sm_box_widen(*box, margin_needed(&draft->map.model)), SM_BLOCK_SHIFT);
        SM_EACH_IN_BOX (place, places)
            sm_cell_set_add(&stale, place);
    }
    SM_SORT(stale.cells, sm_blocks_in_turn);
    SM_EACH (place, stale.cells)
        refresh(draft, *place);
    sm_cell_set_free(&stale);
}

void sm_borders_replace_seen(sm_draft *draft, sm_cell place, const sm_block_bits *seen,
                             sm_changes *changes)
{
    static const sm_block_bits none;
    const sm_block_bits *old = sm_grid_get(&draft->map.seen, place);
    const bool any = seen && sm_block_bits_count(seen);
    sm_changes_add(changes,
                   sm_block_bits_differences(old ? old : &none, any ? seen : &none, place));
    sm_grid_put(&draft->map.seen, &draft->pool, place, any ? seen : NULL, sizeof *seen);
}

void sm_borders_mark_seen(sm_draft *draft, sm_cell place, const sm_block_bits *seen,
                          sm_changes *changes)
{
    const sm_block_bits *old = sm_grid_get(&draft->map.seen, place);
    sm_block_bits all = *seen;
    for (int row = 0; old && row < SM_BLOCK_ROWS; row++)
        all.rows[row] |= old->rows[row];
    sm_borders_replace_seen(draft, place, &all, changes);
}
