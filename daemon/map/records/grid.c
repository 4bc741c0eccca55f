#include "daemon/map/records/grid.h"

#include <string.h>

static void double_directory(sm_grid *grid, sm_cow_pool *pool)
{
    const sm_grid old = *grid;
    grid->mask = old.slots ? old.mask * 2 + 1 : 15;
    sm_grid_slot *slots = sm_cow_new(pool, ((size_t)grid->mask + 1) * sizeof *slots);
    grid->slots = slots;
    for (uint32_t i = 0; old.slots && i <= old.mask; i++)
        if (old.slots[i].key)
            slots[sm_grid_slot_for(grid, old.slots[i].key)] = old.slots[i];
    sm_cow_drop(pool, old.slots);
}

static size_t chunk_size(int rows)
{
    return sizeof(sm_grid_chunk) + (size_t)rows * sizeof(const void *[8]);
}

static sm_grid_chunk *enlarge(sm_cow_pool *pool, const sm_grid_chunk *old)
{
    const int room = (old ? old->row_room : 1) + 4;
    sm_grid_chunk *chunk = sm_cow_new(pool, chunk_size(room));
    chunk->rows_used = 1;
    if (old)
        memcpy(chunk, old, chunk_size(old->rows_used));
    chunk->row_room = (uint8_t)room;
    sm_cow_drop(pool, old);
    return chunk;
}

/* With a row of its own for the cell's group. */
static sm_grid_chunk *edit_chunk(sm_grid *grid, sm_cow_pool *pool, sm_cell cell)
{
    const sm_cell place = sm_cell_coarsen(cell, 3);
    const int group = sm_grid_group(cell);
    if (!sm_grid_chunk_of(grid, cell) && grid->chunks * 2 >= grid->mask)
        double_directory(grid, pool);
    sm_grid_slot *slots = sm_cow_edit(pool, grid->slots);
    grid->slots = slots;
    sm_grid_slot *slot = &slots[sm_grid_slot_for(grid, sm_cell_key(place))];
    const sm_grid_chunk *old = slot->chunk;
    grid->chunks += !old;
    const bool has_room = old && (old->row_of[group] || old->rows_used < old->row_room);
    sm_grid_chunk *chunk = has_room ? sm_cow_edit(pool, old) : enlarge(pool, old);
    chunk->place = place;
    if (!chunk->row_of[group])
        chunk->row_of[group] = chunk->rows_used++;
    *slot = (sm_grid_slot){sm_cell_key(place), chunk};
    return chunk;
}

void sm_grid_set(sm_grid *grid, sm_cow_pool *pool, sm_cell cell, const void *value)
{
    const void *old = sm_grid_get(grid, cell);
    if (old == value)
        return;
    grid->count += (uint32_t)((value != NULL) - (old != NULL));
    sm_grid_chunk *chunk = edit_chunk(grid, pool, cell);
    chunk->rows[chunk->row_of[sm_grid_group(cell)]][sm_grid_place_in_group(cell)] = value;
    if (!value)
        chunk->emptied_in = pool->draft;
}

void *sm_grid_edit(sm_grid *grid, sm_cow_pool *pool, sm_cell cell, size_t size)
{
    const void *old = sm_grid_get(grid, cell);
    void *value = old ? sm_cow_edit(pool, old) : sm_cow_new(pool, size);
    sm_grid_set(grid, pool, cell, value);
    return value;
}

bool sm_grid_put(sm_grid *grid, sm_cow_pool *pool, sm_cell cell, const void *value, size_t size)
{
    const void *old = sm_grid_get(grid, cell);
    if (old && value ? memcmp(old, value, size) == 0 : old == value)
        return false;
    sm_grid_set(grid, pool, cell, value ? sm_cow_copy(pool, value, size) : NULL);
    sm_cow_drop(pool, old);
    return true;
}

static sm_cell cell_in_chunk(const sm_grid_chunk *chunk, int at)
{
    return (sm_cell){chunk->place.x * 8 + (at & 7), chunk->place.y * 8 + (at >> 3 & 7),
                     chunk->place.z * 8 + (at >> 6)};
}

static const void *value_in_chunk(const sm_grid_chunk *chunk, int at)
{
    return sm_grid_get_in(chunk, (sm_cell){at, at >> 3, at >> 6});
}

const void *sm_grid_next(const sm_grid *grid, size_t *cursor, sm_cell *cell)
{
    while (grid->slots && *cursor / 512 <= grid->mask) {
        const sm_grid_chunk *chunk = grid->slots[*cursor / 512].chunk;
        const int at = (int)(*cursor % 512);
        *cursor += chunk ? 1 : 512;
        const void *value = chunk ? value_in_chunk(chunk, at) : NULL;
        if (value) {
            *cell = cell_in_chunk(chunk, at);
            return value;
        }
    }
    return NULL;
}

static void find_in_chunk(const sm_grid_chunk *chunk, sm_box box, sm_cell_set *found)
{
    if (!chunk)
        return;
    const sm_box part =
        sm_box_overlap(box, (sm_box){cell_in_chunk(chunk, 0), cell_in_chunk(chunk, 511)});
    SM_EACH_IN_BOX (cell, part)
        if (sm_grid_get_in(chunk, cell))
            sm_cell_set_add(found, cell);
}

void sm_grid_find_in_box(const sm_grid *grid, sm_box box, sm_cell_set *found)
{
    if (!grid->slots || sm_box_is_empty(box))
        return;
    const sm_box places = sm_box_coarsen(box, 3);
    const sm_vec sides = sm_cell_corner(sm_cell_sub(places.high, places.low));
    if ((sides.x + 1) * (sides.y + 1) * (sides.z + 1) > grid->mask) {
        for (uint32_t slot = 0; slot <= grid->mask; slot++)
            find_in_chunk(grid->slots[slot].chunk, box, found);
        return;
    }
    SM_EACH_IN_BOX (place, places)
        find_in_chunk(grid->slots[sm_grid_slot_for(grid, sm_cell_key(place))].chunk, box, found);
}

uint64_t sm_grid_last_draft(const sm_grid *grid)
{
    return grid->slots ? sm_cow_draft_of(grid->slots) : 0;
}

void sm_grid_find_changes(const sm_grid *grid, uint64_t draft, sm_cell_set *changed)
{
    for (uint32_t slot = 0; grid->slots && slot <= grid->mask; slot++) {
        const sm_grid_chunk *chunk = grid->slots[slot].chunk;
        if (!chunk || sm_cow_draft_of(chunk) <= draft)
            continue;
        for (int at = 0; at < 512; at++) {
            const void *value = value_in_chunk(chunk, at);
            if ((value ? sm_cow_draft_of(value) : chunk->emptied_in) > draft)
                sm_cell_set_add(changed, cell_in_chunk(chunk, at));
        }
    }
}

void sm_grid_get_eight(const sm_grid *grid, sm_cell first, const void *values[8])
{
    static const union {
        sm_grid_chunk chunk;
        char with_a_row[sizeof(sm_grid_chunk) + sizeof(const void *[8])];
    } empty;
    const int crossed =
        ((first.x & 7) == 7) | ((first.y & 7) == 7) << 1 | ((first.z & 7) == 7) << 2;
    const sm_grid_chunk *chunks[8];
    /* Through the subsets of the axes along which a chunk ends. */
    for (int i = crossed;; i = (i - 1) & crossed) {
        const sm_grid_chunk *chunk =
            sm_grid_chunk_of(grid, sm_cell_add(first, (sm_cell){i & 1, i >> 1 & 1, i >> 2}));
        chunks[i] = chunk ? chunk : &empty.chunk;
        if (!i)
            break;
    }
    for (int i = 0; i < 8; i++) {
        const sm_grid_chunk *chunk = chunks[i & crossed];
        const sm_cell cell = sm_cell_add(first, (sm_cell){i & 1, i >> 1 & 1, i >> 2});
        values[i] = chunk->rows[chunk->row_of[sm_grid_group(cell)]][sm_grid_place_in_group(cell)];
    }
}

/* False if the shelf is full. */
static bool shelve_chunk(sm_grid *grid, sm_cow_pool *pool, uint32_t slot, const void *shared)
{
    for (int row = 1; row < grid->slots[slot].chunk->rows_used; row++)
        for (int i = 0; i < 8; i++) {
            const void *value = grid->slots[slot].chunk->rows[row][i];
            if (value == shared || !sm_shelf_wants(pool->shelf, value))
                continue;
            const void *moved = sm_cow_shelve(pool, value);
            if (!moved)
                return false;
            sm_grid_slot *slots = sm_cow_edit(pool, grid->slots);
            sm_grid_chunk *chunk = sm_cow_edit(pool, slots[slot].chunk);
            chunk->rows[row][i] = moved;
            slots[slot].chunk = chunk;
            grid->slots = slots;
        }
    return true;
}

void sm_grid_shelve(sm_grid *grid, sm_cow_pool *pool, const void *shared)
{
    for (uint32_t slot = 0; grid->slots && slot <= grid->mask; slot++)
        if (grid->slots[slot].chunk && !shelve_chunk(grid, pool, slot, shared))
            return;
}

void sm_grid_drop_shelved(const sm_grid *grid, sm_cow_pool *pool)
{
    size_t cursor = 0;
    sm_cell cell;
    for (const void *value; pool->shelf && (value = sm_grid_next(grid, &cursor, &cell));)
        if (sm_shelf_holds(pool->shelf, value))
            sm_cow_drop(pool, value);
}
