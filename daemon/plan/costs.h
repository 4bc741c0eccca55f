/* The costs from one start to many goals, as a task that several planners may share. */
#pragma once

#include "daemon/plan/planner.h"

typedef struct sm_cost_task sm_cost_task;

/* The goals need not be finite. The map and the options must outlive the task. */
sm_cost_task *sm_costs_begin(const sm_map *map, const sm_plan_options *options, sm_vec start,
                             const sm_vec *goals, size_t count);

/* Takes goals until none is left, or the options' interrupt fires. Leaves the planner begun. The
 * others may read its memory, so it must not be used again until they have all returned. */
void sm_costs_work(void *task, sm_planner *planner);

/* Frees the task. Each cost is what sm_planner_cost_to gives, to single precision, or infinite for
 * a goal with no path: ask that for the reason. After an interrupt they mean nothing. */
void sm_costs_end(sm_cost_task *task, double *costs);
