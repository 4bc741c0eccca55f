#include "daemon/plan/planner.h"

#include <assert.h>

#include "daemon/map/voxels/line.h"
#include "daemon/map/voxels/occupancy.h"
#include "daemon/plan/fetch.h"
#include "daemon/plan/planner_parts.h"
#include "daemon/plan/refusal.h"
#include "daemon/plan/retrace.h"

sm_planner *sm_planner_create(void)
{
    return SM_NEW(sm_planner);
}

void sm_planner_destroy(sm_planner *planner)
{
    sm_journey_free(&planner->any_way);
    sm_journey_free(&planner->seen_way);
    sm_nearest_free(&planner->nearest);
    SM_FREE(planner->spheres);
    SM_FREE(planner->points);
    free(planner);
}

static const sm_costs *costs_in_metres(const sm_planner *planner)
{
    return planner->options->costs ? planner->options->costs : &planner->map->model.settings.costs;
}

static sm_plan escape(sm_planner *planner, sm_vec from, sm_plan refusal)
{
    sm_journey *journey = planner->journey;
    const sm_costs *costs = &journey->probe.costs;
    sm_vec to;
    sm_nearest_find(&planner->nearest, planner->map, costs, from,
                    planner->options->escape / planner->voxel);
    if (!sm_nearest_escape(&planner->nearest, planner->map, costs->r_min, from, &to))
        return refusal;
    sm_plan plan = sm_planner_place_end(planner, &journey->start, to, SM_PLAN_START_OCCUPIED);
    const double half_way =
        sm_occupancy_clearance(planner->map, sm_lerp(from, to, 0.5), planner->map->model.horizon);
    plan.escaped = true;
    plan.length = sm_distance(from, to) * planner->voxel;
    plan.assumed = sm_assumed_length(planner->map, from, to, costs->r_min) * planner->voxel;
    plan.cost = plan.length * sm_cost_rate(costs, half_way);
    return plan;
}

static const sm_map *best_map_for(const sm_map *map, const sm_plan_options *options)
{
    const sm_map *own = options->costs ? sm_map_for(map, options->costs) : NULL;
    return own ? own : map;
}

static void begin(sm_planner *planner, const sm_map *map, sm_vec start,
                  const sm_plan_options *options, const sm_vec *aim)
{
    assert(options->escape >= 0 && options->snap >= 0);
    const sm_map *owner = map;
    map = best_map_for(owner, options);
    assert(!planner->is_held || (map == planner->map && options == planner->options));
    if (!planner->is_held)
        sm_planner_end(planner);
    sm_journey *journey = planner->journey = &planner->any_way;
    planner->has_seen_way = false;
    planner->map = map;
    planner->options = options;
    planner->voxel = map->model.settings.resolution;
    planner->start = start;
    journey->probe = sm_probe_on(map, sm_costs_in_voxels(costs_in_metres(planner), planner->voxel));
    journey->rules = (sm_tree_rules){options->full_graph, 0, options->interrupt};
    journey->spheres_only = options->spheres_only;
    journey->owner = map->model.costs.r_min > owner->model.costs.r_min ? owner : NULL;
    journey->polishes = options->polish && map->is_square;

    const sm_vec at = sm_in_voxels(map, start);
    if (aim && sm_is_on_grid(at))
        sm_fetch_ends(&journey->probe, (sm_vec[]){at, *aim},
                      (sm_end *[]){&journey->start, &journey->goal});
    planner->opening = (sm_plan){.status = SM_PLAN_NO_MAP};
    if (!map->occupancy.count && !map->barred.count)
        return;
    planner->opening = sm_planner_place_end(planner, &journey->start, at, SM_PLAN_START_OCCUPIED);
    if (planner->opening.status != SM_PLAN_OK && options->escape > 0)
        planner->opening = escape(planner, at, planner->opening);
    if (planner->opening.status == SM_PLAN_OK)
        sm_journey_begin(journey, aim);
}

void sm_planner_begin(sm_planner *planner, const sm_map *map, sm_vec start,
                      const sm_plan_options *options)
{
    begin(planner, map, start, options, NULL);
}

sm_plan sm_planner_opening(const sm_planner *planner)
{
    return planner->opening;
}

uint32_t sm_planner_component(const sm_planner *planner, const sm_map *map)
{
    const sm_journey *journey = &planner->any_way;
    return planner->opening.status == SM_PLAN_OK && planner->map == map &&
                   journey->start.links.count && sm_asks_no_more_than_map(&journey->probe)
               ? sm_map_component(map, journey->start.links.items[0].segment)
               : SM_NONE;
}

/* The planner's points are the path's, in metres. */
static void hand_out_points(sm_planner *planner, sm_plan *plan, sm_outline outline)
{
    const double clearance = outline.clearance;
    planner->points.count = planner->points.count < 2 ? 2 : planner->points.count;
    planner->points.items[0] = planner->start;
    SM_LAST(planner->points) = plan->end;
    plan->points = planner->points.items;
    plan->point_count = planner->points.count;
    plan->length = (plan->escaped ? planner->opening.length : 0) + outline.length * planner->voxel;
    plan->assumed = sm_min(plan->assumed, plan->length);
    plan->risk = sm_max(0, plan->cost - plan->length);
    plan->cost = plan->length + plan->risk;
    assert(plan->retraced ||
           clearance >= planner->journey->probe.costs.r_min - 2 * SM_STEP_CLEARANCE_UNIT);
    /* Every leg was proven to keep r_min before its clearance was rounded down. */
    plan->clearance =
        sm_max(clearance * planner->voxel, plan->retraced ? 0 : costs_in_metres(planner)->r_min);
}

static void write_points(sm_planner *planner, sm_plan *plan)
{
    const sm_path *path = &planner->journey->path;
    assert(path->count >= 2);
    sm_outline outline = {0, INFINITY};
    size_t count = plan->escaped ? 1 : 0;
    SM_RESERVE(planner->points, count + path->count);
    for (size_t i = 0; i < path->count; i++) {
        const sm_waypoint *waypoint = &path->items[i];
        const double leg = i ? sm_distance(waypoint[-1].point.at, waypoint->point.at) : 0;
        outline.length += leg;
        outline.clearance = sm_min(outline.clearance, waypoint->leg.clearance);
        /* A leg of no length has no direction to fly in. A retraced path's numbering must last. */
        if (i == 0 || leg > SM_ROUNDING || plan->retraced)
            planner->points.items[count++] = sm_scale(waypoint->point.at, planner->voxel);
    }
    planner->points.count = count;
    hand_out_points(planner, plan, outline);
}

/* In metres, and with any escape. */
static sm_plan find_way(sm_planner *planner, sm_vec goal, bool with_points)
{
    const sm_plan_options *options = planner->options;
    const sm_plan *opening = &planner->opening;
    sm_plan plan = sm_planner_search_or_settle(planner, goal);
    if (plan.status != SM_PLAN_OK)
        return plan;
    const bool minds_assumed = planner->map->assumed_voxels && (with_points || options->seen_only);
    const bool is_final =
        !minds_assumed && !options->smooth && sm_journey_is_priced(planner->journey, plan.cost);
    sm_outline outline;
    if (is_final && with_points && !opening->escaped &&
        sm_journey_outline(planner->journey, &planner->points, &outline)) {
        plan.cost *= planner->voxel;
        hand_out_points(planner, &plan, outline);
        return plan;
    }
    if (with_points || !is_final)
        sm_planner_finish(planner, &plan);
    if (minds_assumed && plan.assumed > 0)
        plan = sm_planner_look_for_seen_way(planner, goal, plan);
    plan.assumed = minds_assumed ? opening->assumed + plan.assumed * planner->voxel : 0;
    if (options->seen_only && plan.assumed > 0)
        return (sm_plan){.status = SM_PLAN_RESTS_ON_ASSUMED, .assumed = plan.assumed};
    plan.escaped = opening->escaped;
    plan.cost = opening->cost + plan.cost * planner->voxel;
    return plan;
}

/* Leaves a refusal as it is if the track does not join the ends. */
static void retrace(sm_planner *planner, sm_vec goal, sm_plan *plan)
{
    sm_journey *journey = planner->journey;
    sm_probe probe = journey->probe;
    probe.shuns_assumed = planner->options->seen_only;
    if (!sm_retrace(&probe, sm_in_voxels(planner->map, planner->start),
                    sm_in_voxels(planner->map, goal), planner->options->interrupt, &journey->path))
        return;
    *plan = (sm_plan){.cost = sm_path_cost(&journey->path) * planner->voxel,
                      .assumed = sm_path_assumed(&journey->path, &probe) * planner->voxel,
                      .end = goal};
    for (size_t i = journey->path.count - 1; i > 0; i--) {
        const sm_waypoint *to = &journey->path.items[i];
        if (to->leg.clearance >= probe.costs.r_min - SM_ROUNDING)
            continue;
        plan->retraced = true;
        plan->unproven_from = i - 1;
        plan->unproven_length += sm_distance(to[-1].point.at, to->point.at) * planner->voxel;
    }
}

static sm_plan answer(sm_planner *planner, sm_vec goal, bool with_points)
{
    const sm_journey *any = planner->journey = &planner->any_way;
    sm_plan plan = planner->opening.status == SM_PLAN_OK ? find_way(planner, goal, with_points)
                                                         : planner->opening;
    if (plan.status != SM_PLAN_OK && with_points && planner->options->retrace)
        retrace(planner, goal, &plan);
    if (plan.status == SM_PLAN_OK && with_points && !plan.points)
        write_points(planner, &plan);
    plan.nodes_settled = sm_journey_nodes_settled(any);
    plan.field_samples = any->probe.samples;
    plan.blocks_searched = sm_journey_blocks_searched(any);
    plan.nodes_settled += sm_journey_nodes_settled(&planner->seen_way);
    return plan;
}

sm_plan sm_planner_path_to(sm_planner *planner, sm_vec goal)
{
    return answer(planner, goal, true);
}

sm_plan sm_planner_cost_to(sm_planner *planner, sm_vec goal)
{
    return answer(planner, goal, false);
}

sm_plan sm_planner_cost_by_spheres(sm_planner *planner, sm_vec goal)
{
    planner->any_way.spheres_only = true;
    const sm_plan plan = answer(planner, goal, false);
    planner->any_way.spheres_only = planner->options->spheres_only;
    return plan;
}

sm_plan sm_planner_cost_by_any_gap(sm_planner *planner, sm_vec goal)
{
    const sm_plan plan = sm_planner_cost_by_spheres(planner, goal);
    if (plan.status != SM_PLAN_UNREACHABLE)
        return plan;
    const double cost =
        planner->options->seen_only ? INFINITY : sm_journey_recall(&planner->any_way);
    if (isinf(cost))
        return sm_planner_cost_to(planner, goal);
    return (sm_plan){.cost = planner->opening.cost + cost * planner->voxel,
                     .escaped = planner->opening.escaped,
                     .end = goal};
}

sm_plan sm_planner_plan(sm_planner *planner, const sm_map *map, sm_vec start, sm_vec goal,
                        const sm_plan_options *options)
{
    const sm_vec aim = sm_in_voxels(map, goal);
    const bool is_only_goal = options->snap == 0 && !options->partial && sm_is_on_grid(aim);
    begin(planner, map, start, options, is_only_goal ? &aim : NULL);
    return answer(planner, goal, true);
}

const float *sm_planner_tabulate(sm_planner *planner, size_t goal_count)
{
    if (planner->opening.status != SM_PLAN_OK || planner->options->smooth ||
        planner->any_way.polishes || (planner->options->seen_only && planner->map->assumed_voxels))
        return NULL;
    return sm_tree_tabulate(&planner->any_way.tree, goal_count);
}

void sm_planner_look_up(sm_planner *planner, const float *table, const sm_vec *goals, size_t count,
                        double *costs)
{
    assert(count <= SM_GOALS_AT_ONCE);
    sm_journey *journey = &planner->any_way;
    for (size_t i = 0; i < count; i++)
        costs[i] = INFINITY;
    if (!table)
        return;
    /* The field is far larger than the processor's caches, so its reads go out together. */
    sm_probe probes[SM_GOALS_AT_ONCE];
    sm_point points[SM_GOALS_AT_ONCE];
    for (size_t i = 0; i < count; i++) {
        const sm_vec at = sm_in_voxels(planner->map, goals[i]);
        points[i].at = sm_is_on_grid(at) ? at : (sm_vec){2 * SM_MAX_VOXEL, 0, 0};
        probes[i] = journey->probe;
        sm_probe_prefetch_blocks(&probes[i], points[i].at);
    }
    for (size_t i = 0; i < count; i++)
        sm_probe_prefetch(&probes[i], points[i].at);
    for (size_t i = 0; i < count; i++)
        points[i].sample = sm_probe_sample(&probes[i], points[i].at);
    journey->probe.samples += count;
    for (size_t i = 0; i < count; i++)
        if (sm_end_has_ample_room(&journey->probe, &points[i]) &&
            sm_band_holds(planner->map->band, points[i].at.z))
            costs[i] =
                planner->opening.cost +
                planner->voxel * sm_tree_look_up(&journey->tree, table, &journey->goal, &points[i]);
}

const sm_zone *sm_planner_blocking_zone(sm_planner *planner)
{
    return sm_find_blocking_zone(&planner->any_way);
}

sm_narrows sm_planner_narrows(sm_planner *planner)
{
    sm_vec at = {0, 0, 0};
    const double clearance = sm_find_narrows(&planner->any_way, &at) * planner->voxel;
    return (sm_narrows){clearance > 0, sm_scale(at, planner->voxel), clearance, clearance};
}

size_t sm_planner_bytes(const sm_planner *planner)
{
    return sizeof *planner + sm_journey_bytes(&planner->any_way) +
           sm_journey_bytes(&planner->seen_way) + SM_BYTES(planner->nearest.voxels) +
           SM_BYTES(planner->nearest.queue) + SM_BYTES(planner->spheres) +
           SM_BYTES(planner->points);
}

void sm_planner_hold(sm_planner *planner, const sm_map *map, const sm_plan_options *options)
{
    sm_planner_end(planner);
    planner->map = best_map_for(map, options);
    planner->options = options;
    planner->is_held = true;
}

void sm_planner_end(sm_planner *planner)
{
    planner->is_held = false;
    sm_journey_end(&planner->any_way);
    sm_journey_end(&planner->seen_way);
}
