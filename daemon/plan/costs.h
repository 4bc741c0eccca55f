/* The costs from one start to many goals, as a task that several planners may share. */
#pragma once

#include <stdatomic.h>

#include "daemon/plan/planner.h"

typedef struct {
    const sm_map *map;
    const sm_plan_options *options;
    sm_vec start;
    const sm_vec *goals; /* need not be finite */
    size_t count;
    /* What sm_planner_cost_to gives, or infinite for a goal with no path: ask that for the reason.
     */
    double *costs;
    atomic_size_t next; /* begin it at 0 */
} sm_cost_task;

/* Takes goals until none is left, or the options' interrupt fires. Leaves the planner begun. */
void sm_costs_work(void *task, sm_planner *planner);
