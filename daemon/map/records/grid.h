/* A sparse, copy-on-write map from cells to pointers. Copying the struct takes a snapshot.
 * All zeroes is an empty grid. */
#pragma once

#include "common/base/cell_set.h"
#include "daemon/map/records/cow_pool.h"

/* Cells are grouped 8 x 8 x 8, so that an edit copies one chunk and a short directory. A passage
 * crosses few of a chunk's cells, so it has values only for the groups of 2 x 2 x 2 in use. */
typedef struct {
    sm_cell place;
    uint8_t rows_used, row_room;
    uint64_t emptied_in; /* the last draft that emptied one of its cells */
    uint8_t row_of[64];  /* by group; row 0 is all NULL */
    const void *rows[][8];
} sm_grid_chunk;

typedef struct {
    uint64_t key; /* 0 is vacant */
    const sm_grid_chunk *chunk;
} sm_grid_slot;

typedef struct {
    const sm_grid_slot *slots;
    uint32_t mask, chunks;
    uint32_t count; /* cells that hold a value */
} sm_grid;

static inline uint32_t sm_grid_slot_for(const sm_grid *grid, uint64_t key)
{
    uint32_t at = sm_key_hash(key) & grid->mask;
    while (grid->slots[at].key && grid->slots[at].key != key)
        at = (at + 1) & grid->mask;
    return at;
}

static inline int sm_grid_group(sm_cell cell)
{
    return (cell.z & 6) << 3 | (cell.y & 6) << 1 | (cell.x & 6) >> 1;
}

static inline int sm_grid_place_in_group(sm_cell cell)
{
    return (cell.z & 1) << 2 | (cell.y & 1) << 1 | (cell.x & 1);
}

static inline const void *sm_grid_get_in(const sm_grid_chunk *chunk, sm_cell cell)
{
    return chunk ? chunk->rows[chunk->row_of[sm_grid_group(cell)]][sm_grid_place_in_group(cell)]
                 : NULL;
}

static inline const sm_grid_chunk *sm_grid_chunk_of(const sm_grid *grid, sm_cell cell)
{
    if (!grid->slots)
        return NULL;
    return grid->slots[sm_grid_slot_for(grid, sm_cell_key(sm_cell_coarsen(cell, 3)))].chunk;
}

static inline const void *sm_grid_get(const sm_grid *grid, sm_cell cell)
{
    return sm_grid_get_in(sm_grid_chunk_of(grid, cell), cell);
}

/* The 2 x 2 x 2 cells from `first`, x fastest. They mostly share one chunk. */
void sm_grid_get_eight(const sm_grid *grid, sm_cell first, const void *values[8]);

/* The value that was there remains the caller's to drop. NULL empties the cell. */
void sm_grid_set(sm_grid *grid, sm_cow_pool *pool, sm_cell cell, const void *value);

/* For values that are pool objects of one size: the cell's, writable, zeroed if new. */
void *sm_grid_edit(sm_grid *grid, sm_cow_pool *pool, sm_cell cell, size_t size);

/* The same kind of values: stores a copy, or with NULL empties the cell. False if it was so. */
bool sm_grid_put(sm_grid *grid, sm_cow_pool *pool, sm_cell cell, const void *value, size_t size);

/* Visits the cells that hold a value. Start `cursor` at 0; NULL ends the walk. */
const void *sm_grid_next(const sm_grid *grid, size_t *cursor, sm_cell *cell);

/* Adds the cells of a box that hold a value. The cost follows the smaller of the box and the grid.
 */
void sm_grid_find_in_box(const sm_grid *grid, sm_box box, sm_cell_set *found);

/* The last draft that changed the grid; 0 if none has. */
uint64_t sm_grid_last_draft(const sm_grid *grid);

/* For values that are pool objects: adds every cell that a draft after `draft` wrote or emptied.
 * Empty cells near one that was emptied come too. */
void sm_grid_find_changes(const sm_grid *grid, uint64_t draft, sm_cell_set *changed);

/* For values that are pool objects, but for `shared`: moves them to the pool's shelf. */
void sm_grid_shelve(sm_grid *grid, sm_cow_pool *pool, const void *shared);

/* At the pool's end, which does not know what it has on the shelf. The grid stays as it is. */
void sm_grid_drop_shelved(const sm_grid *grid, sm_cow_pool *pool);
