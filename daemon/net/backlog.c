#include "daemon/net/backlog.h"

typedef struct {
    sm_backlog *backlog;
    zmq_msg_t reply;
} unread;

static void destroy(sm_backlog *backlog)
{
    SM_FREE(backlog->identity);
    free(backlog);
}

sm_backlog *sm_backlog_of(sm_backlogs *backlogs, zmq_msg_t *identity)
{
    const size_t size = zmq_msg_size(identity);
    sm_backlog *found = NULL;
    size_t kept = 0;
    SM_EACH (each, *backlogs) {
        sm_backlog *backlog = *each;
        if (backlog->identity.count == size &&
            memcmp(backlog->identity.items, zmq_msg_data(identity), size) == 0)
            found = backlog;
        if (backlog == found || backlog->open_calls || backlog->unread_bytes)
            backlogs->items[kept++] = backlog;
        else
            destroy(backlog);
    }
    backlogs->count = kept;
    if (!found) {
        found = SM_NEW(sm_backlog);
        sm_bytes_append(&found->identity, zmq_msg_data(identity), size);
        SM_PUSH(*backlogs, found);
    }
    return found;
}

static void on_gone(void *data, void *hint)
{
    (void)data;
    unread *held = hint;
    held->backlog->unread_bytes -= zmq_msg_size(&held->reply);
    zmq_msg_close(&held->reply);
    free(held);
}

void sm_backlog_add(sm_backlog *backlog, zmq_msg_t *reply)
{
    unread *held = SM_NEW(unread);
    held->backlog = backlog;
    zmq_msg_init(&held->reply);
    zmq_msg_move(&held->reply, reply);
    backlog->unread_bytes += zmq_msg_size(&held->reply);
    if (zmq_msg_init_data(reply, zmq_msg_data(&held->reply), zmq_msg_size(&held->reply), on_gone,
                          held) != 0)
        abort(); /* out of memory: see common/base/memory.h */
}

void sm_backlogs_free(sm_backlogs *backlogs)
{
    SM_EACH (backlog, *backlogs)
        destroy(*backlog);
    SM_FREE(*backlogs);
}
