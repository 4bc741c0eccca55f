/* What each client has asked for and not yet read. At its own limit ZeroMQ would drop replies in
 * silence, so it has none, and they are counted here. Unless it says otherwise, a call belongs to
 * the loop's thread. */
#pragma once

#include <zmq.h>

#include "common/base/file.h"
#include "daemon/engine/budget.h"

/* Requests that change the mission never queue behind queries. */
typedef enum {
    SM_QUERY_LANE,
    SM_CHANGE_LANE,
    SM_LANE_COUNT,
} sm_lane;

typedef struct {
    sm_bytes identity;
    sm_budget *budget;
    size_t calls; /* that have not been answered */
    struct {
        size_t open; /* those that the loop could not answer at once */
        size_t queued, running;
    } lanes[SM_LANE_COUNT];
    uint64_t last_turn;
    atomic_size_t unread_replies, unread_bytes; /* ZeroMQ's thread lowers them */
} sm_client;

/* All zeroes is empty. */
typedef SM_ARRAY(sm_client *) sm_clients;

/* Lasts while it has calls or unread replies, and otherwise until the next look-up. */
sm_client *sm_client_of(sm_clients *clients, zmq_msg_t *identity, sm_budget *budget);

/* What a reply of this size takes in ZeroMQ's queue, with its envelope. */
static inline size_t sm_reply_cost(size_t size, size_t envelope_size)
{
    return size + envelope_size + 320;
}

/* Makes a message that counts as unread, and holds `cost` of the budget, until ZeroMQ has sent or
 * dropped it. Any thread may. */
void sm_client_make_reply(sm_client *client, size_t size, size_t cost, zmq_msg_t *reply);

/* Only once the context has ended. */
void sm_clients_free(sm_clients *clients);
