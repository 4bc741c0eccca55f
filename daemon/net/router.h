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

/* A connection has ended. Its number may be given to the next. */
typedef void sm_on_hang_up(void *context, int connection);

typedef struct {
    void *socket;
    SM_ARRAY(sm_endpoint) endpoints;
    uv_poll_t poll;
    uv_idle_t idle;
    sm_on_request *on_request;
    sm_on_hang_up *on_hang_up;
    void *context;

    void *monitor; /* tells of connections */
    uv_poll_t monitor_poll;
    SM_ARRAY(bool) is_connected; /* by their numbers */
} sm_router;

void sm_router_open(sm_router *router, void *zmq, uv_loop_t *loop, sm_on_request *on_request,
                    sm_on_hang_up *on_hang_up, void *context);
sm_binding sm_router_listen(sm_router *router, const char *endpoint, const sm_endpoint_rules *rules,
                            sm_error *error);

/* The connection by which a request came, or -1 if ZeroMQ does not say. */
int sm_router_connection(const zmq_msg_t *body);

/* False only if it has surely ended. After this, `on_hang_up` with its number means that too. */
bool sm_router_is_connected(sm_router *router, int connection);

/* Uses up both. False if the client has gone. Its queue has no limit. */
bool sm_router_reply(sm_router *router, sm_envelope *envelope, zmq_msg_t *body);

/* Stops taking requests. Once the loop has ended, `close` gives up the socket. */
void sm_router_stop(sm_router *router);
void sm_router_close(sm_router *router);

void sm_envelope_move(sm_envelope *to, sm_envelope *from);
void sm_envelope_free(sm_envelope *envelope);
