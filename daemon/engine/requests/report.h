/* Turns the planner's answers into messages, with a sentence for each refusal. */
#pragma once

#include "daemon/engine/call.h"
#include "daemon/plan/check.h"

/* `start` and `goal` are as the client gave them. Leaves out the points. */
pb_path *sm_report_plan(sm_call *call, const sm_plan *plan, sm_vec start, sm_vec goal,
                        double r_min);

pb_path_status sm_report_status(sm_plan_status status);

/* NULL unless the map is older than the request allows. */
pb_path *sm_report_staleness(sm_call *call);

/* Rewrites an unreachable path's sentence with what is known of the cause. Either may be NULL. */
void sm_report_cause(sm_call *call, pb_path *path, const sm_zone *zone, const sm_narrows *narrows);

/* `frame` is the client's, in the grid's. */
pb_path_check *sm_report_check(sm_arena *arena, const sm_path_check *check, const sm_pose *frame,
                               double r_min);
