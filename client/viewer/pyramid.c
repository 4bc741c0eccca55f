#include "client/viewer/pyramid.h"

#include "common/base/voxels.h"

enum {
    MOST_IN_OUTLINE = 1000
};

enum {
    FREE,
    OCCUPIED,
    ASSUMED,
    PLANES,
};

void sm_pyramid_free(sm_pyramid *pyramid)
{
    for (int level = 0; level < SM_LEVELS; level++)
        sm_shelf_free(&pyramid->blocks[level]);
    for (size_t level = 0; level < SM_COUNT(pyramid->levels); level++) {
        sm_cell_set_free(&pyramid->levels[level].places);
        SM_FREE(pyramid->levels[level].summaries);
    }
}

static bool has_cells(const sm_summary *summary)
{
    return !sm_box_is_empty(summary->bounds);
}

const sm_summary *sm_pyramid_summary(const sm_pyramid *pyramid, int level, sm_cell place)
{
    const sm_summary_level *all = &pyramid->levels[level];
    const uint32_t at = sm_cell_set_find(&all->places, place);
    return at != SM_NONE && has_cells(&all->summaries.items[at]) ? &all->summaries.items[at] : NULL;
}

/* Returns how many planes the block has; the others are cleared. */
static size_t read_planes(const sm_shelf *shelf, sm_cell place, sm_block_bits planes[PLANES])
{
    const sm_bytes *bytes = sm_shelf_find(shelf, place);
    memset(planes, 0, PLANES * sizeof *planes);
    if (bytes)
        memcpy(planes, bytes->items, bytes->count);
    return bytes ? bytes->count / sizeof *planes : 0;
}

/* Each of the low eight bits tells whether either of a pair was set. */
static unsigned halve_row(unsigned row)
{
    row = (row | row >> 1) & 0x5555;
    row = (row | row >> 1) & 0x3333;
    row = (row | row >> 2) & 0x0f0f;
    return (row | row >> 4) & 0x00ff;
}

static sm_part merge_children(const sm_shelf *finer, sm_cell place)
{
    sm_block_bits merged[PLANES] = {0};
    size_t most_planes = 0;
    const sm_box children = sm_children_of(place);
    SM_EACH_IN_BOX (child, children) {
        sm_block_bits planes[PLANES];
        const size_t count = read_planes(finer, child, planes);
        most_planes = count > most_planes ? count : most_planes;
        for (size_t plane = 0; plane < count; plane++)
            for (int row = 0; row < SM_BLOCK_ROWS; row++)
                merged[plane].rows[sm_block_row(8 * (child.y & 1) + (row & 15) / 2,
                                                8 * (child.z & 1) + (row >> 4) / 2)] |=
                    (uint16_t)(halve_row(planes[plane].rows[row]) << 8 * (child.x & 1));
    }
    const size_t size = most_planes * sizeof *merged;
    return (sm_part){place, {size ? sm_copy(merged, size, 1) : NULL, size, size}};
}

static sm_summary summarise(const sm_pyramid *pyramid, int level, sm_cell place)
{
    sm_summary summary = {.bounds = SM_EMPTY_BOX};
    sm_block_bits planes[PLANES];
    if (level < SM_LEVELS && read_planes(&pyramid->blocks[level], place, planes)) {
        for (int row = 0; row < SM_BLOCK_ROWS; row++)
            planes[OCCUPIED].rows[row] |= planes[ASSUMED].rows[row];
        summary.cells[0] = (uint32_t)sm_block_bits_count(&planes[OCCUPIED]);
        if (level == 0 && summary.cells[0])
            summary.bounds = sm_block_bits_bounds(&planes[OCCUPIED], place);
    }
    const sm_box children = level ? sm_children_of(place) : SM_EMPTY_BOX;
    SM_EACH_IN_BOX (child, children) {
        const sm_summary *finer = sm_pyramid_summary(pyramid, level - 1, child);
        if (!finer)
            continue;
        summary.bounds = sm_box_union(summary.bounds, finer->bounds);
        for (int below = 1; below <= SM_TILE_SHIFT; below++)
            summary.cells[below] += finer->cells[below - 1];
    }
    return summary;
}

static void summarise_again(sm_pyramid *pyramid, int level, sm_cell place)
{
    sm_summary_level *all = &pyramid->levels[level];
    all->drawn -= sm_pyramid_summary(pyramid, level, place) != NULL;
    const size_t at = sm_cell_set_add(&all->places, place);
    SM_EXTEND(all->summaries, at + 1);
    all->summaries.items[at] = summarise(pyramid, level, place);
    all->drawn += has_cells(&all->summaries.items[at]);
}

void sm_pyramid_take(sm_pyramid *pyramid, sm_part_list blocks, bool is_whole, uint64_t revision)
{
    for (int level = 0; level < SM_LEVELS; level++)
        pyramid->blocks[level].keeps_flips = true;
    sm_cell_set changed = {0};
    sm_shelf_take(&pyramid->blocks[0], blocks, is_whole, revision, &changed);
    for (int level = 0; level < (int)SM_COUNT(pyramid->levels); level++) {
        if (level > 0 && level < SM_LEVELS) {
            sm_part_list merged = {0};
            SM_EACH (place, changed.cells)
                SM_PUSH(merged, merge_children(&pyramid->blocks[level - 1], *place));
            sm_shelf_take(&pyramid->blocks[level], merged, false, revision, NULL);
        }
        sm_cell_set parents = {0};
        SM_EACH (place, changed.cells) {
            summarise_again(pyramid, level, *place);
            sm_cell_set_add(&parents, sm_cell_coarsen(*place, 1));
        }
        sm_cell_set_free(&changed);
        changed = parents;
    }
    sm_cell_set_free(&changed);
}

sm_part_list sm_pyramid_outline(const sm_pyramid *pyramid)
{
    const sm_summary_level *level = pyramid->levels;
    while (level->drawn > MOST_IN_OUTLINE &&
           level + 1 < pyramid->levels + SM_COUNT(pyramid->levels))
        level++;
    sm_part_list outline = {0};
    for (size_t i = 0; i < level->summaries.count; i++) {
        if (!has_cells(&level->summaries.items[i]))
            continue;
        sm_part part = {.key = level->places.cells.items[i]};
        sm_bytes_append(&part.bytes, &level->summaries.items[i].bounds, sizeof(sm_box));
        SM_PUSH(outline, part);
    }
    return outline;
}
