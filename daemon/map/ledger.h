/* Copy-on-write memory, which lets snapshots share all that did not change.
 *
 * The mapper works on a draft. An object made during this draft is edited in place. An older one
 * may be under a reader's eyes, so it is copied, and the original is retired: it is handed out with
 * the next seal, to be freed when the last snapshot that could see it has gone.
 *
 * A ledger belongs to one thread. All zeroes is an empty ledger. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct sm_ledger_entry sm_ledger_entry;

typedef struct {
    uint64_t draft;
    size_t bytes; /* of live objects */
    sm_ledger_entry *live, *retired;
} sm_ledger;

/* `new` zeroes the object. */
void *sm_ledger_new(sm_ledger *ledger, size_t size) __attribute__((returns_nonnull));
void *sm_ledger_copy(sm_ledger *ledger, const void *data, size_t size)
    __attribute__((returns_nonnull));

/* Returns the object or its replacement, which the caller must put in the object's place. */
void *sm_ledger_edit(sm_ledger *ledger, const void *object) __attribute__((returns_nonnull));

/* The draft in which the object was last written. Any thread that may read the object may ask. */
uint64_t sm_ledger_draft_of(const void *object);

/* NULL is allowed. */
void sm_ledger_drop(sm_ledger *ledger, const void *object);
void sm_ledger_drop_all(sm_ledger *ledger);

/* Ends the draft, and returns what it retired. */
sm_ledger_entry *sm_ledger_seal(sm_ledger *ledger);

/* Any thread may call this. */
void sm_ledger_free_retired(sm_ledger_entry *retired);
