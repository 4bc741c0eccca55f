/* A place outside memory for bytes that are seldom read and never written again. Reading is
 * ordinary: the system brings back what is touched. So no reader knows of the shelf, and no answer
 * depends on it. It is a table of calls since the core does no I/O; see store/shelf_file.h. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct sm_shelf sm_shelf;

struct sm_shelf {
    uintptr_t begin, end; /* of its addresses */

    /* For one thread. A copy, aligned for any type, that lasts until it is dropped; or NULL if
     * there is no room for it now. */
    const void *(*put)(sm_shelf *shelf, const void *data, size_t size);

    /* Any thread may call the rest. */
    void (*drop)(sm_shelf *shelf, const void *copy);

    /* True if most of what was put with it has been dropped: to put it again would free room. */
    bool (*is_stranded)(sm_shelf *shelf, const void *copy);

    /* The bytes that have yet to leave memory, and those that have left. */
    size_t (*bytes_in_memory)(sm_shelf *shelf);
    size_t (*bytes_on_disk)(sm_shelf *shelf);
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
