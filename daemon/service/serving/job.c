#include "daemon/service/serving/job.h"

enum {
    /* For one client. */
    MAX_UNREAD_BYTES = 32 << 20,
    MAX_UNREAD_REPLIES = 200000,
    /* When the budget is spent, a client still gets this many small replies, and refusals. */
    SURE_REPLIES = 16,
    SURE_REFUSALS = 1024,
    SMALL_REPLY = 16 << 10,
};

bool sm_job_check_client_reads(sm_job *job)
{
    const size_t unread = job->client->unread_bytes;
    return job->lane == SM_CHANGE_LANE || unread < MAX_UNREAD_BYTES ||
           sm_call_refuse(&job->call, SM_BUSY,
                          "%zu MB of replies are waiting for this client to read them",
                          unread >> 20);
}

/* What a change has done, its sender must hear. */
static bool check_room(sm_job *job, size_t cost)
{
    if (job->lane == SM_CHANGE_LANE || job->call.reply->body_case == PB(REPLY__BODY_ERROR))
        return true;
    if (cost <= SMALL_REPLY && job->client->unread_replies < SURE_REPLIES)
        return true;
    return (cost <= SMALL_REPLY || sm_job_check_client_reads(job)) &&
           sm_call_reserve(&job->call, cost);
}

void sm_job_pack(sm_job *job)
{
    const ProtobufCMessage *reply = &job->call.reply->base;
    size_t envelope_size = 0;
    for (int i = 0; i < job->envelope.count; i++)
        envelope_size += zmq_msg_size(&job->envelope.frames[i]);
    size_t size = protobuf_c_message_get_packed_size(reply);
    if (!check_room(job, sm_reply_cost(size, envelope_size)))
        size = protobuf_c_message_get_packed_size(reply);
    sm_client_make_reply(job->client, size, sm_reply_cost(size, envelope_size), &job->packed);
    /* The packed reply is now charged by itself. */
    if (job->call.charged > job->call.arena.used) {
        sm_budget_give_back(job->client->budget, job->call.charged - job->call.arena.used);
        job->call.charged = job->call.arena.used;
    }
    protobuf_c_message_pack(reply, zmq_msg_data(&job->packed));
    job->is_refusal = job->call.reply->body_case == PB(REPLY__BODY_ERROR);
    sm_call_close(&job->call);
}

bool sm_job_is_unanswerable(const sm_job *job)
{
    const bool is_spent = job->client->budget->used > job->client->budget->limit;
    return job->client->unread_replies > (is_spent ? SURE_REFUSALS : MAX_UNREAD_REPLIES);
}
