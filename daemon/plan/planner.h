/* Paths from one start to any number of goals, in metres, in the grid's frame. A planner is working
 * memory for one thread, and serves any map; once it has grown to fit, a plain query allocates
 * nothing. */
#pragma once

#include "daemon/map/field/field.h"
#include "daemon/plan/interrupt.h"

typedef enum {
    SM_PLAN_OK,
    SM_PLAN_UNREACHABLE,
    SM_PLAN_NO_MAP,
    SM_PLAN_RESTS_ON_ASSUMED, /* every way does, and the options forbid that */
    /* Each end's refusals stand in the order of sm_end_state. */
    SM_PLAN_START_OCCUPIED,
    SM_PLAN_START_UNKNOWN,
    SM_PLAN_START_TOO_TIGHT,
    SM_PLAN_START_OUTSIDE_BAND,
    SM_PLAN_GOAL_OCCUPIED,
    SM_PLAN_GOAL_UNKNOWN,
    SM_PLAN_GOAL_TOO_TIGHT,
    SM_PLAN_GOAL_OUTSIDE_BAND,
} sm_plan_status;

/* All zeroes is a plain query. */
typedef struct {
    bool full_graph; /* search the spheres, not the cache */
    bool smooth;
    /* NULL for the map's own. Others must pass sm_model_allows, and bypass the cache unless the map
     * has a profile for them. */
    const sm_costs *costs;
    /* How far a refused start may escape, and a refused goal be moved: at most
     * SM_MAX_NEAREST_RADIUS voxels. */
    double escape, snap;
    bool partial; /* go as near as can be to a goal that is unknown or unreachable */
    const sm_interrupt *interrupt; /* may be NULL; an interrupted answer is of no use */
    bool seen_only;                /* no path may rest on assumed space */
    /* If refused, go back along the flown track though that is blocked. Not for `cost_to`. */
    bool retrace;
    /* Never search the voxels. A refusal is then quick, but a way is sure to be found only if it
     * has a voxel to spare for the map's own r_min, or was flown. */
    bool spheres_only;
    /* On a square map, polish every path: that keeps it cheaper than the grid's, and makes even its
     * cost take some hundred microseconds. */
    bool polish;
} sm_plan_options;

typedef struct {
    sm_plan_status status;
    /* From the exact start to the exact goal, unless that was moved. The planner owns them until
     * its next call. */
    const sm_vec *points;
    size_t point_count;
    double length, risk, cost;
    /* With a path, a proven lower bound along all but an escape. With a refused end, the clearance
     * there. */
    double clearance;
    /* The length that rests on assumed space; if refused for that, the cheapest way's. */
    double assumed;
    bool retraced; /* the legs from waypoint `unproven_from` on are not all proven */
    size_t unproven_from;
    double unproven_length; /* of those that are not */
    bool escaped;           /* the first leg is not proven */
    bool moved, partial;    /* the path ends at `end`, which is not the goal */
    sm_vec end;
    const sm_zone *zone; /* the cause of a refused end, if a zone is */
    size_t nodes_settled, field_samples, blocks_searched; /* the work done since `begin` */
} sm_plan;

typedef struct sm_planner sm_planner;

sm_planner *sm_planner_create(void);
void sm_planner_destroy(sm_planner *planner);

/* Begins one search for all the goals that follow. The map and options must outlive it. */
void sm_planner_begin(sm_planner *planner, const sm_map *map, sm_vec start,
                      const sm_plan_options *options);

/* What the start gives every answer: its refusal, or whether it escapes. */
sm_plan sm_planner_opening(const sm_planner *planner);

/* A component of `map` that edges join to the start, or SM_NONE if none is known. */
uint32_t sm_planner_component(const sm_planner *planner, const sm_map *map);

/* `cost_to` leaves out the points, length, risk and clearance of a path, and is much quicker. It
 * gives the cheapest way's cost, where `path_to` may prefer a dearer way that has been seen. */
sm_plan sm_planner_path_to(sm_planner *planner, sm_vec goal);
sm_plan sm_planner_cost_to(sm_planner *planner, sm_vec goal);

/* `cost_to`, as if the options had `spheres_only`. */
sm_plan sm_planner_cost_by_spheres(sm_planner *planner, sm_vec goal);

/* `cost_to`, but a tight gap that any query has found on this version of the map will do, though a
 * path from this start might take another. */
sm_plan sm_planner_cost_by_any_gap(sm_planner *planner, sm_vec goal);

/* Begins a search for one goal only, which it can head for. */
sm_plan sm_planner_plan(sm_planner *planner, const sm_map *map, sm_vec start, sm_vec goal,
                        const sm_plan_options *options);

enum {
    SM_GOALS_AT_ONCE = 16
};

/* For the costs of many goals. `tabulate` prepares for this many, or gives NULL if that would not
 * pay. Its table lasts until the planner begins again, and serves any planner begun alike. With it
 * `look_up` gives at a fraction of the price what `cost_to` would, for those of up to
 * SM_GOALS_AT_ONCE goals that are far and have room: most of them. The others get an infinite cost,
 * and must be asked for one by one. */
const float *sm_planner_tabulate(sm_planner *planner, size_t goal_count);
void sm_planner_look_up(sm_planner *planner, const float *table, const sm_vec *goals, size_t count,
                        double *costs);

/* These two tell why the last goal was unreachable. They search the voxels, and so are slow. */

/* A zone or band in the way of a path that there would otherwise be, or NULL. */
const sm_zone *sm_planner_blocking_zone(sm_planner *planner);

typedef struct {
    bool exists; /* false if no gap has more than a voxel of clearance */
    sm_vec at;
    double clearance;     /* less than r_min */
    double largest_r_min; /* for which a path is promised: the same */
} sm_narrows;

/* The narrowest place on the widest way. */
sm_narrows sm_planner_narrows(sm_planner *planner);

/* What it holds now, but for lists that do not grow with the map or the path. */
size_t sm_planner_bytes(const sm_planner *planner);

/* Until `end`, every search will be on this map with these options, so that what one learns of the
 * voxels may serve the next. */
void sm_planner_hold(sm_planner *planner, const sm_map *map, const sm_plan_options *options);

/* Gives back what searches of the voxels have taken. */
void sm_planner_end(sm_planner *planner);
