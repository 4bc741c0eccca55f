/* Takes inputs from the inbox into the mission, paces its updates, and publishes each as a view.
 * `load`, `step` and `finish` belong to one thread; any may call the rest. engine.h explains them.
 */
#pragma once

#include "daemon/engine/mission/inbox.h"
#include "daemon/engine/mission/stage_times.h"

/* Seconds. An idle mapping shows this often that it is alive. */
#define SM_MAPPER_PULSE 0.25

typedef struct sm_mapping sm_mapping;

sm_mapping *sm_mapping_create(const sm_engine_settings *settings, sm_inbox *inbox,
                              const sm_host *host, double now);
void sm_mapping_destroy(sm_mapping *mapping);

bool sm_mapping_load(sm_mapping *mapping, sm_mission_start *start, double now);
double sm_mapping_step(sm_mapping *mapping, double now);
void sm_mapping_finish(sm_mapping *mapping, double now);

void sm_mapping_reload(sm_mapping *mapping, const sm_engine_settings *settings);

/* The next step gives the storage what it lacks. */
void sm_mapping_ask_to_save(sm_mapping *mapping);

/* For a request that searches `map` with these costs, which may earn them a profile. */
void sm_mapping_note_costs(sm_mapping *mapping, const sm_map *map, const sm_costs *costs,
                           double now);

/* The explorer keeps to ways with room to spare, so no gap is bridged while it is at work. */
void sm_mapping_note_exploring(sm_mapping *mapping, double now);

sm_view sm_mapping_view(sm_mapping *mapping);
sm_marker_places *sm_mapping_marker_places(sm_mapping *mapping);
sm_stage_times *sm_mapping_times(sm_mapping *mapping);
double sm_mapping_silence(const sm_mapping *mapping, double now);
