/* Paths that clients are flying, held against each version of the map. An event is the whole state,
 * so that a listener that misses one loses nothing. `report` belongs to one thread at a time. */
#pragma once

#include "common/wire/protocol.h"
#include "daemon/engine/mission/view.h"
#include "daemon/plan/trajectory/proof.h"

typedef struct sm_watches sm_watches;

sm_watches *sm_watches_create(uint64_t seed);
void sm_watches_destroy(sm_watches *watches);

/* Either points or a trajectory, in the grid's frame. */
typedef struct {
    const sm_vec *points;
    size_t count;
    sm_trajectory trajectory;
    double from_time;
    bool is_ahead_only;
    sm_costs costs;
    sm_pose frame; /* the client's, in the grid's */
    char frame_id[SM_MAX_FRAME_ID + 1];
} sm_watched_path;

/* All of it, or what lies ahead of the view's robot. */
sm_trajectory_check sm_check_watched(const sm_watched_path *path, const sm_view *view,
                                     const sm_interrupt *interrupt);

pb_path_check *sm_report_watched(sm_arena *arena, const sm_watched_path *path,
                                 const sm_trajectory_check *check);

/* Unsafe from its start, for a reason that is not on the map. */
pb_path_check *sm_report_doubted(sm_arena *arena, const sm_watched_path *path, const char *why);

/* Copies a path that is safe in this version of the map. Fails if too many are watched. */
bool sm_watches_add(sm_watches *watches, const sm_watched_path *path, uint64_t version,
                    double expiry, uint64_t *id, sm_error *error);
void sm_watches_remove(sm_watches *watches, uint64_t id);

/* See sm_engine_event. The event lasts until the next call, or as long as `arena` if that is less.
 */
const pb_event *sm_watches_report(sm_watches *watches, const sm_view *view, double now, bool always,
                                  sm_arena *arena);
