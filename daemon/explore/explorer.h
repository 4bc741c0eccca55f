/* Answers "what do I fly now?". Metres, seconds and radians, in the grid's frame. It reads no
 * clock: it counts scans. An explorer serves one mission, and one thread at a time. */
#pragma once

#include "daemon/explore/leftovers.h"

/* What teammates make of the stops. It may change all but their views and lengths. */
typedef struct {
    void (*advise)(void *context, sm_stops *stops);
    void *context;
} sm_adviser;

typedef struct {
    sm_motion robot;
    sm_vec home;
    sm_limits limits;
    sm_costs costs;   /* must pass sm_model_allows */
    double time_left; /* infinite for no limit */
    uint64_t scans;   /* how many the map has taken in; it never falls */
    const sm_lidar_model *lidar;
    const sm_lidar_model *camera; /* NULL unless walls are to be covered */
    bool is_map_stale;            /* so the robot is to stop */
    bool keeps_level;             /* and so does not nod */
    sm_boundary boundary;
    const sm_adviser *team; /* may be NULL */
} sm_situation;

typedef enum {
    SM_EXPLORING,
    SM_RETURNING,
    SM_DONE,
} sm_explore_state;

typedef enum {
    SM_FOR_SPACE,     /* exploring, with the lidar */
    SM_FOR_WALLS,     /* exploring, with the camera */
    SM_FOR_NOTHING,   /* returning or done: no view is left that it can take */
    SM_FOR_TIME,      /* returning or done: there are views, and no time for them */
    SM_FOR_NO_WAY,    /* the map has no way home. Returning, it seeks one; done, it has given up */
    SM_FOR_UNDECIDED, /* exploring: it holds still until it has judged more of the map */
    SM_FOR_STALE_MAP, /* exploring or returning: it holds still */
} sm_explore_reason;

/* The explorer owns what this points at until its next decision. */
typedef struct {
    sm_explore_state state;
    sm_explore_reason reason;
    sm_flight flight;
    const sm_stop *tour; /* the first is where it is going */
    size_t stop_count;
    double time_home; /* that it allows for; infinite if there is no way */
    size_t work;      /* places weighed for views */
} sm_decision;

typedef struct sm_explorer sm_explorer;

sm_explorer *sm_explorer_create(void);
void sm_explorer_destroy(sm_explorer *explorer);

/* `planner` only lends its memory. */
sm_decision sm_explorer_decide(sm_explorer *explorer, const sm_map *map, sm_planner *planner,
                               const sm_situation *situation);

/* Replaces `leftovers` with what was unseen at the last decision, which must have been on this map.
 */
void sm_explorer_leftovers(const sm_explorer *explorer, const sm_map *map, sm_leftovers *leftovers);
