/* One moment of the mission, which does not change while it is held. */
#pragma once

#include "daemon/engine/mission/frames.h"
#include "daemon/sense/intake.h"

typedef struct {
    sm_snapshot *snapshot; /* NULL until the map given at start is loaded */
    double progress;       /* of that load */
    const char *stage;
    uint64_t graph_version; /* counts the snapshots that have been shown */
    /* Every input up to this one shows, but for free space that still waits its turn. */
    uint64_t inserted;
    double sensed_at; /* when the newest scan or patch in the map arrived; minus infinity if none */
    sm_intake_state intake;
    const sm_frames *frames;
    sm_costs defaults;
    size_t map_bytes;
    uint64_t mission;     /* another for each mission, in any run of the daemon */
    bool unknown_is_free; /* of the map file, as is the next */
    size_t cloud_points;
} sm_view;

static inline sm_view sm_view_retain(const sm_view *view)
{
    if (view->snapshot)
        sm_snapshot_retain(view->snapshot);
    sm_frames_retain(view->frames);
    return *view;
}

static inline void sm_view_release(sm_view *view)
{
    sm_snapshot_release(view->snapshot);
    sm_frames_release(view->frames);
    view->snapshot = NULL;
    view->frames = NULL;
}
