/* Paths that clients are flying, held against each version of the map. An event is the whole state,
 * so that a listener that misses one loses nothing. `report` belongs to one thread at a time. */
#pragma once

#include "common/wire/protocol.h"
#include "daemon/engine/mission/view.h"

typedef struct sm_watches sm_watches;

sm_watches *sm_watches_create(uint64_t seed);
void sm_watches_destroy(sm_watches *watches);

typedef struct {
    const sm_vec *points; /* in the grid's frame */
    size_t count;
    sm_costs costs;
    sm_pose frame; /* the client's, in the grid's */
    char frame_id[SM_MAX_FRAME_ID + 1];
} sm_watched_path;

/* Copies a path that is safe in this version of the map. Fails if too many are watched. */
bool sm_watches_add(sm_watches *watches, const sm_watched_path *path, uint64_t version,
                    double expiry, uint64_t *id, sm_error *error);
void sm_watches_remove(sm_watches *watches, uint64_t id);

/* See sm_engine_event. The event lasts until the next call, or as long as `arena` if that is less.
 */
const pb_event *sm_watches_report(sm_watches *watches, const sm_view *view, double now, bool always,
                                  sm_arena *arena);
