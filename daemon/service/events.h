/* The event socket, and the thread that publishes on it, so that no alert queues behind a request.
 * PUB drops what a slow subscriber cannot take, and a new one misses what came before, so the event
 * is sent again each second. */
#pragma once

#include "daemon/engine/engine.h"
#include "daemon/net/endpoint.h"

typedef struct sm_events sm_events;

sm_events *sm_events_create(void *zmq);

/* These two belong to the loop's thread. */
sm_binding sm_events_listen(sm_events *events, const char *endpoint, const sm_endpoint_rules *rules,
                            sm_error *error);
char **sm_events_endpoints(const sm_events *events, sm_arena *arena, size_t *count);

void sm_events_start(sm_events *events, sm_engine *engine);

/* Any thread calls it when the map or the watches may have changed. */
void sm_events_wake(sm_events *events);

void sm_events_destroy(sm_events *events);
