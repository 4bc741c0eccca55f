/* A client: its sockets, keys and time-outs. It carries bytes, and knows no request. */
#pragma once

#include <zmq.h>

#include "client/c/spheremap.h"
#include "common/base/error.h"
#include "common/base/memory.h"
#include "common/wire/keys.h"
#include "common/wire/protocol.h"

/* What events.c keeps between calls. */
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

/* Sends the message, and replaces it with the reply. */
spheremap_result sm_round_trip(spheremap_client *client, zmq_msg_t *message);

/* Call before the socket connects. Only tcp is encrypted. */
void sm_apply_keys(const spheremap_client *client, void *socket, const char *endpoint);

/* Leaves NULL, which it also takes. */
void sm_close_socket(void **socket);

#define SM_CLIENT_FAIL(client, result, ...) (sm_error_set(&(client)->error, __VA_ARGS__), result)
