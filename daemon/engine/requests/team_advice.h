/* Teammates' maps in the answers about frontiers and paths. The call's frame must have been found.
 */
#pragma once

#include "daemon/engine/call.h"
#include "daemon/engine/sharing/team_news.h"

/* Release the result when done with `teammates`. */
sm_team_maps *sm_call_teammates(const sm_call *call, sm_teammates *teammates);

/* If `plan` refuses a goal, given in the grid's frame, that a teammate's map leads to: replaces the
 * plan with the proven part of the way, and returns the rest. Otherwise the result has no robot.
 * The call's planner must have begun a search for many goals. */
sm_detour sm_detour_take(sm_call *call, double r_min, sm_vec goal, bool with_points, sm_plan *plan);

/* Adds the rest of the way to the proven part's path, and frees the detour. Returns how many
 * numbers that adds. */
size_t sm_detour_report(sm_call *call, sm_detour *detour, sm_vec goal, pb_path *path);
