#include "daemon/engine/answer.h"

#include <assert.h>

#include "daemon/engine/parts.h"
#include "daemon/engine/requests/table.h"

void sm_call_open(sm_call *call, sm_engine *engine, double now)
{
    assert(!call->engine);
    call->engine = engine;
    call->host = &engine->host;
    call->settings = engine->settings;
    call->is_stopping = &engine->is_stopping;
    call->arrival = call->now = now;
    call->interrupt = (sm_interrupt){sm_call_should_stop, call};
    call->reply = PB_NEW(&call->arena, reply);
    call->reply->protocol_version = SM_PROTOCOL_VERSION;
}

void sm_call_close(sm_call *call)
{
    if (call->held.release)
        call->held.release(call->held.object);
    sm_arena_free(&call->arena);
    if (call->charged)
        sm_budget_give_back(call->host->budget, call->charged);
}

/* The one way to wait for the disk. True once `wait->disk.outcome` is final. */
static bool has_disk_answered(sm_call *call, sm_wait *wait)
{
    const sm_storage *storage = call->host->storage;
    if (!wait->disk.until)
        wait->disk.until = call->now + wait->seconds_for_disk;
    if (call->now >= wait->disk.until || (wait->has_taken_effect && *call->is_stopping))
        return true;
    if (!call->view.snapshot)
        return false;
    if (!wait->disk.ticket && storage->wants_whole(storage->store)) {
        sm_mapping_ask_to_save(call->engine->mapping);
        return false;
    }
    if (!wait->disk.ticket)
        wait->disk.ticket = storage->hurry(storage->store);
    sm_error error;
    const sm_save_outcome outcome = storage->outcome(storage->store, wait->disk.ticket, &error);
    if (outcome == SM_SAVE_PENDING)
        return false;
    /* The file was lost meanwhile, or the store has yet to be given the last scans. */
    if (storage->wants_whole(storage->store) ||
        (outcome == SM_SAVE_DONE && storage->health(storage->store).sequence < wait->input)) {
        sm_mapping_ask_to_save(call->engine->mapping);
        wait->disk.ticket = 0;
        return false;
    }
    wait->disk.outcome = outcome;
    wait->disk.failure = sm_arena_text(&call->arena, error.text);
    return true;
}

static bool is_wait_over(sm_call *call)
{
    sm_wait *wait = &call->wait;
    if (wait->input > (wait->in_full ? call->view.intake.sequence : call->view.inserted)) {
        sm_inbox_hurry(call->engine->inbox, wait->input);
        return false;
    }
    return wait->seconds_for_disk == 0 || !call->host->storage || has_disk_answered(call, wait);
}

static sm_call_state go_on_waiting(sm_call *call)
{
    const bool may_give_up = !call->wait.has_taken_effect || *call->is_stopping || call->is_dropped;
    return may_give_up && sm_call_give_up(call) ? SM_CALL_ANSWERED : SM_CALL_WAITS;
}

static void run_handler(sm_call *call)
{
    const sm_request_kind *kind = sm_request_kind_of(call->request);
    sm_error doubt;
    if (kind->guides_robot &&
        !sm_frames_check_trust(call->view.frames, call->request->frame_id, &doubt)) {
        sm_call_refuse(call, PB(ERROR__CODE__UNKNOWN_FRAME), "%s", doubt.text);
        return;
    }
    if (sm_call_give_up(call))
        return;
    if (!call->on_worker && kind->is_slow && sm_call_map(call) && kind->is_slow(call)) {
        call->needs_worker = true;
        return;
    }
    kind->handle(call);
    sm_planner_end(call->planner);
}

static bool await_earlier_input(sm_call *call)
{
    const uint64_t wanted = call->request->after_sequence;
    const uint64_t last = wanted ? sm_inbox_count(call->engine->inbox).last_sequence : 0;
    sm_call_wait(call, (sm_wait){.input = wanted, .in_full = true}, run_handler);
    return wanted <= last ||
           sm_call_refuse(
               call, SM_INVALID,
               "there is no input %ju to wait for: the last was %ju; has the daemon restarted?",
               (uintmax_t)wanted, (uintmax_t)last);
}

/* The call has a view. */
static sm_call_state take_step(sm_call *call)
{
    if (!is_wait_over(call))
        return go_on_waiting(call);
    const sm_map *map = sm_call_map(call);
    call->reply->map_version = map ? map->version : 0;
    call->reply->map_age = sm_call_clock(call) - call->view.sensed_at;
    call->reply->correcting =
        sm_inbox_count(call->engine->inbox).last_correction > call->view.intake.sequence;
    sm_call_step *step = call->next_step;
    call->next_step = NULL;
    step(call);
    if (call->needs_worker) {
        assert(!call->on_worker);
        call->needs_worker = false;
        call->next_step = step;
        return SM_CALL_NEEDS_WORKER;
    }
    return call->next_step ? take_step(call) : SM_CALL_ANSWERED;
}

sm_call_state sm_call_advance(sm_call *call, sm_planner *planner, bool on_worker, double now)
{
    assert(call->request && !call->view.frames);
    call->planner = planner;
    call->on_worker = on_worker;
    call->thread = pthread_self();
    call->now = now;
    if (!call->next_step && !await_earlier_input(call))
        return SM_CALL_ANSWERED;
    /* Only for now: a call that waits must not keep old versions of the map alive. */
    call->view = sm_mapping_view(call->engine->mapping);
    const sm_call_state state = take_step(call);
    sm_view_release(&call->view);
    call->planner = NULL;
    return state;
}
