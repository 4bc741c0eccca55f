/* A call, with the way back to its client. */
#pragma once

#include "daemon/engine/answer.h"
#include "daemon/net/router.h"
#include "daemon/service/serving/clients.h"
#include "daemon/service/serving/workers.h"

typedef struct {
    struct sm_dispatcher *dispatcher;
    sm_client *client;
    sm_envelope envelope;
    sm_call call;
    sm_lane lane;
    bool is_open;   /* it has outlasted the turn of the loop in which it came */
    int connection; /* once it is open; see sm_router_connection */
    size_t change_bytes;

    /* While it is with a worker. */
    sm_worker *worker;
    sm_planner *planner;
    double started_at;
    sm_call_state state;

    zmq_msg_t packed;
    bool is_refusal;
} sm_job;

typedef SM_ARRAY(sm_job *) sm_jobs;

/* Refuses a query whose client has left too much unread. */
bool sm_job_check_client_reads(sm_job *job);

/* Packs the reply, or a refusal if there is no room for it, and frees the request and the reply. A
 * worker may do it. */
void sm_job_pack(sm_job *job);

/* Whether its client has left so much unread that not even a refusal can wait for it. */
bool sm_job_is_unanswerable(const sm_job *job);
