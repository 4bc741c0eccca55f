/* What each client has asked for and not yet read. ZeroMQ limits a client's queue by messages, so
 * one that asks for maps and never reads could otherwise fill the memory, and one that asks for
 * many slow answers could take every worker. All calls belong to the loop's thread. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <zmq.h>

#include "common/base/file.h"

typedef struct {
    sm_bytes identity;
    size_t open_calls;
    atomic_size_t unread_bytes; /* of large replies; ZeroMQ's thread lowers it */
} sm_backlog;

/* All zeroes is empty. */
typedef SM_ARRAY(sm_backlog *) sm_backlogs;

/* Lasts while it has open calls or unread bytes, and otherwise until the next call. */
sm_backlog *sm_backlog_of(sm_backlogs *backlogs, zmq_msg_t *identity);

/* Moves a reply into one that counts as unread until ZeroMQ has sent or dropped it. */
void sm_backlog_add(sm_backlog *backlog, zmq_msg_t *reply);

/* Only once the context has ended. */
void sm_backlogs_free(sm_backlogs *backlogs);
