#include "client/c/exchange.h"

#include <errno.h>
#include <stdalign.h>
#include <unistd.h>
#include <zmq.h>

#include "common/base/clock.h"
#include "common/base/memory.h"
#include "common/base/text.h"

enum {
    MS_BETWEEN_CHECKS = 10
};

typedef struct {
    sm_arena arena;
    alignas(max_align_t) char result[];
} owned_result;

static void set_option(void *socket, int name, int value)
{
    zmq_setsockopt(socket, name, &value, sizeof value);
}

void sm_apply_keys(const spheremap_client *client, void *socket, const char *endpoint)
{
    sm_key public_key;
    if (!client->has_keys || strncmp(endpoint, "tcp://", 6) != 0)
        return;
    zmq_curve_public(public_key.text, client->secret_key.text);
    zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, &client->daemon_key, sizeof(sm_key));
    zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, &public_key, sizeof(sm_key));
    zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, &client->secret_key, sizeof(sm_key));
}

static spheremap_result open_socket(spheremap_client *client)
{
    const char *endpoint = client->endpoint;
    if (strncmp(endpoint, "ipc://", 6) != 0 && strncmp(endpoint, "tcp://", 6) != 0)
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "`%s` is not an endpoint; write ipc://PATH or tcp://HOST:PORT",
                              endpoint);
    void *socket = client->zmq ? zmq_socket(client->zmq, ZMQ_REQ) : NULL;
    if (socket) {
        set_option(socket, ZMQ_LINGER, 0);
        /* Queue nothing for a daemon that is not there, so that its absence shows at once. */
        set_option(socket, ZMQ_IMMEDIATE, 1);
        /* Only so that is_connected can be asked while a reply is awaited. */
        set_option(socket, ZMQ_REQ_RELAXED, 1);
        set_option(socket, ZMQ_RECONNECT_IVL, 10);
        set_option(socket, ZMQ_IPV6, strchr(endpoint, '[') != NULL);
        sm_apply_keys(client, socket, endpoint);
    }
    if (socket && zmq_connect(socket, endpoint) == 0) {
        client->socket = socket;
        return SPHEREMAP_DONE;
    }
    sm_error_set(&client->error, "cannot use the endpoint `%s`: %s", endpoint, zmq_strerror(errno));
    if (socket)
        zmq_close(socket);
    return SPHEREMAP_INVALID;
}

static void close_socket(spheremap_client *client)
{
    if (client->socket)
        zmq_close(client->socket);
    client->socket = NULL;
}

static const char *given_or_variable(const char *given, const char *variable)
{
    const char *value = given ? given : getenv(variable);
    return value && *value ? value : NULL;
}

spheremap_result spheremap_use_keys(spheremap_client *client, const char *key_file,
                                    const char *daemon_key_file)
{
    key_file = given_or_variable(key_file, "SPHEREMAP_KEY");
    daemon_key_file = given_or_variable(daemon_key_file, "SPHEREMAP_DAEMON_KEY");
    sm_key keys[2] = {0};
    if (!key_file != !daemon_key_file)
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "give both this client's key and the daemon's public key");
    if (key_file && (!sm_key_read(key_file, SM_SECRET_KEY, &keys[0], &client->error) ||
                     !sm_key_read(daemon_key_file, SM_PUBLIC_KEY, &keys[1], &client->error)))
        return SPHEREMAP_INVALID;
    client->has_keys = key_file != NULL;
    client->secret_key = keys[0];
    client->daemon_key = keys[1];
    close_socket(client);
    if (client->events.socket)
        zmq_close(client->events.socket);
    client->events.socket = NULL;
    return open_socket(client);
}

spheremap_result spheremap_connect(const char *endpoint, spheremap_client **client)
{
    *client = SM_NEW(spheremap_client);
    **client = (spheremap_client){
        .zmq = zmq_ctx_new(),
        .endpoint = endpoint ? sm_copy_text(endpoint) : sm_default_endpoint(),
        .connect_timeout = 0.5,
        .reply_timeout = 10,
    };
    /* With one variable set, the program may be about to give the other key itself. */
    const bool has_keys =
        given_or_variable(NULL, "SPHEREMAP_KEY") && given_or_variable(NULL, "SPHEREMAP_DAEMON_KEY");
    return has_keys ? spheremap_use_keys(*client, NULL, NULL) : open_socket(*client);
}

void spheremap_close(spheremap_client *client)
{
    if (!client)
        return;
    close_socket(client);
    sm_subscription_free(&client->events);
    while (client->zmq && zmq_ctx_term(client->zmq) != 0 && errno == EINTR)
        continue;
    free(client->endpoint);
    free(client->frame_id);
    free(client);
}

spheremap_result spheremap_set_timeouts(spheremap_client *client, double connect, double reply)
{
    if (!(connect > 0 && reply > 0))
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "the time-outs are %g and %g s; both must be above 0", connect,
                              reply);
    client->connect_timeout = connect;
    client->reply_timeout = reply;
    return SPHEREMAP_DONE;
}

void spheremap_set_deadline(spheremap_client *client, double seconds)
{
    client->deadline = seconds;
}

void spheremap_use_frame(spheremap_client *client, const char *frame_id)
{
    free(client->frame_id);
    client->frame_id = frame_id ? sm_copy_text(frame_id) : NULL;
}

const char *spheremap_error(const spheremap_client *client)
{
    return client->error.text;
}

/* Under ZMQ_IMMEDIATE, a socket is writable only while it is connected. */
static bool is_connected(void *socket)
{
    int events = ZMQ_POLLOUT;
    zmq_getsockopt(socket, ZMQ_EVENTS, &events, &(size_t){sizeof events});
    return events & (ZMQ_POLLOUT | ZMQ_POLLIN);
}

/* Sends or receives within the time, whatever signals the program gets meanwhile. A reply is
 * awaited only while the connection lasts. */
static bool transfer(void *socket, zmq_msg_t *message, bool sending, double timeout)
{
    const double deadline = sm_now() + timeout;
    double left = timeout;
    while (left > 0) {
        set_option(socket, sending ? ZMQ_SNDTIMEO : ZMQ_RCVTIMEO,
                   (int)fmin(ceil(left * 1000), MS_BETWEEN_CHECKS));
        if ((sending ? zmq_msg_send(message, socket, 0) : zmq_msg_recv(message, socket, 0)) >= 0)
            return true;
        if ((errno != EINTR && errno != EAGAIN) || (!sending && !is_connected(socket)))
            break;
        left = deadline - sm_now();
    }
    return false;
}

/* ZeroMQ tries again in silence, whatever stands in its way. */
static const char *other_cause_of_absence(const spheremap_client *client)
{
    if (client->endpoint[0] == 't')
        return client->has_keys ? ", or it has another key, or does not admit ours"
                                : ", or it needs keys";
    return access(client->endpoint + strlen("ipc://"), W_OK) != 0 && errno == EACCES
               ? ", or this user is not in the socket's group"
               : "";
}

static spheremap_result round_trip(spheremap_client *client, zmq_msg_t *message)
{
    if (!client->socket && open_socket(client) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    if (!transfer(client->socket, message, true, client->connect_timeout))
        return SM_CLIENT_FAIL(client, SPHEREMAP_NO_DAEMON, "no daemon is listening at %s%s",
                              client->endpoint, other_cause_of_absence(client));
    const bool replied = transfer(client->socket, message, false, client->reply_timeout);
    if (!replied && is_connected(client->socket))
        sm_error_set(&client->error, "the daemon at %s did not reply within %g s", client->endpoint,
                     client->reply_timeout);
    else if (!replied)
        sm_error_set(&client->error, "the daemon at %s went away before it replied",
                     client->endpoint);
    /* A new socket cannot receive a late reply, and does not wait on a connection whose other end
     * has lost power. */
    if (!replied || zmq_msg_more(message))
        close_socket(client);
    return replied ? SPHEREMAP_DONE : SPHEREMAP_TIMED_OUT;
}

static spheremap_result result_of(pb_error_code code)
{
    switch (code) {
    case PB(ERROR__CODE__UNSUPPORTED):
        return SPHEREMAP_UNSUPPORTED;
    case PB(ERROR__CODE__TOO_LARGE):
        return SPHEREMAP_TOO_LARGE;
    case PB(ERROR__CODE__BUSY):
        return SPHEREMAP_BUSY;
    case PB(ERROR__CODE__DEADLINE_PASSED):
        return SPHEREMAP_DEADLINE_PASSED;
    case PB(ERROR__CODE__UNKNOWN_FRAME):
        return SPHEREMAP_UNKNOWN_FRAME;
    case PB(ERROR__CODE__STORAGE):
        return SPHEREMAP_STORAGE;
    case PB(ERROR__CODE__FORBIDDEN):
        return SPHEREMAP_FORBIDDEN;
    default:
        return SPHEREMAP_INVALID;
    }
}

sm_exchange sm_exchange_begin(spheremap_client *client)
{
    sm_exchange exchange = {.client = client};
    exchange.request = PB_NEW(&exchange.arena, request);
    exchange.request->protocol_version = SM_PROTOCOL_VERSION;
    exchange.request->deadline = client->deadline != 0 ? client->deadline : client->reply_timeout;
    if (client->frame_id)
        exchange.request->frame_id = client->frame_id;
    return exchange;
}

pb_pose *sm_exchange_pose(sm_exchange *exchange, const spheremap_pose *pose)
{
    const spheremap_point at = pose->position;
    return sm_pb_pose(&exchange->arena,
                      &(sm_pose){{at.x, at.y, at.z}, {pose->qx, pose->qy, pose->qz, pose->qw}});
}

static spheremap_result send_and_unpack(sm_exchange *exchange)
{
    const size_t size = protobuf_c_message_get_packed_size(&exchange->request->base);
    zmq_msg_t message;
    if (size > SM_MAX_REQUEST_SIZE || zmq_msg_init_size(&message, size) != 0)
        return SM_CLIENT_FAIL(exchange->client, SPHEREMAP_TOO_LARGE,
                              "the request has %zu bytes; the limit is %d", size,
                              SM_MAX_REQUEST_SIZE);
    protobuf_c_message_pack(&exchange->request->base, zmq_msg_data(&message));
    const spheremap_result result = round_trip(exchange->client, &message);
    if (result == SPHEREMAP_DONE)
        exchange->reply = sm_arena_unpack(&exchange->arena, PB_TYPE(reply), zmq_msg_data(&message),
                                          zmq_msg_size(&message), SIZE_MAX / 2);
    zmq_msg_close(&message);
    return result;
}

spheremap_result sm_exchange_run(sm_exchange *exchange, Spheremap__V1__Reply__BodyCase expected)
{
    spheremap_result result = send_and_unpack(exchange);
    const pb_reply *reply = exchange->reply;
    if (reply && reply->body_case == PB(REPLY__BODY_ERROR))
        result = SM_CLIENT_FAIL(exchange->client, result_of(reply->error->code), "%s",
                                reply->error->message);
    if (result != SPHEREMAP_DONE) {
        sm_arena_free(&exchange->arena);
        return result;
    }
    return reply && reply->body_case == expected ? SPHEREMAP_DONE : sm_exchange_reject(exchange);
}

spheremap_result sm_exchange_reject(sm_exchange *exchange)
{
    sm_arena_free(&exchange->arena);
    return SM_CLIENT_FAIL(exchange->client, SPHEREMAP_BAD_REPLY,
                          "what answers at %s is not a SphereMap daemon: its reply makes no sense",
                          exchange->client->endpoint);
}

const void *sm_exchange_finish(sm_exchange *exchange, const void *result, size_t size)
{
    owned_result *owned = sm_arena_alloc(&exchange->arena, 1, sizeof *owned + size);
    owned->arena = exchange->arena;
    return memcpy(owned->result, result, size);
}

void spheremap_free(const void *result)
{
    if (!result)
        return;
    /* A copy, since the arena's own record lies in the memory that it frees. */
    sm_arena arena = ((const owned_result *)result - 1)->arena;
    sm_arena_free(&arena);
}

spheremap_result sm_read_options(spheremap_client *client, const void *given, void *options)
{
    if (!given)
        return SPHEREMAP_DONE;
    const size_t size = *(const size_t *)given;
    if (size <= sizeof(size_t) || size > *(const size_t *)options)
        return SM_CLIENT_FAIL(client, SPHEREMAP_INVALID,
                              "the options' size is %zu: begin them with their _INIT value, from a "
                              "header no newer than this library",
                              size);
    memcpy(options, given, size);
    return SPHEREMAP_DONE;
}

spheremap_result sm_query_begin(spheremap_client *client, const spheremap_plan_options *options,
                                spheremap_plan_options *chosen, sm_exchange *exchange,
                                pb_costs **costs)
{
    *chosen = (spheremap_plan_options)SPHEREMAP_PLAN_OPTIONS_INIT;
    if (sm_read_options(client, options, chosen) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    *exchange = sm_exchange_begin(client);
    exchange->request->after_sequence = chosen->after_sequence;
    exchange->request->max_map_age = chosen->max_map_age;
    *costs = sm_pb_costs(&exchange->arena, chosen->r_min, chosen->d_max, chosen->xi);
    return SPHEREMAP_DONE;
}

spheremap_result sm_check_points(spheremap_client *client, const void *points, size_t count,
                                 size_t most)
{
    if (count > most)
        return SM_CLIENT_FAIL(client, SPHEREMAP_TOO_LARGE, "there are %zu points; the limit is %zu",
                              count, most);
    return count && !points ? SM_CLIENT_FAIL(client, SPHEREMAP_INVALID, "the points are NULL")
                            : SPHEREMAP_DONE;
}
