#include "daemon/engine/requests/report.h"

pb_path_status sm_report_status(sm_plan_status status)
{
    static const pb_path_status statuses[] = {
        [SM_PLAN_OK] = PB(PATH__STATUS__OK),
        [SM_PLAN_UNREACHABLE] = PB(PATH__STATUS__UNREACHABLE),
        [SM_PLAN_NO_MAP] = PB(PATH__STATUS__NO_MAP),
        [SM_PLAN_RESTS_ON_ASSUMED] = PB(PATH__STATUS__RESTS_ON_ASSUMED),
        [SM_PLAN_START_OCCUPIED] = PB(PATH__STATUS__START_OCCUPIED),
        [SM_PLAN_START_UNKNOWN] = PB(PATH__STATUS__START_UNKNOWN),
        [SM_PLAN_START_TOO_TIGHT] = PB(PATH__STATUS__START_TOO_TIGHT),
        [SM_PLAN_START_OUTSIDE_BAND] = PB(PATH__STATUS__START_OUTSIDE_BAND),
        [SM_PLAN_GOAL_OCCUPIED] = PB(PATH__STATUS__GOAL_OCCUPIED),
        [SM_PLAN_GOAL_UNKNOWN] = PB(PATH__STATUS__GOAL_UNKNOWN),
        [SM_PLAN_GOAL_TOO_TIGHT] = PB(PATH__STATUS__GOAL_TOO_TIGHT),
        [SM_PLAN_GOAL_OUTSIDE_BAND] = PB(PATH__STATUS__GOAL_OUTSIDE_BAND),
    };
    return statuses[status];
}

/* Down, so that a refused point never seems to have enough. */
static double to_millimetres(double metres)
{
    return floor(metres * 1000 + 1e-6) / 1000;
}

/* `problem` counts from the end's first refusal. */
static void explain_end(sm_error *why, const char *name, sm_vec at, unsigned problem,
                        const pb_path *path)
{
    static const char *const problems[] = {"in an occupied voxel", "in unknown space",
                                           "too near a wall or unknown space"};
    static const char *const by_zones[] = {"in the zone", "", "too near the zone",
                                           "outside the altitude band"};
    sm_error cause;
    if (*path->zone || problem >= SM_COUNT(problems))
        sm_error_set(&cause, "%s `%s`", by_zones[problem], path->zone);
    else
        sm_error_set(&cause, "%s", problems[problem]);
    sm_error_set(why, "the %s (%.10g, %.10g, %.10g) is %s", name, at.x, at.y, at.z, cause.text);
    const sm_error place = *why;
    if (problem < SM_COUNT(problems))
        sm_error_set(why, "%s: its clearance is %.3f m, and %g m is needed", place.text,
                     to_millimetres(path->clearance_found), path->clearance_needed);
}

static char *explain(sm_call *call, const pb_path *path, sm_plan_status status, sm_vec start,
                     sm_vec goal)
{
    sm_error why;
    if (status >= SM_PLAN_GOAL_OCCUPIED)
        explain_end(&why, "goal", goal, status - SM_PLAN_GOAL_OCCUPIED, path);
    else if (status >= SM_PLAN_START_OCCUPIED)
        explain_end(&why, "start", start, status - SM_PLAN_START_OCCUPIED, path);
    else if (status == SM_PLAN_UNREACHABLE)
        sm_error_set(&why,
                     "no path that keeps %g m from walls and unknown space joins the start to the "
                     "goal, %.1f m away",
                     path->clearance_needed, sm_distance(start, goal));
    else if (status == SM_PLAN_RESTS_ON_ASSUMED)
        sm_error_set(&why,
                     "every way comes within %g m of space that was assumed to be free, and never "
                     "seen or flown; %.2f m of the cheapest does, and seen_only allows none",
                     path->clearance_needed, ceil(path->assumed_length * 100) / 100);
    else if (sm_call_map(call))
        sm_error_set(&why, "the map is empty: no voxel is known");
    else
        sm_error_set(&why, "the map is still loading (%.0f%% done)", 100 * call->view.progress);
    const sm_map *map = sm_call_map(call);
    if (map && map->occupied_voxels && !map->free_voxels) {
        const sm_error refusal = why;
        sm_error_set(
            &why, "%s; no space is known to be free, since the map holds only surfaces: %s",
            refusal.text,
            call->view.unknown_is_free ? "they fill its bounds; try a finer --resolution"
                                       : "load it with --inside X,Y,Z, a place in the open; or, if "
                                         "it has no rock, with --unknown-is-free");
    }
    return sm_call_text(call, why.text);
}

pb_path *sm_report_plan(sm_call *call, const sm_plan *plan, sm_vec start, sm_vec goal, double r_min)
{
    pb_path *path = PB_NEW(&call->arena, path);
    path->status = sm_report_status(plan->status);
    path->assumed_length = plan->assumed;
    if (plan->status != SM_PLAN_OK) {
        if (plan->zone)
            path->zone = sm_call_text(call, plan->zone->name);
        path->clearance_found = plan->clearance;
        path->clearance_needed = r_min;
        path->message = explain(call, path, plan->status, start, goal);
        return path;
    }
    path->length = plan->length;
    path->risk = plan->risk;
    path->cost = plan->cost;
    path->min_clearance = plan->clearance;
    path->escaped = plan->escaped;
    path->retraced = plan->retraced;
    path->unproven_length = plan->unproven_length;
    path->moved = plan->moved;
    path->partial = plan->partial;
    if (plan->moved || plan->partial)
        path->end = sm_call_point(call, sm_call_from_grid(call, plan->end));
    return path;
}

pb_path *sm_report_staleness(sm_call *call)
{
    const double limit = call->request->max_map_age;
    if (limit == 0 || call->reply->map_age <= limit || !sm_call_map(call))
        return NULL;
    sm_error why;
    if (isinf(call->reply->map_age))
        sm_error_set(&why, "no scan or patch has come, and the map may be at most %g s old", limit);
    else
        sm_error_set(&why,
                     "the map's newest input is %.2f s old, and at most %g s is allowed; has the "
                     "sensor stopped?",
                     call->reply->map_age, limit);
    pb_path *path = PB_NEW(&call->arena, path);
    path->status = PB(PATH__STATUS__STALE_MAP);
    path->message = sm_call_text(call, why.text);
    return path;
}

void sm_report_cause(sm_call *call, pb_path *path, const sm_zone *zone, const sm_narrows *narrows)
{
    sm_error why;
    if (zone) {
        path->zone = sm_call_text(call, zone->name);
        sm_error_set(&why, "%s: the %s `%s` is in the way", path->message,
                     zone->shape == SM_ZONE_BAND ? "altitude band" : "zone", zone->name);
        path->message = sm_call_text(call, why.text);
    }
    if (!narrows)
        return;
    if (narrows->exists) {
        const sm_vec at = sm_call_from_grid(call, narrows->at);
        path->narrows = PB_NEW(&call->arena, narrows);
        path->narrows->at = sm_call_point(call, at);
        path->narrows->clearance = narrows->clearance;
        path->narrows->largest_r_min = narrows->largest_r_min;
        sm_error_set(&why,
                     "%s; the widest way narrows to a clearance of %.3f m at (%.2f, %.2f, %.2f), "
                     "which a robot of r_min %.3f m is sure to pass",
                     path->message, to_millimetres(narrows->clearance), at.x, at.y, at.z,
                     to_millimetres(narrows->largest_r_min));
        if (narrows->largest_r_min < sm_call_map(call)->model.settings.costs.r_min)
            sm_error_set(&why, "%s; for a robot that small, restart the daemon with --r-min %.3f",
                         sm_call_text(call, why.text), to_millimetres(narrows->largest_r_min));
    } else {
        sm_error_set(&why, "%s; no robot would get through", path->message);
    }
    path->message = sm_call_text(call, why.text);
}

pb_path_check *sm_report_check(sm_arena *arena, const sm_path_check *check, const sm_pose *frame,
                               double r_min)
{
    pb_path_check *message = PB_NEW(arena, path_check);
    message->safe = check->is_safe;
    if (check->is_safe) {
        message->length = check->length;
        message->risk = check->risk;
        message->cost = check->length + check->risk;
        message->min_clearance = check->min_clearance;
        message->assumed_length = check->assumed;
        return message;
    }
    const sm_vec at = sm_pose_undo(frame, check->at);
    sm_error why;
    if (check->zone && check->zone->shape == SM_ZONE_BAND)
        sm_error_set(&why, "the path leaves the altitude band `%s`", check->zone->name);
    else if (check->zone)
        sm_error_set(&why, "the path comes nearer than %g m to the zone `%s`", r_min,
                     check->zone->name);
    else
        sm_error_set(&why, "the path comes nearer than %g m to a wall or unknown space", r_min);
    sm_error_prefix(&why, "after %.2f m, at (%.2f, %.2f, %.2f)", check->distance, at.x, at.y, at.z);
    message->message = sm_arena_text(arena, why.text);
    message->unsafe_from = sm_pb_point(arena, at.x, at.y, at.z);
    message->unsafe_leg = (uint32_t)check->leg;
    message->unsafe_distance = check->distance;
    message->zone = sm_arena_text(arena, check->zone ? check->zone->name : "");
    return message;
}
