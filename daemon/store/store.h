/* The daemon's state on disk. Changes wait in memory, where newer ones replace older, and a thread
 * writes them in one transaction now and then. No caller waits for the disk, and when the disk
 * fails the changes go on waiting. Any thread may make any call between `start` and `close`. */
#pragma once

#include "daemon/store/stored.h"

typedef struct sm_store sm_store;

/* Locks the folder, and reads into `stored` its mission, if it has one. Writes nothing but the
 * folder. A failing disk or a damaged file is a fault in the store's health, not a failure: it
 * fails only if another daemon has the folder, the name is bad or forbidden, or the format is too
 * new. */
sm_store *sm_store_open(const char *folder, sm_stored *stored, sm_error *error);

bool sm_store_exists(const char *folder);

/* Treats the file that `open` read as damaged. Call it before `start`. */
void sm_store_distrust(sm_store *store, const char *why);

/* Writes every `interval` seconds, from the first `put` on. */
void sm_store_start(sm_store *store, double interval);

/* Writes what waits, and is false if that failed. */
bool sm_store_close(sm_store *store, sm_error *error);

typedef enum {
    SM_CHANGE_PART,
    SM_CHANGE_WHOLE,       /* all of the mission that is being stored */
    SM_CHANGE_NEW_MISSION, /* all of another; the last is kept in a file of its own */
} sm_change_kind;

/* Takes over `change`. It brings the store up to the input with this sequence number. */
void sm_store_put(sm_store *store, sm_stored *change, sm_change_kind kind, uint64_t sequence);

/* True if the file was lost or damaged, so that no part is of use until the whole has been put. */
bool sm_store_wants_whole(sm_store *store);

/* Blobs outlast missions. A size of 0 removes one. `get` appends, and is false if there is none. */
void sm_store_put_blob(sm_store *store, const char *name, const void *data, size_t size);
bool sm_store_get_blob(sm_store *store, const char *name, sm_bytes *bytes);

typedef enum {
    SM_SAVE_PENDING,
    SM_SAVE_DONE,
    SM_SAVE_FAILED,
} sm_save_outcome;

/* Writes at once all that has been put. The ticket is for `outcome`, which never waits. */
uint64_t sm_store_hurry(sm_store *store);
sm_save_outcome sm_store_outcome(sm_store *store, uint64_t ticket, sm_error *error);

typedef struct {
    sm_error failure;  /* why the last write failed; empty if it did not */
    sm_error damage;   /* what was found damaged in this run; empty if nothing */
    double behind;     /* seconds for which the oldest unwritten change has waited */
    uint64_t sequence; /* every input up to this one is durable */
    double write_ms;   /* of the last write */
    uint64_t blocks_written;
} sm_store_health;

sm_store_health sm_store_health_of(sm_store *store);
