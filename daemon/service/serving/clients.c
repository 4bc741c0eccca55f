#include "daemon/service/serving/clients.h"

#include <assert.h>

typedef struct {
    sm_client *client;
    size_t cost;
    uint8_t bytes[];
} unread_reply;

static void destroy(sm_client *client)
{
    assert(!client->calls);
    SM_FREE(client->identity);
    free(client);
}

sm_client *sm_client_of(sm_clients *clients, zmq_msg_t *identity, sm_budget *budget)
{
    const size_t size = zmq_msg_size(identity);
    sm_client *found = NULL;
    size_t kept = 0;
    SM_EACH (each, *clients) {
        sm_client *client = *each;
        if (client->identity.count == size &&
            memcmp(client->identity.items, zmq_msg_data(identity), size) == 0)
            found = client;
        if (client == found || client->calls || client->unread_replies)
            clients->items[kept++] = client;
        else
            destroy(client);
    }
    clients->count = kept;
    if (!found) {
        found = SM_NEW(sm_client);
        found->budget = budget;
        sm_bytes_append(&found->identity, zmq_msg_data(identity), size);
        SM_PUSH(*clients, found);
    }
    return found;
}

static void on_gone(void *data, void *hint)
{
    (void)data;
    unread_reply *reply = hint;
    sm_client *client = reply->client;
    const size_t cost = reply->cost;
    free(reply);
    sm_budget_give_back(client->budget, cost);
    client->unread_bytes -= cost;
    client->unread_replies--; /* last, since the client may then be freed */
}

void sm_client_make_reply(sm_client *client, size_t size, size_t cost, zmq_msg_t *reply)
{
    unread_reply *held = sm_alloc(1, sizeof *held + size);
    *held = (unread_reply){client, cost};
    client->unread_replies++;
    client->unread_bytes += cost;
    sm_budget_force(client->budget, cost);
    if (zmq_msg_init_data(reply, held->bytes, size, on_gone, held) != 0)
        abort(); /* out of memory: see common/base/memory.h */
}

void sm_clients_free(sm_clients *clients)
{
    SM_EACH (client, *clients)
        destroy(*client);
    SM_FREE(*clients);
}
