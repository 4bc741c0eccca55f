#include "daemon/service/events.h"

#include <zmq.h>

#include "daemon/service/wakeup.h"

#define HEARTBEAT 1.0 /* seconds */

struct sm_events {
    pthread_mutex_t mutex; /* guards the socket, which the loop may bind late */
    void *socket;
    SM_ARRAY(sm_endpoint) endpoints;
    sm_engine *engine; /* NULL unless the thread runs */
    sm_wakeup wakeup;
    pthread_t thread;
};

sm_events *sm_events_create(void *zmq)
{
    sm_events *events = SM_NEW(sm_events);
    events->socket = zmq_socket(zmq, ZMQ_PUB);
    zmq_setsockopt(events->socket, ZMQ_LINGER, &(int){0}, sizeof(int));
    zmq_setsockopt(events->socket, ZMQ_SNDHWM, &(int){16}, sizeof(int));
    pthread_mutex_init(&events->mutex, NULL);
    sm_wakeup_init(&events->wakeup);
    return events;
}

sm_binding sm_events_listen(sm_events *events, const char *endpoint, const sm_endpoint_rules *rules,
                            sm_error *error)
{
    sm_endpoint bound;
    pthread_mutex_lock(&events->mutex);
    const sm_binding binding = sm_endpoint_bind(&bound, events->socket, endpoint, rules, error);
    pthread_mutex_unlock(&events->mutex);
    if (binding == SM_BOUND)
        SM_PUSH(events->endpoints, bound);
    return binding;
}

char **sm_events_endpoints(const sm_events *events, sm_arena *arena, size_t *count)
{
    char **names = SM_ARENA_ARRAY(arena, char *, events->endpoints.count);
    for (*count = 0; *count < events->endpoints.count; ++*count)
        names[*count] = sm_arena_text(arena, events->endpoints.items[*count].name);
    return names;
}

static void publish(sm_events *events, bool is_heartbeat)
{
    sm_arena arena = {0};
    const pb_event *event = sm_engine_event(events->engine, sm_now(), is_heartbeat, &arena);
    if (event) {
        uint8_t *bytes =
            sm_arena_alloc(&arena, protobuf_c_message_get_packed_size(&event->base), 1);
        pthread_mutex_lock(&events->mutex);
        zmq_send(events->socket, bytes, protobuf_c_message_pack(&event->base, bytes), ZMQ_DONTWAIT);
        pthread_mutex_unlock(&events->mutex);
    }
    sm_arena_free(&arena);
}

static void *run(void *context)
{
    sm_events *events = context;
    for (double beat_at = sm_now() + HEARTBEAT; sm_wakeup_wait(&events->wakeup, beat_at);) {
        const bool is_heartbeat = sm_now() >= beat_at;
        if (is_heartbeat)
            beat_at = sm_now() + HEARTBEAT;
        publish(events, is_heartbeat);
    }
    return NULL;
}

void sm_events_start(sm_events *events, sm_engine *engine)
{
    events->engine = engine;
    events->thread = sm_thread_start("events", run, events);
}

void sm_events_wake(sm_events *events)
{
    sm_wakeup_call(&events->wakeup, false);
}

void sm_events_destroy(sm_events *events)
{
    sm_wakeup_call(&events->wakeup, true);
    if (events->engine)
        pthread_join(events->thread, NULL);
    zmq_close(events->socket);
    SM_EACH (endpoint, events->endpoints)
        sm_endpoint_release(endpoint);
    SM_FREE(events->endpoints);
    pthread_mutex_destroy(&events->mutex);
    sm_wakeup_free(&events->wakeup);
    free(events);
}
