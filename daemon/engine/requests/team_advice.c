#include "daemon/engine/requests/team_advice.h"

#include "daemon/engine/parts.h"
#include "daemon/plan/check.h"

sm_team_maps *sm_call_teammates(const sm_call *call, sm_teammates *teammates)
{
    sm_team_maps *maps = sm_news_read_maps(sm_sharing_news(call->engine->sharing));
    teammates->frame = sm_grid_in_team(call->settings, call->view.frames);
    for (teammates->count = 0; teammates->count < maps->count; teammates->count++)
        teammates->maps[teammates->count] = &maps->maps[teammates->count];
    return maps;
}

sm_detour sm_detour_take(sm_call *call, double r_min, sm_vec goal, bool with_points, sm_plan *plan)
{
    sm_detour detour = {0};
    if (plan->status != SM_PLAN_GOAL_UNKNOWN && plan->status != SM_PLAN_GOAL_TOO_TIGHT &&
        plan->status != SM_PLAN_UNREACHABLE)
        return detour;
    sm_teammates teammates;
    sm_team_maps *maps = sm_call_teammates(call, &teammates);
    if (sm_teammates_detour(&teammates, sm_call_map(call), call->planner, r_min, goal,
                            &call->interrupt, &detour))
        detour.robot = sm_call_text(call, detour.robot);
    sm_team_maps_release(maps);
    /* Asked again even with no detour, since the planner explains only its last goal. */
    *plan = (with_points ? sm_planner_path_to : sm_planner_cost_to)(
        call->planner, detour.robot ? detour.points.items[0] : goal);
    return detour;
}

static double *lengthen(sm_call *call, const double *numbers, size_t count, size_t wanted)
{
    return memcpy(SM_ARENA_ARRAY(&call->arena, double, wanted), numbers, count * sizeof *numbers);
}

static void add_points(sm_call *call, const sm_detour *detour, sm_vec goal, pb_path *path)
{
    const double spacing = call->request->plan->spacing;
    sm_polyline rest = {0};
    sm_resample(detour->points.items, detour->points.count, spacing > 0 ? spacing : 1e9, &rest);
    path->unproven_from = (uint32_t)(path->n_points / 3 - 1);
    const size_t count = path->unproven_from + rest.count;
    path->points = lengthen(call, path->points, path->n_points, 3 * count);
    path->n_points = 3 * count;
    if (path->n_clearances) {
        path->clearances = lengthen(call, path->clearances, path->n_clearances, count);
        path->n_clearances = count;
    }
    for (size_t i = 0; i < rest.count; i++) {
        const sm_vec point = i + 1 < rest.count ? sm_call_from_grid(call, rest.items[i]) : goal;
        memcpy(path->points + 3 * (path->unproven_from + i), &point, sizeof point);
        if (path->n_clearances)
            path->clearances[path->unproven_from + i] =
                sm_clearance_at(sm_call_map(call), rest.items[i]);
    }
    SM_FREE(rest);
}

size_t sm_detour_report(sm_call *call, sm_detour *detour, sm_vec goal, pb_path *path)
{
    const size_t before = path->n_points + path->n_clearances;
    if (path->status == PB(PATH__STATUS__OK)) {
        path->via = (char *)detour->robot;
        path->unproven_length = detour->length;
        path->cost += detour->length;
        if (path->n_points) {
            path->length += detour->length;
            add_points(call, detour, goal, path);
        }
    }
    SM_FREE(detour->points);
    return path->n_points + path->n_clearances - before;
}
