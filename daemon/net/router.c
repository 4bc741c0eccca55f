#include "daemon/net/router.h"

#include "common/wire/protocol.h"

enum {
    /* Then signals and finished work get their turn. */
    REQUESTS_A_TURN = 32,
    /* Messages that may wait for, or from, one client. */
    QUEUE_PER_CLIENT = 256,
    LINGER_MS = 200,
    /* ZeroMQ's own limit on an identity. An envelope is echoed, and would wait with the reply. */
    LONGEST_ADDRESS = 255,
};

void sm_envelope_move(sm_envelope *to, sm_envelope *from)
{
    for (to->count = 0; to->count < from->count; to->count++) {
        zmq_msg_init(&to->frames[to->count]);
        zmq_msg_move(&to->frames[to->count], &from->frames[to->count]);
    }
}

/* The envelope ends with the first empty frame; a client that sends none has only its identity. */
static void receive_one(sm_router *router)
{
    sm_envelope envelope = {.count = 0};
    zmq_msg_t body;
    zmq_msg_t frame;
    zmq_msg_init(&body);
    zmq_msg_init(&frame);
    int parts = 0;
    bool in_envelope = true;
    for (bool more = true; more && zmq_msg_recv(&frame, router->socket, ZMQ_DONTWAIT) >= 0;) {
        more = zmq_msg_more(&frame);
        in_envelope &= zmq_msg_size(&frame) <= LONGEST_ADDRESS;
        if (in_envelope && more && envelope.count < SM_MAX_ENVELOPE) {
            in_envelope = zmq_msg_size(&frame) > 0;
            zmq_msg_init(&envelope.frames[envelope.count]);
            zmq_msg_move(&envelope.frames[envelope.count++], &frame);
        } else if (parts++ == 0) {
            zmq_msg_move(&body, &frame);
        }
    }
    if (envelope.count)
        router->on_request(router->context, &envelope, &body, parts);
    for (int i = 0; i < envelope.count; i++)
        zmq_msg_close(&envelope.frames[i]);
    zmq_msg_close(&frame);
    zmq_msg_close(&body);
}

static bool has_request(const sm_router *router)
{
    int events = 0;
    size_t size = sizeof events;
    zmq_getsockopt(router->socket, ZMQ_EVENTS, &events, &size);
    return events & ZMQ_POLLIN;
}

/* ZMQ_FD signals edges only, and any send may swallow one. So after each wake-up or send the idle
 * handle runs until ZMQ_EVENTS says that nothing is left. */
static void drain(uv_idle_t *idle)
{
    sm_router *router = idle->data;
    for (int i = 0; i < REQUESTS_A_TURN; i++) {
        if (!has_request(router)) {
            uv_idle_stop(idle);
            return;
        }
        receive_one(router);
    }
    uv_idle_start(idle, drain);
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    drain(&((sm_router *)poll->data)->idle);
}

void sm_router_open(sm_router *router, void *zmq, uv_loop_t *loop, sm_on_request *on_request,
                    void *context)
{
    *router = (sm_router){
        .socket = zmq_socket(zmq, ZMQ_ROUTER), .on_request = on_request, .context = context};
    /* Past this ZeroMQ hangs up in silence, so it lies well above the limit that we explain. */
    const int64_t largest = 4 * (int64_t)SM_MAX_REQUEST_SIZE;
    zmq_setsockopt(router->socket, ZMQ_MAXMSGSIZE, &largest, sizeof largest);
    zmq_setsockopt(router->socket, ZMQ_LINGER, &(int){LINGER_MS}, sizeof(int));
    zmq_setsockopt(router->socket, ZMQ_SNDHWM, &(int){QUEUE_PER_CLIENT}, sizeof(int));
    zmq_setsockopt(router->socket, ZMQ_RCVHWM, &(int){QUEUE_PER_CLIENT}, sizeof(int));

    int descriptor = -1;
    size_t size = sizeof descriptor;
    zmq_getsockopt(router->socket, ZMQ_FD, &descriptor, &size);
    uv_poll_init(loop, &router->poll, descriptor);
    uv_idle_init(loop, &router->idle);
    router->poll.data = router->idle.data = router;
    uv_poll_start(&router->poll, UV_READABLE, on_readable);
    uv_idle_start(&router->idle, drain);
}

bool sm_router_listen(sm_router *router, const char *endpoint, const sm_endpoint_rules *rules,
                      sm_error *error)
{
    sm_endpoint bound;
    if (!sm_endpoint_bind(&bound, router->socket, endpoint, rules, error))
        return false;
    SM_PUSH(router->endpoints, bound);
    return true;
}

void sm_router_reply(sm_router *router, sm_envelope *envelope, zmq_msg_t *body)
{
    for (int i = 0; i < envelope->count; i++) {
        zmq_msg_send(&envelope->frames[i], router->socket, ZMQ_SNDMORE | ZMQ_DONTWAIT);
        zmq_msg_close(&envelope->frames[i]);
    }
    zmq_msg_send(body, router->socket, ZMQ_DONTWAIT);
    zmq_msg_close(body);
    if (!uv_is_closing((uv_handle_t *)&router->idle))
        uv_idle_start(&router->idle, drain);
}

void sm_router_stop(sm_router *router)
{
    uv_close((uv_handle_t *)&router->poll, NULL);
    uv_close((uv_handle_t *)&router->idle, NULL);
}

void sm_router_close(sm_router *router)
{
    zmq_close(router->socket);
    SM_EACH (endpoint, router->endpoints)
        sm_endpoint_release(endpoint);
    SM_FREE(router->endpoints);
}
