/* A place outside memory for bytes that are seldom read and never written again. Reading is
 * ordinary: the system brings back what is touched. So no reader knows of the shelf, and no answer
 * depends on it. It is a table of calls since the core does no I/O; see store/shelf_file.h. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/error.h"

enum {
    SM_LARGEST_SHELVED = 1 << 20
};

typedef struct {
    size_t in_memory, on_disk; /* bytes that have yet to leave, and that have left */
    bool is_refusing;          /* the last `put` found no room */
} sm_shelf_use;

typedef struct sm_shelf sm_shelf;

struct sm_shelf {
    uintptr_t begin, end; /* of its addresses */

    /* For one thread. A copy, aligned for any type, that lasts until it is dropped; or NULL if too
     * much is waiting for the disk. */
    const void *(*put)(sm_shelf *shelf, const void *data, size_t size);

    /* For the same thread. False if the disk is failing, or too slow to wait for. */
    bool (*wait_for_room)(sm_shelf *shelf);

    /* Any thread may call the rest. */
    void (*drop)(sm_shelf *shelf, const void *copy);

    /* True if most of what was put with it has been dropped: to put it again would free room. */
    bool (*is_stranded)(sm_shelf *shelf, const void *copy);

    /* `failure` may be NULL. It tells why the last write failed, and is empty if that did not. */
    sm_shelf_use (*use)(sm_shelf *shelf, sm_error *failure);
};

/* `shelf` may be NULL. Nothing is read from `data`, so nothing comes back into memory. */
static inline bool sm_shelf_holds(const sm_shelf *shelf, const void *data)
{
    return shelf && (uintptr_t)data >= shelf->begin && (uintptr_t)data < shelf->end;
}

static inline bool sm_shelf_wants(sm_shelf *shelf, const void *data)
{
    return data && (!sm_shelf_holds(shelf, data) || shelf->is_stranded(shelf, data));
}
