#include "daemon/net/router.h"

#include <assert.h>
#include <errno.h>

#include "common/wire/protocol.h"

enum {
    /* Then signals and finished work get their turn. */
    REQUESTS_A_TURN = 32,
    /* Requests that may wait to be read from one client, which then waits to send more. */
    QUEUE_PER_CLIENT = 16,
    LINGER_MS = 200,
    /* ZeroMQ's own limit on an identity. An envelope is echoed, and would wait with the reply. */
    LONGEST_ADDRESS = 255,
};

void sm_envelope_move(sm_envelope *to, sm_envelope *from)
{
    assert(from->count <= SM_MAX_ENVELOPE);
    for (to->count = 0; to->count < from->count; to->count++) {
        zmq_msg_init(&to->frames[to->count]);
        zmq_msg_move(&to->frames[to->count], &from->frames[to->count]);
    }
}

void sm_envelope_free(sm_envelope *envelope)
{
    for (; envelope->count; envelope->count--)
        zmq_msg_close(&envelope->frames[envelope->count - 1]);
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
    sm_envelope_free(&envelope);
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

static void follow_connections(sm_router *router)
{
    /* An event is its kind and the connection's number, and then a frame with the endpoint. */
    struct __attribute__((packed)) {
        uint16_t kind;
        uint32_t connection;
    } event;
    while (zmq_recv(router->monitor, &event, sizeof event, ZMQ_DONTWAIT) >= 0) {
        zmq_recv(router->monitor, NULL, 0, 0);
        SM_EXTEND(router->is_connected, (size_t)event.connection + 1);
        router->is_connected.items[event.connection] = event.kind == ZMQ_EVENT_ACCEPTED;
        if (event.kind == ZMQ_EVENT_DISCONNECTED)
            router->on_hang_up(router->context, (int)event.connection);
    }
}

static void on_monitor_readable(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    follow_connections(poll->data);
}

static void poll_socket(sm_router *router, void *socket, uv_poll_t *poll, uv_poll_cb on_edge)
{
    int descriptor = -1;
    zmq_getsockopt(socket, ZMQ_FD, &descriptor, &(size_t){sizeof descriptor});
    uv_poll_init(router->idle.loop, poll, descriptor);
    poll->data = router;
    uv_poll_start(poll, UV_READABLE, on_edge);
}

static void open_monitor(sm_router *router, void *zmq)
{
    static const char name[] = "inproc://connections";
    zmq_socket_monitor(router->socket, name, ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_DISCONNECTED);
    router->monitor = zmq_socket(zmq, ZMQ_PAIR);
    /* At a limit, ZeroMQ's own thread would wait for us. */
    zmq_setsockopt(router->monitor, ZMQ_RCVHWM, &(int){0}, sizeof(int));
    zmq_connect(router->monitor, name);
    poll_socket(router, router->monitor, &router->monitor_poll, on_monitor_readable);
    follow_connections(router);
}

int sm_router_connection(const zmq_msg_t *body)
{
    return zmq_msg_get(body, ZMQ_SRCFD);
}

bool sm_router_is_connected(sm_router *router, int connection)
{
    follow_connections(router);
    return (size_t)connection >= router->is_connected.count ||
           router->is_connected.items[connection];
}

void sm_router_open(sm_router *router, void *zmq, uv_loop_t *loop, sm_on_request *on_request,
                    sm_on_hang_up *on_hang_up, void *context)
{
    *router = (sm_router){.socket = zmq_socket(zmq, ZMQ_ROUTER),
                          .on_request = on_request,
                          .on_hang_up = on_hang_up,
                          .context = context};
    /* Past this ZeroMQ hangs up in silence, so it lies well above the limit that we explain. */
    const int64_t largest = 4 * (int64_t)SM_MAX_REQUEST_SIZE;
    zmq_setsockopt(router->socket, ZMQ_MAXMSGSIZE, &largest, sizeof largest);
    zmq_setsockopt(router->socket, ZMQ_LINGER, &(int){LINGER_MS}, sizeof(int));
    zmq_setsockopt(router->socket, ZMQ_SNDHWM, &(int){0}, sizeof(int));
    zmq_setsockopt(router->socket, ZMQ_ROUTER_MANDATORY, &(int){true}, sizeof(int));
    zmq_setsockopt(router->socket, ZMQ_RCVHWM, &(int){QUEUE_PER_CLIENT}, sizeof(int));

    uv_idle_init(loop, &router->idle);
    router->idle.data = router;
    poll_socket(router, router->socket, &router->poll, on_readable);
    open_monitor(router, zmq);
    uv_idle_start(&router->idle, drain);
}

sm_binding sm_router_listen(sm_router *router, const char *endpoint, const sm_endpoint_rules *rules,
                            sm_error *error)
{
    sm_endpoint bound;
    const sm_binding binding = sm_endpoint_bind(&bound, router->socket, endpoint, rules, error);
    if (binding == SM_BOUND)
        SM_PUSH(router->endpoints, bound);
    /* Like a send, it may have swallowed an edge. */
    uv_idle_start(&router->idle, drain);
    return binding;
}

static bool send_frame(sm_router *router, zmq_msg_t *frame, int flags)
{
    while (zmq_msg_send(frame, router->socket, flags | ZMQ_DONTWAIT) < 0)
        if (errno != EINTR)
            return false;
    return true;
}

bool sm_router_reply(sm_router *router, sm_envelope *envelope, zmq_msg_t *body)
{
    assert(envelope->count > 0);
    bool is_sent = true;
    for (int i = 0; is_sent && i < envelope->count; i++)
        is_sent = send_frame(router, &envelope->frames[i], ZMQ_SNDMORE);
    is_sent = is_sent && send_frame(router, body, 0);
    sm_envelope_free(envelope);
    zmq_msg_close(body);
    if (!uv_is_closing((uv_handle_t *)&router->idle))
        uv_idle_start(&router->idle, drain);
    return is_sent;
}

void sm_router_stop(sm_router *router)
{
    uv_close((uv_handle_t *)&router->poll, NULL);
    uv_close((uv_handle_t *)&router->monitor_poll, NULL);
    uv_close((uv_handle_t *)&router->idle, NULL);
}

void sm_router_close(sm_router *router)
{
    zmq_socket_monitor(router->socket, NULL, 0);
    zmq_close(router->monitor);
    zmq_close(router->socket);
    SM_FREE(router->is_connected);
    SM_EACH (endpoint, router->endpoints)
        sm_endpoint_release(endpoint);
    SM_FREE(router->endpoints);
}
