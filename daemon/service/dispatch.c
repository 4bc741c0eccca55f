#include "daemon/service/dispatch.h"

#include "daemon/service/handlers.h"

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
    size_t open_bytes;   /* 0 unless it counts as open */
    sm_backlog *backlog; /* its client's, while it does */
} job;

void sm_dispatcher_init(sm_dispatcher *dispatcher, uv_loop_t *loop, sm_router *router,
                        sm_parts *parts)
{
    *dispatcher = (sm_dispatcher){
        .loop = loop, .router = router, .parts = parts, .planner = sm_planner_create()};
    parts->crew = sm_crew_create();
    uv_timer_init(loop, &dispatcher->deadlines);
    dispatcher->deadlines.data = dispatcher;
    pthread_mutex_init(&dispatcher->mutex, NULL);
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
           sm_call_refuse(&next->call, PB(ERROR__CODE__BUSY),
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
    sm_parts *parts = done->dispatcher->parts;
    if (done->open_bytes) {
        parts->open_calls--;
        done->backlog->open_calls--;
        done->dispatcher->open_bytes -= done->open_bytes;
    }
    if (zmq_msg_size(&done->packed) > LARGE_REPLY)
        count_as_unread(done);
    parts->requests++;
    parts->requests_refused += done->call.reply->body_case == PB(REPLY__BODY_ERROR);
    sm_router_reply(done->dispatcher->router, &done->envelope, &done->packed);
    /* The map may have moved on while a path to be watched was checked. */
    if (done->call.reply->body_case == PB(REPLY__BODY_CHECK) && done->call.reply->check->watch_id)
        sm_events_wake(parts->events);
    sm_snapshot_release(done->call.view.snapshot);
    sm_arena_free(&done->call.arena);
    free(done);
}

static void answer_on_worker(uv_work_t *work)
{
    job *slow = work->data;
    sm_dispatcher *dispatcher = slow->dispatcher;
    pthread_mutex_lock(&dispatcher->mutex);
    slow->call.planner = dispatcher->idle_planners.count
                             ? dispatcher->idle_planners.items[--dispatcher->idle_planners.count]
                             : sm_planner_create();
    pthread_mutex_unlock(&dispatcher->mutex);

    slow->call.on_worker = true;
    sm_handle(&slow->call);
    if (!slow->call.hold_for)
        pack(slow);

    pthread_mutex_lock(&dispatcher->mutex);
    SM_PUSH(dispatcher->idle_planners, slow->call.planner);
    pthread_mutex_unlock(&dispatcher->mutex);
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
    next->dispatcher->parts->open_calls++;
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
        return sm_call_refuse(&next->call, PB(ERROR__CODE__BUSY),
                              "%d requests of this client are already waiting", MAX_OWN_CALLS);
    if (dispatcher->parts->open_calls >= MAX_OPEN_CALLS || dispatcher->open_bytes >= MAX_OPEN_BYTES)
        return sm_call_refuse(&next->call, PB(ERROR__CODE__BUSY),
                              "%zu requests of %zu MB are already waiting",
                              dispatcher->parts->open_calls, dispatcher->open_bytes >> 20);
    count_as_open(next);
    return true;
}

static void on_deadline_check(uv_timer_t *timer)
{
    sm_dispatcher_wake(timer->data);
}

static void wait_for(job *next, uint64_t sequence)
{
    sm_call *call = &next->call;
    sm_inbox *inbox = sm_mapping_inbox(call->mapping);
    const uint64_t last = sm_inbox_count(inbox).last_sequence;
    /* A waiting call must not keep old versions of the map alive. */
    sm_snapshot_release(call->view.snapshot);
    call->view.snapshot = NULL;
    /* An input that has been accepted is past turning away. */
    if (call->hold_for)
        count_as_open(next);
    if ((!call->hold_for || next->dispatcher->stopping) && sm_call_give_up(call)) {
        finish(next);
        return;
    }
    if (sequence > last) {
        sm_call_refuse(
            call, SM_INVALID,
            "there is no input %ju to wait for: the last was %ju; has the daemon restarted?",
            (uintmax_t)sequence, (uintmax_t)last);
    } else if (make_room_for(next)) {
        SM_PUSH(next->dispatcher->waiting, next);
        sm_inbox_hurry(inbox, sequence);
        if (!call->hold_for || call->save.ticket)
            uv_timer_start(&next->dispatcher->deadlines, on_deadline_check, DEADLINE_CHECK_MS, 0);
        return;
    }
    finish(next);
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
        next->work.data = next;
        uv_queue_work(dispatcher->loop, &next->work, answer_on_worker, after_worker);
    }
}

/* Takes a call as far as it can go: to its reply, to a worker, or to wait for the map. */
static void advance(job *next)
{
    sm_call *call = &next->call;
    const uint64_t needed = call->hold_for ? call->hold_for : call->request->after_sequence;
    sm_snapshot_release(call->view.snapshot);
    sm_mapping_view(call->mapping, &call->view);
    if (needed > call->view.intake.sequence) {
        wait_for(next, needed);
    } else if (call->hold_for && sm_input_awaits_disk(call)) {
        wait_for(next, 0);
    } else if (call->hold_for) {
        sm_handle_release(call);
        finish(next);
    } else if (!call->needs_worker && !sm_handler_is_slow(call)) {
        call->planner = next->dispatcher->planner;
        sm_handle(call);
        if (call->must_wait)
            wait_for(next, 0);
        else
            (call->hold_for || call->needs_worker ? advance : finish)(next);
    } else if (make_room_for(next)) {
        SM_PUSH(next->dispatcher->queued, next);
        hand_out_work(next->dispatcher);
    } else {
        finish(next);
    }
}

static void after_worker(uv_work_t *work, int status)
{
    (void)status;
    job *slow = work->data;
    slow->dispatcher->working--;
    hand_out_work(slow->dispatcher);
    (slow->call.hold_for ? advance : send_and_free)(slow);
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
    const sm_parts *parts = next->call.parts = next->dispatcher->parts;
    next->call.mapping = parts->mapping;
    next->call.events = parts->events;
    next->call.settings = parts->settings;
    next->call.stopping = &next->dispatcher->stopping;
    sm_envelope_move(&next->envelope, envelope);
    bool good = sm_call_decode(&next->call, zmq_msg_data(body), zmq_msg_size(body));
    if (frames != 1)
        good = sm_call_refuse(&next->call, PB(ERROR__CODE__MALFORMED),
                              "a request is one frame, and this has %d", frames);
    if (!sm_access_still_admits(parts->access, body))
        good = sm_call_refuse(&next->call, PB(ERROR__CODE__FORBIDDEN),
                              "this client's key is no longer on the daemon's allow list");
    if (good)
        advance(next);
    else
        finish(next);
}

void sm_dispatcher_stop(sm_dispatcher *dispatcher)
{
    dispatcher->stopping = true;
    sm_dispatcher_wake(dispatcher);
}

void sm_dispatcher_free(sm_dispatcher *dispatcher)
{
    sm_crew_destroy(dispatcher->parts->crew);
    sm_planner_destroy(dispatcher->planner);
    SM_EACH (planner, dispatcher->idle_planners)
        sm_planner_destroy(*planner);
    SM_FREE(dispatcher->idle_planners);
    SM_FREE(dispatcher->waiting);
    SM_FREE(dispatcher->queued);
    sm_backlogs_free(&dispatcher->backlogs);
    pthread_mutex_destroy(&dispatcher->mutex);
}
