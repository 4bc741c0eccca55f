/* What the library's calls share: one request out, one reply back. */
#pragma once

#include "client/c/spheremap.h"
#include "common/error.h"
#include "common/protocol.h"

struct spheremap_client {
    void *zmq, *socket;
    char *endpoint, *frame_id;
    bool waits;
    double connect_timeout, reply_timeout;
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

#define SM_CLIENT_FAIL(client, result, ...) (sm_error_set(&(client)->error, __VA_ARGS__), result)
