#include "daemon/map/records/cow_pool.h"

#include <assert.h>

#include "common/base/memory.h"

/* Stands just before its object. */
struct sm_cow_entry {
    sm_cow_entry *previous, *next;
    uint64_t draft;
    size_t size;
};

/* An object on the shelf cannot be linked into a list, so this is retired in its name. */
typedef struct {
    sm_cow_entry entry; /* its size is PROXY */
    sm_shelf *shelf;
    const sm_cow_entry *shelved;
} proxy;

#define PROXY SIZE_MAX

/* With the allocator's own word, and its rounding. */
#define OVERHEAD (sizeof(sm_cow_entry) + 16)

static sm_cow_entry *entry_of(const void *object)
{
    return (sm_cow_entry *)object - 1;
}

static void *enlist(sm_cow_pool *pool, sm_cow_entry *entry, size_t size)
{
    *entry = (sm_cow_entry){.next = pool->live, .draft = pool->draft, .size = size};
    if (pool->live)
        pool->live->previous = entry;
    pool->live = entry;
    pool->bytes += size + OVERHEAD;
    return entry + 1;
}

void *sm_cow_new(sm_cow_pool *pool, size_t size)
{
    return enlist(pool, sm_alloc(1, sizeof(sm_cow_entry) + size), size);
}

void *sm_cow_copy(sm_cow_pool *pool, const void *data, size_t size)
{
    void *object = enlist(pool, sm_alloc_unset(sizeof(sm_cow_entry) + size), size);
    return size ? memcpy(object, data, size) : object;
}

void *sm_cow_edit(sm_cow_pool *pool, const void *object)
{
    sm_cow_entry *entry = entry_of(object);
    assert(entry->draft <= pool->draft);
    if (entry->draft == pool->draft && !sm_shelf_holds(pool->shelf, entry))
        return entry + 1;
    void *copy = sm_cow_copy(pool, object, entry->size);
    sm_cow_drop(pool, object);
    return copy;
}

uint64_t sm_cow_draft_of(const void *object)
{
    return entry_of(object)->draft;
}

static void retire(sm_cow_pool *pool, sm_cow_entry *entry)
{
    entry->next = pool->retired;
    pool->retired = entry;
}

void sm_cow_drop(sm_cow_pool *pool, const void *object)
{
    if (!object)
        return;
    sm_cow_entry *entry = entry_of(object);
    if (sm_shelf_holds(pool->shelf, entry)) {
        proxy *stand_in = SM_NEW(proxy);
        *stand_in = (proxy){{.size = PROXY}, pool->shelf, entry};
        retire(pool, &stand_in->entry);
        return;
    }
    *(entry->previous ? &entry->previous->next : &pool->live) = entry->next;
    if (entry->next)
        entry->next->previous = entry->previous;
    assert(pool->bytes >= entry->size + OVERHEAD);
    pool->bytes -= entry->size + OVERHEAD;
    if (entry->draft == pool->draft)
        free(entry);
    else
        retire(pool, entry);
}

const void *sm_cow_shelve(sm_cow_pool *pool, const void *object)
{
    const sm_cow_entry *entry = entry_of(object);
    const sm_cow_entry *copy = pool->shelf->put(pool->shelf, entry, sizeof *entry + entry->size);
    if (!copy)
        return NULL;
    sm_cow_drop(pool, object);
    return copy + 1;
}

void sm_cow_drop_all(sm_cow_pool *pool)
{
    while (pool->live) {
        sm_cow_entry *entry = pool->live;
        pool->live = entry->next;
        retire(pool, entry);
    }
    pool->bytes = 0;
}

sm_cow_entry *sm_cow_seal(sm_cow_pool *pool)
{
    sm_cow_entry *retired = pool->retired;
    pool->retired = NULL;
    pool->draft++;
    return retired;
}

void sm_cow_free_retired(sm_cow_entry *retired)
{
    while (retired) {
        sm_cow_entry *next = retired->next;
        if (retired->size == PROXY) {
            const proxy *stand_in = (const proxy *)retired;
            stand_in->shelf->drop(stand_in->shelf, stand_in->shelved);
        }
        free(retired);
        retired = next;
    }
}
