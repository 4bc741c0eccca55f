/* The daemon publishes its whole state each time. This turns changes of that state into events. */
#include <stdio.h>
#include <unistd.h>
#include <zmq.h>

#include "client/c/checks.h"
#include "client/c/exchange.h"
#include "common/base/clock.h"

/* Seconds; three heartbeats. */
#define LONGEST_SILENCE 3.0
/* Subscriptions in a row; one may be the fault of a loaded machine. */
#define MOST_UNHEARD 2

static int host_length(const char *endpoint)
{
    const char *colon = strrchr(endpoint, ':');
    return colon ? (int)(colon - endpoint) : 0;
}

/* The daemon knows its event sockets by its own names for things, which need not be ours. */
static void choose_endpoint(const char *control, const pb_status_reply *status, char *out,
                            size_t room)
{
    snprintf(out, room, "%s.events", control);
    if (control[0] == 'i' && access(out + strlen("ipc://"), F_OK) == 0)
        return;
    const char *best = status->event_endpoints[0];
    for (size_t i = 1; i < status->n_event_endpoints; i++) {
        const char *other = status->event_endpoints[i];
        const bool same_host = strncmp(other, control, (size_t)host_length(control) + 1) == 0;
        if (same_host || (other[0] == control[0] && best[0] != control[0]))
            best = other;
    }
    if (control[0] == 't' && best[0] == 't')
        snprintf(out, room, "%.*s%s", host_length(control), control, best + host_length(best));
    else
        snprintf(out, room, "%s", best);
}

static sm_exchange begin_aside(spheremap_client *client, double until)
{
    sm_exchange exchange = sm_exchange_begin(client);
    exchange.channel = &client->events.requests;
    exchange.until = until;
    exchange.request->frame_id = sm_arena_text(&exchange.arena, "");
    return exchange;
}

/* Leaves no socket, and no error, if the daemon has not answered by `until`. */
static spheremap_result subscribe(spheremap_client *client, double until)
{
    sm_subscription *events = &client->events;
    if (events->socket)
        return SPHEREMAP_DONE;
    /* The count starts again after any error. */
    const int unheard = events->unheard;
    events->unheard = 0;
    sm_exchange exchange = begin_aside(client, until);
    SM_ASK(&exchange, status, STATUS, status_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_STATUS));
    if (events->requests.stage != SM_CHANNEL_IDLE) {
        events->unheard = unheard;
        return SPHEREMAP_DONE;
    }
    if (result != SPHEREMAP_DONE)
        return result;
    char endpoint[512] = "";
    if (exchange.reply->status->n_event_endpoints)
        choose_endpoint(client->endpoint, exchange.reply->status, endpoint, sizeof endpoint);
    /* There is no heartbeat until the map is ready. */
    const bool is_ready = exchange.reply->status->ready;
    sm_arena_free(&exchange.arena);
    if (is_ready && unheard >= MOST_UNHEARD)
        return SM_CLIENT_FAIL(client, SPHEREMAP_NO_DAEMON,
                              "the daemon answers, but no events come from %s; let this client "
                              "reach that socket, or give the daemon another with --events",
                              endpoint);

    void *socket = zmq_socket(client->zmq, ZMQ_SUB);
    zmq_setsockopt(socket, ZMQ_LINGER, &(int){0}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_CONFLATE, &(int){1}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_IPV6, &(int){strchr(endpoint, '[') != NULL}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_SUBSCRIBE, "", 0);
    sm_apply_keys(client, socket, endpoint);
    if (zmq_connect(socket, endpoint) != 0) {
        zmq_close(socket);
        return SM_CLIENT_FAIL(client, SPHEREMAP_UNSUPPORTED,
                              "cannot use the daemon's event socket `%s`", endpoint);
    }
    events->socket = socket;
    events->unheard = is_ready ? unheard + 1 : 0;
    events->last_heard = sm_now();
    return SPHEREMAP_DONE;
}

static bool receive(sm_subscription *events, double timeout)
{
    zmq_pollitem_t item = {events->socket, 0, ZMQ_POLLIN, 0};
    zmq_msg_t message;
    zmq_msg_init(&message);
    const bool has_come = zmq_poll(&item, 1, (long)ceil(sm_max(timeout, 0) * 1000)) > 0 &&
                          zmq_msg_recv(&message, events->socket, ZMQ_DONTWAIT) >= 0;
    if (has_come) {
        sm_arena_free(&events->arena);
        events->latest = sm_arena_unpack(&events->arena, PB_TYPE(event), zmq_msg_data(&message),
                                         zmq_msg_size(&message), SM_MAX_REQUEST_SIZE);
        events->last_heard = sm_now();
        events->unheard = 0;
    }
    zmq_msg_close(&message);
    return has_come;
}

/* Fills in what the latest state says of a watch. False if there is nothing to tell. */
static bool judge_watch(const pb_event *state, uint64_t id, sm_arena *arena, spheremap_event *event)
{
    for (size_t i = 0; i < state->n_safe_watches; i++)
        if (state->safe_watches[i] == id)
            return false;
    if (id >= state->next_watch_id && id >> 32 == state->next_watch_id >> 32)
        return false;
    event->kind = SPHEREMAP_EVENT_WATCH_ENDED;
    event->watch_id = id;
    for (size_t i = 0; i < state->n_blocked_watches; i++) {
        if (state->blocked_watches[i]->watch_id != id)
            continue;
        spheremap_check check = sm_read_check(state->blocked_watches[i], state->map_version);
        check.message = sm_arena_text(arena, check.message);
        check.zone = sm_arena_text(arena, check.zone);
        event->kind = SPHEREMAP_EVENT_PATH_BLOCKED;
        event->check = sm_arena_copy(arena, &check, 1, sizeof check);
    }
    return true;
}

/* Makes room at the daemon, with no waiting. If this is lost, the watch ends there in its own time.
 */
static void release_watch(spheremap_client *client, uint64_t id)
{
    sm_exchange exchange = begin_aside(client, 0);
    SM_ASK(&exchange, unwatch, UNWATCH, unwatch_request);
    exchange.request->unwatch->watch_id = id;
    exchange.channel->stage = SM_CHANNEL_IDLE;
    sm_exchange_run_and_end(&exchange, PB(REPLY__BODY_UNWATCH));
    exchange.channel->stage = SM_CHANNEL_IDLE;
}

static const spheremap_event *take_event(spheremap_client *client)
{
    sm_subscription *events = &client->events;
    const pb_event *state = events->latest;
    if (!state)
        return NULL;
    sm_arena arena = {0};
    spheremap_event event = {.kind = SPHEREMAP_EVENT_MAP_CHANGED,
                             .map_version = state->map_version,
                             .map_age = state->map_age};
    for (size_t i = 0; i < events->watches.count; i++)
        if (judge_watch(state, events->watches.items[i], &arena, &event)) {
            events->watches.items[i] = events->watches.items[--events->watches.count];
            if (event.check)
                release_watch(client, event.watch_id);
            return sm_result_make(&arena, NULL, &event, sizeof event);
        }
    events->latest = NULL;
    if (events->has_version && events->version == state->map_version)
        return NULL;
    events->has_version = true;
    events->version = state->map_version;
    return sm_result_make(&arena, NULL, &event, sizeof event);
}

spheremap_result spheremap_next_event(spheremap_client *client, double timeout,
                                      const spheremap_event **event)
{
    sm_subscription *events = &client->events;
    const double deadline = sm_now() + timeout;
    *event = take_event(client);
    while (!*event) {
        const spheremap_result result = subscribe(client, deadline);
        if (result != SPHEREMAP_DONE || !events->socket)
            return result;
        const double silent_at = events->last_heard + LONGEST_SILENCE;
        if (receive(events, sm_min(deadline, silent_at) - sm_now())) {
            *event = take_event(client);
        } else if (sm_now() >= silent_at) {
            sm_close_socket(&events->socket);
        } else if (!(sm_now() < deadline)) {
            break;
        }
    }
    return SPHEREMAP_DONE;
}

static spheremap_result watch(spheremap_client *client, sm_checked_way way,
                              const spheremap_plan_options *options, double seconds,
                              const spheremap_check **check)
{
    *check = NULL;
    spheremap_result result = seconds > 0 ? subscribe(client, INFINITY) : SPHEREMAP_DONE;
    if (result == SPHEREMAP_DONE)
        result = sm_check_way(client, way, options, seconds, check);
    if (*check && (*check)->watch_id)
        SM_PUSH(client->events.watches, (*check)->watch_id);
    return result;
}

spheremap_result spheremap_watch_path(spheremap_client *client, const spheremap_point *points,
                                      size_t count, const spheremap_plan_options *options,
                                      double seconds, const spheremap_check **check)
{
    return watch(client, (sm_checked_way){points, NULL, count}, options, seconds, check);
}

spheremap_result spheremap_watch_trajectory(spheremap_client *client, const spheremap_piece *pieces,
                                            size_t count, const spheremap_plan_options *options,
                                            double seconds, const spheremap_check **check)
{
    return watch(client, (sm_checked_way){NULL, pieces, count}, options, seconds, check);
}

spheremap_result spheremap_unwatch(spheremap_client *client, uint64_t watch_id)
{
    sm_subscription *events = &client->events;
    for (size_t i = events->watches.count; i-- > 0;)
        if (events->watches.items[i] == watch_id)
            events->watches.items[i] = events->watches.items[--events->watches.count];
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, unwatch, UNWATCH, unwatch_request);
    exchange.request->unwatch->watch_id = watch_id;
    return sm_exchange_run_and_end(&exchange, PB(REPLY__BODY_UNWATCH));
}
