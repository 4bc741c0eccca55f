#include "daemon/plan/planner.h"

#include "daemon/plan/search.h"
#include "daemon/plan/smooth.h"

/* A long straight line is worth sampling only if the graph's way costs less than this many times
 * it. */
#define NEARLY_STRAIGHT 1.2

struct sm_planner {
    sm_end start, goal;
    sm_search search;
    sm_path middle; /* between the ends' leads */
    sm_path path;
    SM_ARRAY(sm_vec) points;
};

sm_planner *sm_planner_create(void)
{
    return SM_NEW(sm_planner);
}

void sm_planner_destroy(sm_planner *planner)
{
    sm_end_free(&planner->start);
    sm_end_free(&planner->goal);
    sm_search_free(&planner->search);
    SM_FREE(planner->middle);
    SM_FREE(planner->path);
    SM_FREE(planner->points);
    free(planner);
}

static bool try_straight(sm_planner *planner, sm_probe *probe, double *cost)
{
    const sm_point *from = sm_end_point(&planner->start);
    const sm_point *to = sm_end_point(&planner->goal);
    sm_leg leg;
    if (!sm_probe_leg(probe, from, to, *cost, &leg))
        return false;
    *cost = leg.cost;
    sm_path_begin(&planner->middle, from);
    SM_PUSH(planner->middle, (sm_waypoint){*to, leg});
    return true;
}

static bool find_middle(sm_planner *planner, sm_probe *probe, const sm_plan_options *options)
{
    const sm_map *map = probe->map;
    const sm_end *start = &planner->start;
    const sm_end *goal = &planner->goal;
    const double apart = sm_distance(sm_end_point(start)->at, sm_end_point(goal)->at);
    /* Ends that may share a segment need not pass any portal. */
    const bool nearby = apart < 2 * (map->model.merge_radius + map->model.horizon);
    double cost = INFINITY;
    bool found = nearby && try_straight(planner, probe, &cost);
    const bool own_costs = sm_costs_equal(&probe->costs, &map->model.costs);
    const bool cached = own_costs && !options->full_graph;
    const sm_sphere_rules rules = {.nearby = cached, .costs = own_costs ? NULL : &probe->costs};
    if (cached)
        found |= sm_search_portals(&planner->search, map, start, goal, &cost, &planner->middle);
    if (!cached || nearby)
        found |=
            sm_search_spheres(&planner->search, map, start, goal, rules, &cost, &planner->middle);
    if (!nearby && cost < NEARLY_STRAIGHT * apart)
        try_straight(planner, probe, &cost);
    return found;
}

static bool connect_ends(sm_planner *planner, sm_probe *probe, const sm_plan_options *options)
{
    sm_end_link(&planner->start, probe);
    sm_end_link(&planner->goal, probe);
    if (find_middle(planner, probe, options))
        return true;
    const bool start_climbed = sm_end_climb(&planner->start, probe);
    const bool goal_climbed = sm_end_climb(&planner->goal, probe);
    return (start_climbed || goal_climbed) && find_middle(planner, probe, options);
}

/* Links were priced by a guess. */
static void reprice(sm_probe *probe, sm_waypoint *arrival)
{
    sm_leg leg;
    if (sm_probe_leg(probe, &arrival[-1].point, &arrival->point, INFINITY, &leg))
        arrival->leg = leg;
}

static void join_leads(sm_planner *planner, sm_probe *probe)
{
    sm_path *path = &planner->path;
    const sm_path *middle = &planner->middle;
    const sm_path *goal_lead = &planner->goal.lead;
    reprice(probe, &middle->items[1]);
    reprice(probe, &SM_LAST(*middle));
    path->count = 0;
    SM_EACH (waypoint, planner->start.lead)
        SM_PUSH(*path, *waypoint);
    for (size_t i = 1; i < middle->count; i++)
        SM_PUSH(*path, middle->items[i]);
    for (size_t i = goal_lead->count - 1; i > 0; i--)
        SM_PUSH(*path, (sm_waypoint){goal_lead->items[i - 1].point, goal_lead->items[i].leg});
}

static sm_plan in_metres(sm_planner *planner, double voxel, double r_min, sm_vec start, sm_vec goal)
{
    const sm_path *path = &planner->path;
    double length = 0;
    double cost = 0;
    double clearance = path->items[0].leg.clearance;
    SM_RESIZE(planner->points, path->count);
    for (size_t i = 1; i < path->count; i++) {
        const sm_waypoint *waypoint = &path->items[i];
        length += sm_distance(waypoint[-1].point.at, waypoint->point.at);
        cost += waypoint->leg.cost;
        clearance = sm_min(clearance, waypoint->leg.clearance);
        planner->points.items[i] = sm_scale(waypoint->point.at, voxel);
    }
    planner->points.items[0] = start;
    SM_LAST(planner->points) = goal;
    sm_plan plan = {.status = SM_PLAN_OK,
                    .points = planner->points.items,
                    .point_count = path->count,
                    .length = length * voxel,
                    .risk = sm_max(0, cost - length) * voxel,
                    /* Every leg was proven to keep r_min before its clearance was rounded down. */
                    .clearance = sm_max(clearance * voxel, r_min)};
    plan.cost = plan.length + plan.risk;
    return plan;
}

/* `occupied` is the first of the end's three refusals, which stand in the order of sm_end_state. */
static bool place_end(sm_end *end, sm_probe *probe, sm_vec metres, sm_plan_status occupied,
                      sm_plan *refusal)
{
    const double voxel = probe->map->model.settings.resolution;
    double clearance = 0;
    const sm_vec at = {metres.x / voxel, metres.y / voxel, metres.z / voxel};
    const sm_end_state state = sm_end_place(end, probe, at, &clearance);
    if (state != SM_END_FREE)
        *refusal = (sm_plan){.status = occupied + (state - SM_END_OCCUPIED),
                             .clearance = clearance * voxel};
    return state == SM_END_FREE;
}

sm_plan sm_planner_plan(sm_planner *planner, const sm_map *map, sm_vec start, sm_vec goal,
                        const sm_plan_options *options)
{
    if (!map->occupancy.count)
        return (sm_plan){.status = SM_PLAN_NO_MAP};
    const sm_map_settings *settings = &map->model.settings;
    const sm_costs *costs = options->costs ? options->costs : &settings->costs;
    sm_probe probe = sm_probe_on(map, sm_costs_in_voxels(costs, settings->resolution));
    sm_plan plan = {.status = SM_PLAN_UNREACHABLE};
    planner->search.settled = 0;
    if (place_end(&planner->start, &probe, start, SM_PLAN_START_OCCUPIED, &plan) &&
        place_end(&planner->goal, &probe, goal, SM_PLAN_GOAL_OCCUPIED, &plan) &&
        connect_ends(planner, &probe, options)) {
        join_leads(planner, &probe);
        sm_smooth_lightly(&probe, &planner->path);
        if (options->smooth)
            sm_smooth_fully(&probe, &planner->path, &planner->middle);
        plan = in_metres(planner, settings->resolution, costs->r_min, start, goal);
    }
    plan.nodes_settled = planner->search.settled;
    plan.field_samples = probe.samples;
    return plan;
}
