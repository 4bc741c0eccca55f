/* Keeps the boot counter, this robot's markers, their places and teammates' maps in the store. */
#pragma once

#include "daemon/engine/host.h"
#include "daemon/engine/mission/marker_places.h"
#include "daemon/team/team.h"

typedef struct {
    const sm_host *host; /* with no storage, nothing is kept */
    sm_marker_places *places;
    double interval, save_at, ready_at;
    uint64_t ticket; /* of the write that holds this run's boot counter; 0 once that is over */
    uint32_t boot;
    uint64_t changes, marker_changes, place_changes; /* as last saved */
} sm_team_saver;

/* Gives a new team what was kept, and a boot counter above the last. */
void sm_team_saver_start(sm_team_saver *saver, const sm_host *host, double interval,
                         bool is_new_mission, sm_team *team, sm_marker_places *places, double now);

/* For a team that will send: stores the boot counter. */
void sm_team_saver_note_link(sm_team_saver *saver);

/* Whether the next start is sure of a higher boot counter, so that frames may be sent. It is true
 * within seconds whatever the disk does. */
bool sm_team_saver_is_ready(sm_team_saver *saver, double now);

/* Puts what has changed: markers at once, and teammates' maps now and then, or `at_once`. */
void sm_team_saver_follow(sm_team_saver *saver, sm_team *team, bool at_once, double now);
