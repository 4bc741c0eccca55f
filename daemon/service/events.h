/* The event socket, and the paths that it watches. PUB drops what a slow subscriber cannot take,
 * and a new one misses what came before, so every event is the whole state and is sent again each
 * second. All but `watch`, `unwatch` and `endpoints` belong to the loop's thread. */
#pragma once

#include <uv.h>

#include "common/wire/arena.h"
#include "daemon/net/endpoint.h"
#include "daemon/service/mapping.h"

typedef struct sm_events sm_events;

sm_events *sm_events_create(void *zmq, uv_loop_t *loop);
bool sm_events_listen(sm_events *events, const char *endpoint, const sm_endpoint_rules *rules,
                      sm_error *error);

/* At the control socket's path and ".events", or at any free port of its address. */
bool sm_events_listen_beside(sm_events *events, const sm_endpoint *control,
                             const sm_endpoint_rules *rules, sm_error *error);
char **sm_events_endpoints(const sm_events *events, sm_arena *arena, size_t *count);

void sm_events_start(sm_events *events, sm_mapping *mapping);

/* Call when the map or the watches may have changed. */
void sm_events_wake(sm_events *events);

/* Once the loop has ended, `destroy`. */
void sm_events_stop(sm_events *events);
void sm_events_destroy(sm_events *events);

typedef struct {
    const sm_vec *points; /* in the grid's frame */
    size_t count;
    sm_costs costs;
    sm_pose frame; /* the client's, in the grid's */
    char frame_id[SM_MAX_FRAME_ID + 1];
} sm_watched_path;

/* Copies a path that is safe in this version of the map. Fails if too many are watched. */
bool sm_events_watch(sm_events *events, const sm_watched_path *path, uint64_t version,
                     double seconds, uint64_t *id, sm_error *error);
void sm_events_unwatch(sm_events *events, uint64_t id);
