#include "daemon/engine/engine.h"

#include <assert.h>

#include "daemon/engine/answer.h"
#include "daemon/engine/faults.h"

sm_engine *sm_engine_create(const sm_engine_settings *settings, const sm_team_identity *identity,
                            const sm_host *host, double now)
{
    sm_engine *engine = SM_NEW(sm_engine);
    engine->host = *host;
    engine->settings = settings;
    engine->inbox = sm_inbox_create(&engine->host);
    engine->mapping = sm_mapping_create(settings, engine->inbox, &engine->host, now);
    engine->watches = sm_watches_create(host->seed);
    engine->exploration = sm_exploration_create();
    engine->sharing =
        sm_sharing_create(settings, identity, engine->mapping, engine->inbox, &engine->host, now);
    pthread_mutex_init(&engine->host_faults.mutex, NULL);
    return engine;
}

void sm_engine_destroy(sm_engine *engine)
{
    if (engine->planner)
        sm_planner_destroy(engine->planner);
    sm_sharing_destroy(engine->sharing);
    sm_exploration_destroy(engine->exploration);
    sm_watches_destroy(engine->watches);
    sm_mapping_destroy(engine->mapping);
    sm_inbox_destroy(engine->inbox);
    pthread_mutex_destroy(&engine->host_faults.mutex);
    free(engine);
}

bool sm_engine_load(sm_engine *engine, sm_mission_start *start, double now)
{
    return sm_mapping_load(engine->mapping, start, now);
}

const pb_reply *sm_engine_ask(sm_engine *engine, const pb_request *request, double now,
                              sm_arena *arena)
{
    if (!engine->planner)
        engine->planner = sm_planner_create();
    /* What the arena holds already is not this call's to answer for. */
    sm_call call = {.arena.chunks = arena->chunks};
    sm_call_open(&call, engine, now);
    if (sm_call_take_request(&call, request))
        while (sm_call_advance(&call, engine->planner, true, now) != SM_CALL_ANSWERED)
            sm_engine_step(engine, now);
    arena->chunks = call.arena.chunks;
    arena->used += call.arena.used;
    call.arena = (sm_arena){0};
    sm_call_close(&call);
    assert(call.reply->body_case != PB(REPLY__BODY__NOT_SET));
    return call.reply;
}

double sm_engine_step(sm_engine *engine, double now)
{
    return sm_mapping_step(engine->mapping, now);
}

void sm_engine_catch_up(sm_engine *engine, double now)
{
    while (sm_engine_step(engine, now) <= now)
        continue;
}

const pb_event *sm_engine_event(sm_engine *engine, double now, bool always, sm_arena *arena)
{
    sm_view view = sm_engine_view(engine);
    const pb_event *event =
        view.snapshot ? sm_watches_report(engine->watches, &view, now, always, arena) : NULL;
    sm_view_release(&view);
    return event;
}

void sm_engine_reload(sm_engine *engine, const sm_engine_settings *settings)
{
    engine->settings = settings;
    sm_mapping_reload(engine->mapping, settings);
}

void sm_engine_stop(sm_engine *engine)
{
    engine->is_stopping = true;
    sm_inbox_close(engine->inbox);
}

void sm_engine_finish(sm_engine *engine, double now)
{
    assert(engine->is_stopping);
    sm_mapping_finish(engine->mapping, now);
}

sm_view sm_engine_view(sm_engine *engine)
{
    return sm_mapping_view(engine->mapping);
}

double sm_engine_silence(const sm_engine *engine, double now)
{
    return sm_mapping_silence(engine->mapping, now);
}

void sm_engine_find_faults(sm_engine *engine, const sm_view *view, double now, sm_faults *faults)
{
    sm_faults_find(engine, view, now, faults);
}

void sm_engine_set_fault(sm_engine *engine, sm_fault_kind kind, const char *sentence)
{
    assert(kind < SM_FAULT_KINDS);
    pthread_mutex_lock(&engine->host_faults.mutex);
    sm_error_set(&engine->host_faults.faults.of[kind], "%s", sentence);
    pthread_mutex_unlock(&engine->host_faults.mutex);
}

sm_sharing *sm_engine_sharing(sm_engine *engine)
{
    return engine->sharing;
}
