#include "daemon/service/serving/dispatch.h"

#include <assert.h>

#include "common/base/clock.h"
#include "daemon/net/log.h"
#include "daemon/service/serving/spare_cores.h"

enum {
    /* In each lane. The last places are for clients that have no other call open. */
    MAX_OWN_CALLS = 64,
    MAX_SHARED_CALLS = 256,
    MAX_OPEN_CALLS = 1024,
    MAX_CHANGE_BYTES = 96 << 20,
    REVIEW_MS = 10,
};

/* Seconds after which a query gives way to the mapper and to shorter ones, if cores are short. */
#define LONG_QUERY 0.05

static void drop_query(sm_job *job)
{
    if (job->lane == SM_QUERY_LANE)
        job->call.is_dropped = true;
}

/* Those of one client, or with NULL, those that came by one connection. */
static void drop_queries(sm_dispatcher *dispatcher, const sm_client *client, int connection)
{
    const sm_jobs *lists[] = {&dispatcher->waiting, &dispatcher->turns.queued,
                              &dispatcher->turns.running};
    for (size_t i = 0; i < SM_COUNT(lists); i++)
        SM_EACH (each, *lists[i])
            if (client ? (*each)->client == client : (*each)->connection == connection)
                drop_query(*each);
}

void sm_dispatcher_hang_up(void *dispatcher, int connection)
{
    drop_queries(dispatcher, NULL, connection);
}

static void send_and_free(sm_job *done)
{
    sm_dispatcher *dispatcher = done->dispatcher;
    sm_client *client = done->client;
    dispatcher->open_calls[done->lane] -= done->is_open;
    client->lanes[done->lane].open -= done->is_open;
    dispatcher->change_bytes -= done->change_bytes;
    dispatcher->requests++;
    dispatcher->requests_refused += done->is_refusal;
    if (sm_job_is_unanswerable(done)) {
        dispatcher->replies_dropped++;
        sm_log_warning("a client has left %zu replies unread, and loses the next",
                       (size_t)client->unread_replies);
        sm_envelope_free(&done->envelope);
        zmq_msg_close(&done->packed);
    } else if (!sm_router_reply(dispatcher->router, &done->envelope, &done->packed)) {
        drop_queries(dispatcher, client, 0);
    }
    client->calls--;
    free(done);
}

static void finish(sm_job *done)
{
    sm_job_pack(done);
    send_and_free(done);
}

static bool check_room(sm_job *next)
{
    const sm_dispatcher *dispatcher = next->dispatcher;
    const size_t own = next->client->lanes[next->lane].open;
    const size_t all = dispatcher->open_calls[next->lane];
    if (own >= MAX_OWN_CALLS)
        return sm_call_refuse(&next->call, SM_BUSY,
                              "%zu requests of this client are already waiting", own);
    if (all >= (own ? MAX_SHARED_CALLS : MAX_OPEN_CALLS))
        return sm_call_refuse(&next->call, SM_BUSY, "%zu requests are already waiting", all);
    if (next->lane == SM_QUERY_LANE)
        return sm_call_reserve(&next->call, 0);
    const size_t most = own ? MAX_CHANGE_BYTES / 2 : MAX_CHANGE_BYTES;
    return dispatcher->change_bytes + next->call.arena.used <= most ||
           sm_call_refuse(&next->call, SM_BUSY, "%zu MB of inputs are already waiting",
                          dispatcher->change_bytes >> 20);
}

static void review(uv_timer_t *timer);

/* False if the call is refused. An input that has been accepted is past turning away. */
static bool keep_open(sm_job *next)
{
    sm_dispatcher *dispatcher = next->dispatcher;
    if (next->is_open)
        return true;
    if (!next->call.wait.has_taken_effect && !check_room(next))
        return false;
    next->is_open = true;
    next->client->lanes[next->lane].open++;
    dispatcher->open_calls[next->lane]++;
    next->change_bytes = next->lane == SM_CHANGE_LANE ? next->call.arena.used : 0;
    dispatcher->change_bytes += next->change_bytes;
    if (!sm_router_is_connected(dispatcher->router, next->connection))
        drop_query(next);
    if (!uv_is_active((uv_handle_t *)&dispatcher->review))
        uv_timer_start(&dispatcher->review, review, REVIEW_MS, REVIEW_MS);
    return true;
}

static void hand_out_work(sm_dispatcher *dispatcher)
{
    for (sm_job *next; (next = sm_turns_next(&dispatcher->turns));) {
        next->planner = dispatcher->idle_planners.count
                            ? dispatcher->idle_planners.items[--dispatcher->idle_planners.count]
                            : sm_planner_create();
        next->started_at = sm_now();
        next->worker = sm_workers_run(&dispatcher->workers, next);
    }
}

static void follow(sm_job *next, sm_call_state state)
{
    if (state == SM_CALL_ANSWERED || !keep_open(next)) {
        finish(next);
    } else if (state == SM_CALL_WAITS) {
        SM_PUSH(next->dispatcher->waiting, next);
    } else {
        sm_turns_add(&next->dispatcher->turns, next);
        hand_out_work(next->dispatcher);
    }
}

/* Takes a call as far as it can go: to its reply, to a worker, or to wait. */
static void advance(sm_job *next)
{
    follow(next, sm_call_advance(&next->call, next->dispatcher->planner, false, sm_now()));
}

static void answer_on_worker(void *job)
{
    sm_job *slow = job;
    slow->state = sm_call_advance(&slow->call, slow->planner, true, sm_now());
    if (slow->state == SM_CALL_ANSWERED)
        sm_job_pack(slow);
}

static void after_worker(void *job)
{
    sm_job *slow = job;
    sm_dispatcher *dispatcher = slow->dispatcher;
    sm_turns_remove(&dispatcher->turns, slow);
    if (dispatcher->idle_planners.count <= dispatcher->turns.cores)
        SM_PUSH(dispatcher->idle_planners, slow->planner);
    else
        sm_planner_destroy(slow->planner);
    /* What it waits for may have come while the worker had it. */
    (slow->state == SM_CALL_ANSWERED ? send_and_free : advance)(slow);
    hand_out_work(dispatcher);
}

void sm_dispatcher_wake(sm_dispatcher *dispatcher)
{
    sm_jobs waited = dispatcher->waiting;
    dispatcher->waiting = (sm_jobs){0};
    SM_EACH (next, waited)
        advance(*next);
    SM_FREE(waited);
}

static void refuse_overdue(sm_turns *turns)
{
    for (size_t i = 0; i < turns->queued.count;) {
        sm_job *queued = turns->queued.items[i];
        if (sm_call_give_up(&queued->call)) {
            sm_turns_remove(turns, queued);
            finish(queued);
        } else {
            i++;
        }
    }
}

static void review(uv_timer_t *timer)
{
    sm_dispatcher *dispatcher = timer->data;
    sm_turns *turns = &dispatcher->turns;
    sm_dispatcher_wake(dispatcher);
    refuse_overdue(turns);
    if (sm_turns_running(turns, SM_QUERY_LANE) > turns->cores)
        SM_EACH (each, turns->running)
            if ((*each)->lane == SM_QUERY_LANE && sm_now() > (*each)->started_at + LONG_QUERY)
                sm_worker_demote((*each)->worker);
    if (!dispatcher->open_calls[SM_QUERY_LANE] && !dispatcher->open_calls[SM_CHANGE_LANE])
        uv_timer_stop(timer);
}

/* Free space that overtook an obstacle, or the other way round, would make another map. */
static bool must_keep_its_place(const sm_job *next)
{
    const sm_client *client = next->client;
    return next->lane == SM_CHANGE_LANE &&
           (client->lanes[next->lane].queued || client->lanes[next->lane].running);
}

void sm_dispatch(void *context, sm_envelope *envelope, zmq_msg_t *body, int frames)
{
    sm_dispatcher *dispatcher = context;
    sm_job *next = SM_NEW(sm_job);
    sm_call *call = &next->call;
    next->dispatcher = dispatcher;
    next->client = sm_client_of(&dispatcher->clients, &envelope->frames[0], dispatcher->budget);
    next->client->calls++;
    next->connection = sm_router_connection(body);
    sm_envelope_move(&next->envelope, envelope);
    sm_call_open(call, dispatcher->engine, sm_now());
    bool good = sm_call_decode(call, zmq_msg_data(body), zmq_msg_size(body));
    if (frames != 1)
        good = sm_call_refuse(call, PB(ERROR__CODE__MALFORMED),
                              "a request is one frame, and this has %d", frames);
    if (!sm_access_still_admits(dispatcher->access, body))
        good = sm_call_refuse(call, PB(ERROR__CODE__FORBIDDEN),
                              "this client's key is no longer on the daemon's allow list");
    next->lane = good && call->changes_mission ? SM_CHANGE_LANE : SM_QUERY_LANE;
    if (!good || !sm_job_check_client_reads(next))
        finish(next);
    else if (must_keep_its_place(next))
        follow(next, SM_CALL_NEEDS_WORKER);
    else
        advance(next);
}

void sm_dispatcher_start(sm_dispatcher *dispatcher, uv_loop_t *loop)
{
    dispatcher->planner = sm_planner_create();
    dispatcher->turns.cores = (size_t)sm_core_count();
    sm_workers_init(&dispatcher->workers, loop, answer_on_worker, after_worker);
    uv_timer_init(loop, &dispatcher->review);
    dispatcher->review.data = dispatcher;
}

void sm_dispatcher_stop(sm_dispatcher *dispatcher)
{
    sm_dispatcher_wake(dispatcher);
    refuse_overdue(&dispatcher->turns);
    sm_workers_stop(&dispatcher->workers);
    assert(!dispatcher->open_calls[SM_QUERY_LANE] && !dispatcher->open_calls[SM_CHANGE_LANE]);
}

void sm_dispatcher_free(sm_dispatcher *dispatcher)
{
    sm_planner_destroy(dispatcher->planner);
    SM_EACH (planner, dispatcher->idle_planners)
        sm_planner_destroy(*planner);
    SM_FREE(dispatcher->idle_planners);
    SM_FREE(dispatcher->waiting);
    SM_FREE(dispatcher->turns.queued);
    SM_FREE(dispatcher->turns.running);
    sm_clients_free(&dispatcher->clients);
    assert(!dispatcher->change_bytes);
}
