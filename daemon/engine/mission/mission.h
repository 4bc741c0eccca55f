/* The mission that inputs change. It belongs to the thread that steps; the others see views. */
#pragma once

#include "daemon/engine/mission/marker_places.h"
#include "daemon/engine/mission/saver.h"
#include "daemon/engine/mission/view.h"
#include "daemon/engine/settings.h"
#include "daemon/plan/gaps/surveyor.h"

/* What a mission starts from: a stored one, a map file, or nothing. */
typedef struct {
    sm_mission_record record; /* its zones are owned */
    sm_voxels voxels, seen;
    sm_voxels assumed; /* of a map file: its free voxels are those that were never seen */
    sm_pages pages;    /* of a stored mission */
    sm_model model;    /* see sm_mission_start_fit */
    bool is_restored, is_from_file;
} sm_mission_start;

/* Completes a start whose voxels have their resolution. Fails if the settings do not suit that. */
bool sm_mission_start_fit(sm_mission_start *start, const sm_engine_settings *settings,
                          sm_error *error);
void sm_mission_start_free(sm_mission_start *start);

typedef struct {
    const sm_engine_settings *settings;
    sm_model model;
    sm_intake *intake;
    sm_mapper *mapper;
    sm_surveyor *surveyor;           /* NULL until tidying has a use for it */
    sm_marker_places *marker_places; /* not owned */
    sm_saver saver;
    sm_view draft; /* the next view. It holds its frames, and has no snapshot */
    double now;    /* of the step under way */
    sm_heartbeat heartbeat;
} sm_mission;

/* Empties `start`. `storage` may be NULL. */
void sm_mission_begin(sm_mission *mission, sm_mission_start *start, const sm_storage *storage,
                      uint64_t id);

/* Stores this mission, and begins an empty one with the same defaults. */
void sm_mission_reset(sm_mission *mission);
void sm_mission_free(sm_mission *mission);

/* When the first zone expires; infinite if none does. */
double sm_mission_next_expiry(const sm_mission *mission);
void sm_mission_expire_zones(sm_mission *mission);

/* Moves markers, and the zones that ask to, with the submaps that they hang on. Call it before a
 * correction too: a new marker is hung on the map as it then stands. */
void sm_mission_follow_submaps(sm_mission *mission);

/* Gives the storage what has changed. */
void sm_mission_save(sm_mission *mission);

/* Counts the map's bytes into the draft, and holds its growth to the memory limit. */
void sm_mission_limit_growth(sm_mission *mission);
