/* The mapper's thread, and the door through which other threads see its work. */
#pragma once

#include "daemon/service/beginning.h"
#include "daemon/service/inbox.h"
#include "daemon/service/stage_times.h"

/* Seconds. An idle mapper shows this often that it is alive. */
#define SM_MAPPER_PULSE 0.25

/* One moment's state. */
typedef struct {
    sm_snapshot *snapshot; /* NULL until the map given at start is loaded */
    double progress;       /* of that load */
    const char *stage;
    double sensed_at; /* when the newest scan or patch in the map arrived; minus infinity if none */
    sm_intake_state intake;
    sm_frames frames;
    sm_costs defaults;
    size_t map_bytes;
    uint64_t mission;     /* another for each mapper, in any run of the daemon */
    bool unknown_is_free; /* of the map file, as is the next */
    size_t cloud_points;
} sm_view;

typedef struct sm_mapping sm_mapping;

/* Takes over `beginning`, whose store must outlive the mapping, as must all settings that it is
 * given. `changed` is called on the mapper's thread after each update, and on failure. */
sm_mapping *sm_mapping_start(const sm_settings *settings, sm_beginning *beginning,
                             void (*changed)(void *), void *context);
void sm_mapping_reload(sm_mapping *mapping, const sm_settings *settings);

/* `stop` abandons any update under way and waits for the thread. Views go on until `destroy`. */
void sm_mapping_stop(sm_mapping *mapping);
void sm_mapping_destroy(sm_mapping *mapping);

/* Never waits for an update. Release the view's snapshot when done. */
void sm_mapping_view(sm_mapping *mapping, sm_view *view);

sm_inbox *sm_mapping_inbox(sm_mapping *mapping);

/* True if the map given at start could not be loaded. */
bool sm_mapping_has_failed(sm_mapping *mapping, sm_error *error);

sm_stage_times *sm_mapping_times(sm_mapping *mapping);

/* Seconds since the mapper last made progress, or found that it had nothing to do. */
double sm_mapping_silence(const sm_mapping *mapping);
