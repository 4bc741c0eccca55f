/* One mission, and an answer to each request. The engine has no socket, file or thread of its own,
 * and time, in seconds, is an argument.
 *
 * From one thread: `create`, `load`, and then `ask`, `catch_up` and `event` in any order.
 * From many: one thread loads and then steps, one takes the events, one at a time has the team
 * (sharing.h), and any may advance calls (answer.h). */
#pragma once

#include "daemon/engine/fault_kinds.h"
#include "daemon/engine/mission/mission.h"
#include "daemon/engine/sharing/sharing.h"

typedef struct sm_engine sm_engine;

/* Every set of settings that it is given, and the host's storage, must outlive it. Until `load`
 * has ended, requests are told that the map is loading. */
sm_engine *sm_engine_create(const sm_engine_settings *settings, const sm_team_identity *identity,
                            const sm_host *host, double now);
void sm_engine_destroy(sm_engine *engine);

/* Builds the first version of the map, and empties `start`. False if it was stopped meanwhile. */
bool sm_engine_load(sm_engine *engine, sm_mission_start *start, double now);

/* Answers at once, and does on this thread whatever mapping the answer waits for. The reply lies in
 * `arena`. Storage, if there is any, must settle each ticket as it gives it. */
const pb_reply *sm_engine_ask(sm_engine *engine, const pb_request *request, double now,
                              sm_arena *arena);

/* Takes in one input, or updates the map, if either is due. Returns when to call it again, which
 * is sooner if the host is told that the mapping has work. */
double sm_engine_step(sm_engine *engine, double now);

/* Steps until nothing more is due. */
void sm_engine_catch_up(sm_engine *engine, double now);

/* Holds the watched paths against the newest map. NULL if there is no news, unless `always`, and
 * while the map loads. */
const pb_event *sm_engine_event(sm_engine *engine, double now, bool always, sm_arena *arena);

void sm_engine_reload(sm_engine *engine, const sm_engine_settings *settings);

/* `stop` refuses new inputs, and asks all work to end early. After it the thread that steps calls
 * `finish`, which gives the storage every input that was acknowledged. */
void sm_engine_stop(sm_engine *engine);
void sm_engine_finish(sm_engine *engine, double now);

/* Never waits for an update. Release it when done. */
sm_view sm_engine_view(sm_engine *engine);

/* Seconds since the mapping last made progress, or found that it had nothing to do. */
double sm_engine_silence(const sm_engine *engine, double now);

void sm_engine_find_faults(sm_engine *engine, const sm_view *view, double now, sm_faults *faults);

/* For a fault that only the host can see. An empty sentence ends it. */
void sm_engine_set_fault(sm_engine *engine, sm_fault_kind kind, const char *sentence);

sm_sharing *sm_engine_sharing(sm_engine *engine);
