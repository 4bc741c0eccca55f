#include "client/c/connection.h"

#include <assert.h>
#include <errno.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "common/base/text.h"

enum {
    MS_BETWEEN_CHECKS = 10
};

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

static spheremap_result open_channel(spheremap_client *client, sm_channel *channel)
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
        /* Replies to requests that were left are dropped. */
        set_option(socket, ZMQ_REQ_CORRELATE, channel != &client->requests);
        set_option(socket, ZMQ_RECONNECT_IVL, 10);
        set_option(socket, ZMQ_IPV6, strchr(endpoint, '[') != NULL);
        sm_apply_keys(client, socket, endpoint);
    }
    if (socket && zmq_connect(socket, endpoint) == 0) {
        channel->socket = socket;
        return SPHEREMAP_DONE;
    }
    sm_error_set(&client->error, "cannot use the endpoint `%s`: %s", endpoint, zmq_strerror(errno));
    if (socket)
        zmq_close(socket);
    return SPHEREMAP_INVALID;
}

void sm_close_socket(void **socket)
{
    if (*socket)
        zmq_close(*socket);
    *socket = NULL;
}

static void close_channel(sm_channel *channel)
{
    sm_close_socket(&channel->socket);
    channel->stage = SM_CHANNEL_IDLE;
}

static void close_sockets(spheremap_client *client)
{
    close_channel(&client->requests);
    close_channel(&client->events.requests);
    sm_close_socket(&client->events.socket);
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
    close_sockets(client);
    return open_channel(client, &client->requests);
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
    return has_keys ? spheremap_use_keys(*client, NULL, NULL)
                    : open_channel(*client, &(*client)->requests);
}

void spheremap_close(spheremap_client *client)
{
    if (!client)
        return;
    close_sockets(client);
    sm_arena_free(&client->events.arena);
    SM_FREE(client->events.watches);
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

/* Sends or receives by the deadline, whatever signals the program gets meanwhile, and tries at
 * least once. A reply is awaited only while the connection lasts. */
static bool transfer(void *socket, zmq_msg_t *message, bool sending, double deadline)
{
    do {
        set_option(socket, sending ? ZMQ_SNDTIMEO : ZMQ_RCVTIMEO,
                   (int)fmin(ceil(fmax(deadline - sm_now(), 0) * 1000), MS_BETWEEN_CHECKS));
        if ((sending ? zmq_msg_send(message, socket, 0) : zmq_msg_recv(message, socket, 0)) >= 0)
            return true;
    } while ((errno == EINTR || errno == EAGAIN) && (sending || is_connected(socket)) &&
             sm_now() < deadline);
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

static spheremap_result send_request(spheremap_client *client, sm_channel *channel,
                                     zmq_msg_t *message, double until)
{
    const double end = channel->since + client->connect_timeout;
    if (transfer(channel->socket, message, true, fmin(end, until))) {
        channel->stage = SM_CHANNEL_AWAITING_REPLY;
        channel->since = sm_now();
        return SPHEREMAP_DONE;
    }
    if (until < end && sm_now() < end)
        return SPHEREMAP_TIMED_OUT;
    channel->stage = SM_CHANNEL_IDLE;
    return SM_CLIENT_FAIL(client, SPHEREMAP_NO_DAEMON, "no daemon is listening at %s%s",
                          client->endpoint, other_cause_of_absence(client));
}

static spheremap_result await_reply(spheremap_client *client, sm_channel *channel,
                                    zmq_msg_t *message, double until)
{
    const double end = channel->since + client->reply_timeout;
    const bool replied = transfer(channel->socket, message, false, fmin(end, until));
    if (!replied && !is_connected(channel->socket))
        sm_error_set(&client->error, "the daemon at %s went away before it replied",
                     client->endpoint);
    else if (!replied && until < end && sm_now() < end)
        return SPHEREMAP_TIMED_OUT;
    else if (!replied)
        sm_error_set(&client->error, "the daemon at %s did not reply within %.3g s",
                     client->endpoint, client->reply_timeout);
    channel->stage = SM_CHANNEL_IDLE;
    /* A new socket cannot receive a late reply, and does not wait on a connection whose other end
     * has lost power. */
    if (!replied || zmq_msg_more(message))
        close_channel(channel);
    return replied ? SPHEREMAP_DONE : SPHEREMAP_TIMED_OUT;
}

spheremap_result sm_round_trip(spheremap_client *client, sm_channel *channel, zmq_msg_t *message,
                               double until)
{
    assert(channel->stage == SM_CHANNEL_IDLE || channel != &client->requests);
    if (!channel->socket && open_channel(client, channel) != SPHEREMAP_DONE)
        return SPHEREMAP_INVALID;
    if (channel->stage == SM_CHANNEL_IDLE) {
        channel->stage = SM_CHANNEL_CONNECTING;
        channel->since = sm_now();
    }
    const spheremap_result sent = channel->stage == SM_CHANNEL_CONNECTING
                                      ? send_request(client, channel, message, until)
                                      : SPHEREMAP_DONE;
    return sent == SPHEREMAP_DONE ? await_reply(client, channel, message, until) : sent;
}
