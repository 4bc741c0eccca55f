/* Copy-on-write memory, which lets snapshots share all that did not change.
 *
 * The mapper works on a draft. An object made during this draft is edited in place. An older one
 * may be under a reader's eyes, so it is copied, and the original is retired: it is handed out with
 * the next seal, to be freed when the last snapshot that could see it has gone.
 *
 * A pool belongs to one thread. All zeroes is an empty pool. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "daemon/map/records/shelf.h"

typedef struct sm_cow_entry sm_cow_entry;

typedef struct {
    uint64_t draft;
    size_t bytes; /* of live objects in memory, and of keeping them */
    sm_cow_entry *live, *retired;
    sm_shelf *shelf; /* may be NULL; it outlives every object */
} sm_cow_pool;

/* `new` zeroes the object. */
void *sm_cow_new(sm_cow_pool *pool, size_t size) __attribute__((returns_nonnull));
void *sm_cow_copy(sm_cow_pool *pool, const void *data, size_t size)
    __attribute__((returns_nonnull));

/* Returns the object or its replacement, which the caller must put in the object's place. */
void *sm_cow_edit(sm_cow_pool *pool, const void *object) __attribute__((returns_nonnull));

/* The draft in which the object was last written. Any thread that may read the object may ask. */
uint64_t sm_cow_draft_of(const void *object);

/* Returns a copy on the shelf, which the caller must put in the object's place, or NULL if that has
 * no room. The copy is an object like any other, but that `drop_all` passes it by. */
const void *sm_cow_shelve(sm_cow_pool *pool, const void *object);

/* NULL is allowed. */
void sm_cow_drop(sm_cow_pool *pool, const void *object);
void sm_cow_drop_all(sm_cow_pool *pool);

/* Ends the draft, and returns what it retired. */
sm_cow_entry *sm_cow_seal(sm_cow_pool *pool);

/* Any thread may call this. */
void sm_cow_free_retired(sm_cow_entry *retired);
