#include "daemon/service/dispatch.h"

#include "common/base/clock.h"

enum {
    MAX_OPEN_CALLS = 256,
    MAX_OPEN_BYTES = 256 << 20,
    /* For one client. It cannot fill the queue, nor hoard replies. */
    MAX_OWN_CALLS = 64,
    MAX_UNREAD_BYTES = 32 << 20,
    /* ZeroMQ's own limit on a client's queue keeps smaller replies to a few MB. */
    LARGE_REPLY = 16 << 10,
    DEADLINE_CHECK_MS = 10,
};

typedef struct sm_job {
    sm_dispatcher *dispatcher;
    sm_envelope envelope;
    sm_call call;
    zmq_msg_t packed;
    uv_work_t work;
    sm_planner *planner;
    sm_call_state state; /* in which a worker left it */
    size_t open_bytes;   /* 0 unless it counts as open */
    sm_backlog *backlog; /* its client's, while it does */
} job;

void sm_dispatcher_init(sm_dispatcher *dispatcher, uv_loop_t *loop, sm_router *router,
                        sm_engine *engine, sm_access *access)
{
    *dispatcher = (sm_dispatcher){loop, router, engine, access, .planner = sm_planner_create()};
    uv_timer_init(loop, &dispatcher->deadlines);
    dispatcher->deadlines.data = dispatcher;
}

static void pack(job *done)
{
    const ProtobufCMessage *reply = &done->call.reply->base;
    if (zmq_msg_init_size(&done->packed, protobuf_c_message_get_packed_size(reply)) != 0)
        abort(); /* out of memory: see common/base/memory.h */
    protobuf_c_message_pack(reply, zmq_msg_data(&done->packed));
}

static sm_backlog *backlog_of(job *next)
{
    return sm_backlog_of(&next->dispatcher->backlogs, &next->envelope.frames[0]);
}

static bool check_client_reads(job *next, const sm_backlog *backlog)
{
    return backlog->unread_bytes < MAX_UNREAD_BYTES ||
           sm_call_refuse(&next->call, SM_BUSY,
                          "%zu MB of replies are waiting for this client to read them",
                          backlog->unread_bytes >> 20);
}

static void count_as_unread(job *done)
{
    sm_backlog *backlog = backlog_of(done);
    if (check_client_reads(done, backlog)) {
        sm_backlog_add(backlog, &done->packed);
    } else {
        zmq_msg_close(&done->packed);
        pack(done);
    }
}

static void send_and_free(job *done)
{
    sm_dispatcher *dispatcher = done->dispatcher;
    if (done->open_bytes) {
        dispatcher->open_calls--;
        done->backlog->open_calls--;
        done->dispatcher->open_bytes -= done->open_bytes;
    }
    if (zmq_msg_size(&done->packed) > LARGE_REPLY)
        count_as_unread(done);
    dispatcher->requests++;
    dispatcher->requests_refused += done->call.reply->body_case == PB(REPLY__BODY_ERROR);
    sm_router_reply(done->dispatcher->router, &done->envelope, &done->packed);
    sm_call_close(&done->call);
    free(done);
}

static void answer_on_worker(uv_work_t *work)
{
    job *slow = work->data;
    slow->state = sm_call_advance(&slow->call, slow->planner, true, sm_now());
    if (slow->state == SM_CALL_ANSWERED)
        pack(slow);
}

static void finish(job *done)
{
    pack(done);
    send_and_free(done);
}

static void count_as_open(job *next)
{
    if (next->open_bytes)
        return;
    next->open_bytes = sizeof *next + next->call.arena.used;
    next->backlog = backlog_of(next);
    next->backlog->open_calls++;
    next->dispatcher->open_calls++;
    next->dispatcher->open_bytes += next->open_bytes;
}

static bool make_room_for(job *next)
{
    const sm_dispatcher *dispatcher = next->dispatcher;
    if (next->open_bytes)
        return true;
    const sm_backlog *backlog = backlog_of(next);
    if (!check_client_reads(next, backlog))
        return false;
    if (backlog->open_calls >= MAX_OWN_CALLS)
        return sm_call_refuse(&next->call, SM_BUSY,
                              "%d requests of this client are already waiting", MAX_OWN_CALLS);
    if (dispatcher->open_calls >= MAX_OPEN_CALLS || dispatcher->open_bytes >= MAX_OPEN_BYTES)
        return sm_call_refuse(&next->call, SM_BUSY, "%zu requests of %zu MB are already waiting",
                              dispatcher->open_calls, dispatcher->open_bytes >> 20);
    count_as_open(next);
    return true;
}

static void on_deadline_check(uv_timer_t *timer)
{
    sm_dispatcher_wake(timer->data);
}

static void after_worker(uv_work_t *work, int status);

static void hand_out_work(sm_dispatcher *dispatcher)
{
    for (; dispatcher->queued.count && dispatcher->working < SM_REQUEST_WORKERS;
         dispatcher->working++) {
        job **queue = dispatcher->queued.items;
        job *next = queue[0];
        dispatcher->queued.count--;
        for (size_t i = 0; i < dispatcher->queued.count; i++)
            queue[i] = queue[i + 1];
        next->planner = dispatcher->idle_planners.count
                            ? dispatcher->idle_planners.items[--dispatcher->idle_planners.count]
                            : sm_planner_create();
        next->work.data = next;
        uv_queue_work(dispatcher->loop, &next->work, answer_on_worker, after_worker);
    }
}

/* Takes a call as far as it can go: to its reply, to a worker, or to wait. */
static void advance(job *next)
{
    sm_dispatcher *dispatcher = next->dispatcher;
    const sm_call_state state = sm_call_advance(&next->call, dispatcher->planner, false, sm_now());
    if (state == SM_CALL_WAITS && next->call.wait.has_taken_effect)
        count_as_open(next);
    if (state == SM_CALL_ANSWERED || !make_room_for(next)) {
        finish(next);
    } else if (state == SM_CALL_WAITS) {
        SM_PUSH(dispatcher->waiting, next);
        if (!uv_is_active((uv_handle_t *)&dispatcher->deadlines))
            uv_timer_start(&dispatcher->deadlines, on_deadline_check, DEADLINE_CHECK_MS, 0);
    } else {
        SM_PUSH(dispatcher->queued, next);
        hand_out_work(dispatcher);
    }
}

static void after_worker(uv_work_t *work, int status)
{
    (void)status;
    job *slow = work->data;
    slow->dispatcher->working--;
    SM_PUSH(slow->dispatcher->idle_planners, slow->planner);
    hand_out_work(slow->dispatcher);
    (slow->state == SM_CALL_ANSWERED ? send_and_free : advance)(slow);
}

void sm_dispatcher_wake(sm_dispatcher *dispatcher)
{
    __typeof__(dispatcher->waiting) waited = dispatcher->waiting;
    memset(&dispatcher->waiting, 0, sizeof dispatcher->waiting);
    SM_EACH (next, waited)
        advance(*next);
    SM_FREE(waited);
}

void sm_dispatch(void *context, sm_envelope *envelope, zmq_msg_t *body, int frames)
{
    job *next = SM_NEW(job);
    next->dispatcher = context;
    sm_call_open(&next->call, next->dispatcher->engine, sm_now());
    sm_envelope_move(&next->envelope, envelope);
    bool good = sm_call_decode(&next->call, zmq_msg_data(body), zmq_msg_size(body));
    if (frames != 1)
        good = sm_call_refuse(&next->call, PB(ERROR__CODE__MALFORMED),
                              "a request is one frame, and this has %d", frames);
    if (!sm_access_still_admits(next->dispatcher->access, body))
        good = sm_call_refuse(&next->call, PB(ERROR__CODE__FORBIDDEN),
                              "this client's key is no longer on the daemon's allow list");
    if (good)
        advance(next);
    else
        finish(next);
}

void sm_dispatcher_free(sm_dispatcher *dispatcher)
{
    sm_planner_destroy(dispatcher->planner);
    SM_EACH (planner, dispatcher->idle_planners)
        sm_planner_destroy(*planner);
    SM_FREE(dispatcher->idle_planners);
    SM_FREE(dispatcher->waiting);
    SM_FREE(dispatcher->queued);
    sm_backlogs_free(&dispatcher->backlogs);
}
