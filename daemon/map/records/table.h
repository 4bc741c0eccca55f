/* A copy-on-write array of records, named by index. Copying the struct takes a snapshot.
 * All zeroes is an empty table. Every call on one table must give the same record `size`. */
#pragma once

#include "common/base/id_set.h"
#include "daemon/map/records/cow_pool.h"

enum {
    SM_TABLE_PAGE = 128
};

typedef struct {
    const char *const *pages;
    uint32_t page_room;
    uint32_t end;   /* every id is below this */
    uint32_t count; /* records in use; the others are zeroed */
} sm_table;

/* The writer's list of ids to use again. An id removed during an update rests until the update
 * is over, so that layers which have yet to hear of the removal cannot mistake a new record for it.
 */
typedef struct {
    sm_ids ready, resting;
} sm_spare_ids;

static inline const void *sm_table_get(const sm_table *table, uint32_t id, size_t size)
{
    return table->pages[id / SM_TABLE_PAGE] + id % SM_TABLE_PAGE * size;
}

/* The pointer lasts for the draft. An earlier `get` of any record on the same page may now point at
 * the retired copy, which stays readable but no longer changes. */
void *sm_table_edit(sm_table *table, sm_cow_pool *pool, uint32_t id, size_t size);

uint32_t sm_table_add(sm_table *table, sm_cow_pool *pool, sm_spare_ids *spare, size_t size);
void sm_table_remove(sm_table *table, sm_cow_pool *pool, sm_spare_ids *spare, uint32_t id,
                     size_t size);

/* For a table that is a plain list, which never adds or removes by id. New records hold anything.
 */
void sm_table_resize(sm_table *table, sm_cow_pool *pool, uint32_t count, size_t size);

void sm_spare_ids_wake(sm_spare_ids *spare);
void sm_spare_ids_free(sm_spare_ids *spare);
