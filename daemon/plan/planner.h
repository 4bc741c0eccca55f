/* Paths between two points, in metres. A planner is working memory for one thread, and serves any
 * map; once it has grown to fit, a query allocates nothing. */
#pragma once

#include "daemon/map/map.h"

typedef enum {
    SM_PLAN_OK,
    SM_PLAN_UNREACHABLE,
    SM_PLAN_NO_MAP,
    SM_PLAN_START_OCCUPIED,
    SM_PLAN_START_UNKNOWN,
    SM_PLAN_START_TOO_TIGHT,
    SM_PLAN_GOAL_OCCUPIED,
    SM_PLAN_GOAL_UNKNOWN,
    SM_PLAN_GOAL_TOO_TIGHT,
} sm_plan_status;

typedef struct {
    bool full_graph; /* search the spheres, not the cache */
    bool smooth;     /* smooth fully, not lightly */
    /* In metres; NULL for the map's own. Others must pass sm_model_allows, and bypass the cache. */
    const sm_costs *costs;
} sm_plan_options;

typedef struct {
    sm_plan_status status;
    /* From the exact start to the exact goal. The planner owns them until its next query. */
    const sm_vec *points;
    size_t point_count;
    double length, risk, cost;
    /* With a path, a proven lower bound along it. With a refused end, the clearance there. */
    double clearance;
    size_t nodes_settled, field_samples; /* the work done */
} sm_plan;

typedef struct sm_planner sm_planner;

sm_planner *sm_planner_create(void);
void sm_planner_destroy(sm_planner *planner);

sm_plan sm_planner_plan(sm_planner *planner, const sm_map *map, sm_vec start, sm_vec goal,
                        const sm_plan_options *options);
