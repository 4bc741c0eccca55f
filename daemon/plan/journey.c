#include "daemon/plan/journey.h"

void sm_journey_end(sm_journey *journey)
{
    for (int kind = 0; kind < SM_FLOOD_KINDS; kind++) {
        sm_flood_destroy(journey->floods[kind]);
        journey->floods[kind] = NULL;
    }
}

void sm_journey_free(sm_journey *journey)
{
    sm_journey_end(journey);
    sm_end_free(&journey->start);
    sm_end_free(&journey->goal);
    sm_end_free(&journey->far_start);
    sm_tree_free(&journey->tree);
    sm_tree_free(&journey->far_tree);
    sm_smoother_free(&journey->smoother);
    SM_FREE(journey->middle);
    SM_FREE(journey->path);
}

void sm_journey_begin(sm_journey *journey, const sm_vec *aim)
{
    sm_journey_end(journey);
    journey->has_far_start = false;
    if (aim)
        journey->aim = *aim;
    sm_end_link(&journey->start, &journey->probe);
    sm_tree_begin(&journey->tree, &journey->probe, &journey->start, aim ? &journey->aim : NULL,
                  journey->full_graph);
}

static double try_again(sm_journey *journey)
{
    if (!journey->has_far_start) {
        sm_path_begin(&journey->far_start.lead, sm_end_point(&journey->start));
        sm_end_link_far(&journey->far_start, &journey->probe);
        /* With no aim: the goal may yet be led away from it. */
        sm_tree_begin(&journey->far_tree, &journey->probe, &journey->far_start, NULL,
                      journey->full_graph);
    }
    journey->has_far_start = true;
    journey->used = &journey->far_tree;
    if (!sm_end_is_passable(&journey->goal, &journey->probe))
        sm_end_link_far(&journey->goal, &journey->probe);
    return sm_tree_search(journey->used, &journey->goal);
}

sm_trail sm_journey_flood(sm_journey *journey, sm_flood_kind kind)
{
    sm_flood **flood = &journey->floods[kind];
    if (!*flood)
        *flood = sm_flood_create(journey->probe.map, &journey->probe.costs, kind,
                                 sm_cell_at(sm_end_point(journey->used->start)->at));
    return sm_flood_to(*flood, sm_cell_at(sm_end_point(&journey->goal)->at), journey->interrupt);
}

/* The spheres are complete for the map's own robot. For a larger one they nearly always are, and
 * where they are not, the voxels keep the promise. */
static double search_voxels(sm_journey *journey)
{
    const sm_trail trail = sm_journey_flood(journey, SM_FLOOD_PASSABLE);
    sm_path *path = &journey->middle;
    double cost = trail.count ? 0 : INFINITY;
    sm_path_begin(path, sm_end_point(journey->used->start));
    for (size_t i = 0; i <= trail.count && isfinite(cost); i++) {
        sm_waypoint next = {*sm_end_point(&journey->goal), {0, 0}};
        if (i < trail.count)
            next.point = sm_point_known(
                sm_cell_centre(trail.voxels[i]),
                sm_field_clearance(sm_field_value_at(journey->probe.map, trail.voxels[i])));
        const bool is_proven =
            sm_probe_leg(&journey->probe, &SM_LAST(*path).point, &next.point, INFINITY, &next.leg);
        cost += is_proven ? next.leg.cost : INFINITY;
        SM_PUSH(*path, next);
    }
    journey->by_voxels = true;
    return cost;
}

double sm_journey_search(sm_journey *journey)
{
    journey->by_voxels = false;
    journey->used = &journey->tree;
    sm_end_link(&journey->goal, &journey->probe);
    double cost = sm_tree_search(&journey->tree, &journey->goal);
    if (isinf(cost))
        cost = try_again(journey);
    if (isinf(cost) && journey->probe.costs.r_min > journey->probe.map->model.costs.r_min)
        cost = search_voxels(journey);
    return cost + sm_path_cost(&journey->used->start->lead) + sm_path_cost(&journey->goal.lead);
}

bool sm_journey_is_priced(const sm_journey *journey, double cost)
{
    return !journey->by_voxels && !sm_is_short(journey->probe.map, cost);
}

/* A link was proven by the ball rule alone, and priced by a guess. */
static void measure_link(sm_probe *probe, sm_waypoint *arrival, bool reprice)
{
    sm_leg leg;
    if (sm_probe_leg(probe, &arrival[-1].point, &arrival->point, INFINITY, &leg))
        arrival->leg = (sm_leg){reprice ? leg.cost : arrival->leg.cost, leg.clearance};
}

static void join_leads(sm_journey *journey)
{
    sm_path *path = &journey->path;
    const sm_path *goal_lead = &journey->goal.lead;
    path->count = 0;
    SM_EACH (waypoint, journey->used->start->lead)
        SM_PUSH(*path, *waypoint);
    for (size_t i = 1; i < journey->middle.count; i++)
        SM_PUSH(*path, journey->middle.items[i]);
    for (size_t i = goal_lead->count - 1; i > 0; i--)
        SM_PUSH(*path, (sm_waypoint){goal_lead->items[i - 1].point, goal_lead->items[i].leg});
}

void sm_journey_finish(sm_journey *journey, double cost, bool smooth)
{
    sm_probe *probe = &journey->probe;
    sm_path *middle = &journey->middle;
    const bool is_priced = sm_journey_is_priced(journey, cost);
    const bool may_change = smooth || !is_priced;
    if (!journey->by_voxels)
        sm_tree_unpack(journey->used, &journey->goal, middle);
    if (middle->count > 2) {
        measure_link(probe, &middle->items[1], may_change);
        measure_link(probe, &SM_LAST(*middle), may_change);
    }
    join_leads(journey);
    /* Also before the full smoothing, which from a rougher path might end at a dearer one. */
    if (!journey->by_voxels && !is_priced)
        sm_smooth_lightly(&journey->smoother, probe, &journey->path);
    if (smooth || journey->by_voxels)
        sm_smooth_fully(&journey->smoother, probe, &journey->path);
}
