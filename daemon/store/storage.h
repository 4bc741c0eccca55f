/* The store as the engine sees it: calls that never wait, and that any thread may make. They are a
 * table so that the engine links no database, and so that a test can play the disk. */
#pragma once

#include "daemon/store/stored.h"

typedef struct sm_store sm_store;

typedef enum {
    SM_CHANGE_PART,
    SM_CHANGE_WHOLE,       /* all of the mission that is being stored */
    SM_CHANGE_NEW_MISSION, /* all of another; the last is kept in a file of its own */
} sm_change_kind;

typedef enum {
    SM_SAVE_PENDING,
    SM_SAVE_DONE,
    SM_SAVE_FAILED,
} sm_save_outcome;

typedef struct {
    sm_error failure;  /* why the last write failed; empty if it did not */
    sm_error damage;   /* what was found damaged in this run; empty if nothing */
    double behind;     /* seconds for which the oldest unwritten change has waited */
    uint64_t sequence; /* every input up to this one is durable */
    double write_ms;   /* of the last write */
    uint64_t blocks_written;
} sm_store_health;

typedef struct {
    sm_store *store;

    /* Takes over `change`. It brings the store up to the input with this sequence number. */
    void (*put)(sm_store *store, sm_stored *change, sm_change_kind kind, uint64_t sequence);

    /* True if the file was lost or damaged, so that no part is of use until the whole is put. */
    bool (*wants_whole)(sm_store *store);

    /* Blobs outlast missions. A size of 0 removes one. `get` appends, and is false for none. */
    void (*put_blob)(sm_store *store, const char *name, const void *data, size_t size);
    bool (*get_blob)(sm_store *store, const char *name, sm_bytes *bytes);

    /* Has all that has been put written at once. The ticket is for `outcome`. */
    uint64_t (*hurry)(sm_store *store);
    sm_save_outcome (*outcome)(sm_store *store, uint64_t ticket, sm_error *error);

    sm_store_health (*health)(sm_store *store);
} sm_storage;
