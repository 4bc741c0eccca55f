/* A ZeroMQ ROUTER socket on a libuv loop. Unlike REP it can hold many requests at once, and since
 * it echoes each whole envelope, plain REQ clients cannot tell the difference. */
#pragma once

#include <uv.h>
#include <zmq.h>

#include "common/base/memory.h"
#include "daemon/net/endpoint.h"

enum {
    SM_MAX_ENVELOPE = 8
};

/* The way back to one client. */
typedef struct {
    zmq_msg_t frames[SM_MAX_ENVELOPE];
    int count;
} sm_envelope;

/* Takes over `envelope` with sm_envelope_move; `body` lasts for the call. `parts` is how many
 * frames the client sent as its body, of which this is the first. */
typedef void sm_on_request(void *context, sm_envelope *envelope, zmq_msg_t *body, int parts);

typedef struct {
    void *socket;
    SM_ARRAY(sm_endpoint) endpoints;
    uv_poll_t poll;
    uv_idle_t idle;
    sm_on_request *on_request;
    void *context;
} sm_router;

void sm_router_open(sm_router *router, void *zmq, uv_loop_t *loop, sm_on_request *on_request,
                    void *context);
bool sm_router_listen(sm_router *router, const char *endpoint, const sm_endpoint_rules *rules,
                      sm_error *error);

/* Uses up both. A client that has gone, or never reads, loses its reply. */
void sm_router_reply(sm_router *router, sm_envelope *envelope, zmq_msg_t *body);

/* Stops taking requests. Once the loop has ended, `close` gives up the socket. */
void sm_router_stop(sm_router *router);
void sm_router_close(sm_router *router);

void sm_envelope_move(sm_envelope *to, sm_envelope *from);
