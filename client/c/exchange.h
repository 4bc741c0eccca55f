/* What the library's calls share: one request out, one reply back. */
#pragma once

#include "client/c/spheremap.h"
#include "common/base/error.h"
#include "common/base/memory.h"
#include "common/wire/keys.h"
#include "common/wire/protocol.h"

typedef struct {
    void *socket;
    double last_heard;
    int unheard; /* subscriptions to a ready daemon since the last event */
    sm_arena arena;
    const pb_event *latest; /* in `arena` */
    bool has_version;
    uint64_t version; /* the last that was reported */
    SM_ARRAY(uint64_t) watches;
} sm_subscription;

struct spheremap_client {
    void *zmq, *socket;
    char *endpoint, *frame_id;
    bool waits, has_keys;
    sm_key secret_key, daemon_key;
    double connect_timeout, reply_timeout, deadline;
    sm_subscription events;
    sm_error error;
};

typedef struct {
    spheremap_client *client;
    sm_arena arena; /* holds the request and the reply, and at last belongs to the result */
    pb_request *request;
    const pb_reply *reply;
} sm_exchange;

sm_exchange sm_exchange_begin(spheremap_client *client);

/* Makes the request's body a new message, and is that message. */
#define SM_ASK(exchange, field, CASE, type)                                                        \
    ((exchange)->request->body_case = PB(REQUEST__BODY_##CASE),                                    \
     (exchange)->request->field = PB_NEW(&(exchange)->arena, type))

/* On failure the exchange is over and its memory freed. */
spheremap_result sm_exchange_run(sm_exchange *exchange, Spheremap__V1__Reply__BodyCase expected);

/* Ends an exchange whose reply contradicts itself. */
spheremap_result sm_exchange_reject(sm_exchange *exchange);

/* Ends an exchange with a copy of `result` that owns the arena, for spheremap_free. */
const void *sm_exchange_finish(sm_exchange *exchange, const void *result, size_t size);

/* Lays the caller's options, which begin with their size, over the defaults in `options`. */
spheremap_result sm_read_options(spheremap_client *client, const void *given, void *options);

/* Begins an exchange with what every query takes from its options, which it copies to `chosen`. */
spheremap_result sm_query_begin(spheremap_client *client, const spheremap_plan_options *options,
                                spheremap_plan_options *chosen, sm_exchange *exchange,
                                pb_costs **costs);

/* Before anything is copied: the daemon has its own limits, and this one keeps sizes from wrapping.
 */
spheremap_result sm_check_points(spheremap_client *client, const void *points, size_t count,
                                 size_t most);

/* Makes the request an input of one kind, and is the field for it. */
#define SM_INPUT(exchange, field, KIND)                                                            \
    (sm_input_begin(exchange, PB(INPUT_REQUEST__KIND_##KIND))->field)

pb_input_request *sm_input_begin(sm_exchange *exchange, Spheremap__V1__InputRequest__KindCase kind);
spheremap_result sm_input_send(sm_exchange *exchange, const spheremap_receipt **receipt);
spheremap_result sm_without_receipt(spheremap_result result, const spheremap_receipt **receipt);

const spheremap_health *sm_read_health(sm_arena *arena, const pb_health *given);

/* Call before the socket connects. Only tcp is encrypted. */
void sm_apply_keys(const spheremap_client *client, void *socket, const char *endpoint);

/* Opens the event socket if it is not open. */
spheremap_result sm_subscribe(spheremap_client *client);
void sm_subscription_free(sm_subscription *events);
spheremap_check sm_read_check(const pb_path_check *check, uint64_t map_version);

static inline pb_point *sm_exchange_point(sm_exchange *exchange, spheremap_point point)
{
    return sm_pb_point(&exchange->arena, point.x, point.y, point.z);
}

pb_pose *sm_exchange_pose(sm_exchange *exchange, const spheremap_pose *pose);

/* An absent point is zero. */
static inline spheremap_point sm_read_point(const pb_point *point)
{
    return point ? (spheremap_point){point->x, point->y, point->z} : (spheremap_point){0, 0, 0};
}

static inline const spheremap_point *sm_read_optional_point(sm_arena *arena, const pb_point *point)
{
    const spheremap_point read = sm_read_point(point);
    return point ? sm_arena_copy(arena, &read, 1, sizeof read) : NULL;
}

#define SM_CLIENT_FAIL(client, result, ...) (sm_error_set(&(client)->error, __VA_ARGS__), result)
