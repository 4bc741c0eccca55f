/* The way to a goal, or to the nearest place that will do instead. */
#include "daemon/map/spheres/spheres.h"
#include "daemon/plan/planner_parts.h"
#include "daemon/plan/refusal.h"

enum {
    /* The nearest room may be a closed pocket, so a few more places are tried. */
    MAX_SNAP_TRIES = 8
};

sm_plan sm_planner_place_end(sm_planner *planner, sm_end *end, sm_vec at, sm_plan_status occupied)
{
    double clearance = 0;
    const sm_end_state state = sm_end_place(end, &planner->journey->probe, at, &clearance);
    if (state == SM_END_FREE)
        return (sm_plan){.status = SM_PLAN_OK};
    return (sm_plan){.status = occupied + (state - SM_END_OCCUPIED),
                     .clearance = clearance * planner->voxel,
                     .zone = sm_zone_to_blame(planner->map, at, state, clearance)};
}

sm_plan sm_planner_search_to(sm_planner *planner, sm_vec at)
{
    sm_plan plan =
        sm_planner_place_end(planner, &planner->journey->goal, at, SM_PLAN_GOAL_OCCUPIED);
    if (plan.status != SM_PLAN_OK)
        return plan;
    plan.cost = sm_journey_search(planner->journey);
    plan.status = isinf(plan.cost) ? SM_PLAN_UNREACHABLE : SM_PLAN_OK;
    plan.end = sm_scale(at, planner->voxel);
    return plan;
}

static bool search_nearby(sm_planner *planner, sm_vec goal, sm_plan *plan)
{
    const sm_costs *costs = &planner->journey->probe.costs;
    sm_vec tried[MAX_SNAP_TRIES];
    sm_nearest_find(&planner->nearest, planner->map, costs, goal,
                    planner->options->snap / planner->voxel);
    for (int tries = 0;
         tries < MAX_SNAP_TRIES && sm_nearest_next(&planner->nearest, &tried[tries]);) {
        bool is_new = true;
        for (int i = 0; i < tries; i++)
            is_new &= sm_distance(tried[i], tried[tries]) > 2 * costs->r_min;
        if (!is_new)
            continue;
        const sm_plan moved = sm_planner_search_to(planner, tried[tries++]);
        if (moved.status == SM_PLAN_OK) {
            *plan = moved;
            return plan->moved = true;
        }
    }
    return false;
}

static void search_towards(sm_planner *planner, sm_vec goal, sm_plan *plan)
{
    const sm_map *map = planner->map;
    const sm_vec start = planner->journey->start.lead.items[0].point.at;
    planner->spheres.count = 0;
    /* Keyed by how much nearer than the start they are, which a float holds however far the goal.
     */
    for (uint32_t id = 0; id < map->spheres.end; id++) {
        const double gain = sm_distance(start, goal) - sm_distance(sm_map_centre(map, id), goal);
        if (sm_sphere_is_alive(sm_map_sphere(map, id)) && gain > 0)
            sm_heap_push(&planner->spheres, (float)(1 / gain), id);
    }
    while (planner->spheres.count && !sm_is_interrupted(planner->options->interrupt)) {
        const sm_plan part =
            sm_planner_search_to(planner, sm_map_centre(map, sm_heap_pop(&planner->spheres)));
        if (part.status == SM_PLAN_OK) {
            *plan = part;
            plan->partial = true;
            return;
        }
    }
}

sm_plan sm_planner_search_or_settle(sm_planner *planner, sm_vec goal)
{
    const sm_plan_options *options = planner->options;
    const sm_vec at = sm_in_voxels(planner->map, goal);
    sm_plan plan = sm_planner_search_to(planner, at);
    plan.end = goal;
    if (plan.status == SM_PLAN_OK || (options->snap == 0 && !options->partial))
        return plan;
    if (options->snap > 0 && search_nearby(planner, at, &plan))
        return plan;
    if (options->partial &&
        (plan.status == SM_PLAN_GOAL_UNKNOWN || plan.status == SM_PLAN_UNREACHABLE))
        search_towards(planner, at, &plan);
    /* So that a question about the refusal is a question about this goal. */
    return plan.status == SM_PLAN_OK ? plan : sm_planner_search_to(planner, at);
}

void sm_planner_finish(sm_planner *planner, sm_plan *plan)
{
    sm_journey *journey = planner->journey;
    sm_journey_finish(journey, plan->cost, planner->options->smooth);
    plan->cost = sm_path_cost(&journey->path);
    plan->assumed = sm_path_assumed(&journey->path, &journey->probe);
}
