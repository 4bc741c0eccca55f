#include "daemon/map/borders.h"

#include "daemon/map/occupancy.h"
#include "daemon/map/surroundings.h"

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

static void count_walls(const sm_surroundings *near, const sm_block_bits *seen,
                        sm_border_block *out)
{
    const sm_padded_bits *open = &near->free;
    for (int z = 0; z < SM_BLOCK_SIDE; z++)
        for (int y = 0; y < SM_BLOCK_SIDE; y++) {
            const uint32_t row = open->rows[z + SM_MAX_MARGIN][y + SM_MAX_MARGIN];
            const unsigned beside_free =
                (row << 1 | row >> 1) >> SM_MAX_MARGIN | sm_padded_row(open, y - 1, z) |
                sm_padded_row(open, y + 1, z) | sm_padded_row(open, y, z - 1) |
                sm_padded_row(open, y, z + 1);
            const unsigned walls = sm_padded_row(&near->occupied, y, z) & beside_free;
            const unsigned seen_walls = seen ? walls & seen->rows[sm_block_row(y, z)] : 0;
            for (int half = 0; half < 2 && walls; half++) {
                const int octant = half | (y >> 3) << 1 | (z >> 3) << 2;
                out->walls[octant] += (uint16_t)__builtin_popcount(walls >> 8 * half & 0xff);
                out->seen[octant] +=
                    seen_walls ? (uint16_t)__builtin_popcount(seen_walls >> 8 * half & 0xff) : 0;
            }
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

static sm_cell middle_of(const sm_block_bits *bits, sm_cell place)
{
    int16_t slots[SM_BLOCK_VOXELS];
    int count = 0;
    sm_vec sum = {0, 0, 0};
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        for (unsigned left = bits->rows[row]; left; left &= left - 1) {
            slots[count] = (int16_t)(row << 4 | __builtin_ctz(left));
            sum = sm_add(sum, sm_cell_corner(sm_block_voxel(place, slots[count++])));
        }
    sm_cell middle = {0, 0, 0};
    double nearest = INFINITY;
    for (int i = 0; i < count; i++) {
        const sm_cell voxel = sm_block_voxel(place, slots[i]);
        const double away = sm_distance_squared(sm_cell_corner(voxel), sm_scale(sum, 1.0 / count));
        if (away < nearest) {
            nearest = away;
            middle = voxel;
        }
    }
    return middle;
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
    if (sm_occupancy_block(map, place)) {
        sm_surroundings near;
        sm_block_bits frontier;
        sm_surroundings_gather(map, place, margin_needed(&map->model), &near);
        count_walls(&near, sm_grid_get(&map->seen, place), &block);
        mark_frontier(&map->model, &near, &frontier);
        block.frontier_voxels = (uint32_t)sm_block_bits_count(&frontier);
        if (block.frontier_voxels) {
            block.middle = middle_of(&frontier, place);
            join_frontier(draft, place, &block);
        }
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
