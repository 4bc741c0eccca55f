/* A client: its sockets, keys and time-outs. It carries bytes, and knows no request. */
#pragma once

#include <zmq.h>

#include "client/c/spheremap.h"
#include "common/base/error.h"
#include "common/base/memory.h"
#include "common/wire/keys.h"
#include "common/wire/protocol.h"

/* A socket for requests, and the one that is under way on it. */
typedef struct {
    void *socket;
    enum {
        SM_CHANNEL_IDLE,
        SM_CHANNEL_CONNECTING,
        SM_CHANNEL_AWAITING_REPLY,
    } stage;
    double since; /* when that stage began */
} sm_channel;

/* What events.c keeps between calls. */
typedef struct {
    sm_channel requests; /* its own, since one may outlast the call that made it */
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
    void *zmq;
    sm_channel requests;
    char *endpoint, *frame_id;
    bool waits, has_keys;
    sm_key secret_key, daemon_key;
    double connect_timeout, reply_timeout, deadline;
    sm_subscription events;
    sm_error error;
};

/* Sends the message, and replaces it with the reply. If the time `until` comes first, the result is
 * SPHEREMAP_TIMED_OUT and the channel is not idle: a call with the same message goes on from there.
 */
spheremap_result sm_round_trip(spheremap_client *client, sm_channel *channel, zmq_msg_t *message,
                               double until);

/* Call before the socket connects. Only tcp is encrypted. */
void sm_apply_keys(const spheremap_client *client, void *socket, const char *endpoint);

/* Leaves NULL, which it also takes. */
void sm_close_socket(void **socket);

#define SM_CLIENT_FAIL(client, result, ...) (sm_error_set(&(client)->error, __VA_ARGS__), result)
