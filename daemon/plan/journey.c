#include "daemon/plan/journey.h"

#include <assert.h>

#include "daemon/plan/bent_line.h"
#include "daemon/plan/gaps/bridge.h"
#include "daemon/plan/mooring.h"

void sm_journey_end(sm_journey *journey)
{
    sm_gaps_destroy(journey->gaps);
    sm_gaps_destroy(journey->gaps_past_zones);
    journey->gaps = journey->gaps_past_zones = NULL;
    sm_tree *trees[] = {&journey->tree, &journey->owner_tree, &journey->far_tree,
                        &journey->shore_tree};
    for (size_t i = 0; i < SM_COUNT(trees); i++)
        trees[i]->portals.settled = trees[i]->spheres.settled = 0;
}

size_t sm_journey_nodes_settled(const sm_journey *journey)
{
    const sm_tree *trees[] = {&journey->tree, &journey->owner_tree, &journey->far_tree,
                              &journey->shore_tree};
    size_t settled = 0;
    for (size_t i = 0; i < SM_COUNT(trees); i++)
        settled += trees[i]->portals.settled + trees[i]->spheres.settled;
    return settled;
}

size_t sm_journey_blocks_searched(const sm_journey *journey)
{
    return journey->gaps ? sm_gaps_blocks_searched(journey->gaps) : 0;
}

size_t sm_journey_bytes(const sm_journey *journey)
{
    return sm_tree_bytes(&journey->tree) + sm_tree_bytes(&journey->owner_tree) +
           sm_tree_bytes(&journey->far_tree) + sm_tree_bytes(&journey->shore_tree) +
           sm_gaps_bytes(journey->gaps) + sm_gaps_bytes(journey->gaps_past_zones) +
           SM_BYTES(journey->stretch) + SM_BYTES(journey->middle) + SM_BYTES(journey->path) +
           SM_BYTES(journey->smoother.knots) + SM_BYTES(journey->smoother.spare);
}

void sm_journey_free(sm_journey *journey)
{
    sm_journey_end(journey);
    sm_end_free(&journey->start);
    sm_end_free(&journey->goal);
    sm_end_free(&journey->far_start);
    sm_tree_free(&journey->tree);
    sm_tree_free(&journey->far_tree);
    sm_end_free(&journey->owner_start);
    sm_tree_free(&journey->owner_tree);
    sm_end_free(&journey->shores[0]);
    sm_end_free(&journey->shores[1]);
    sm_tree_free(&journey->shore_tree);
    SM_FREE(journey->stretch);
    sm_smoother_free(&journey->smoother);
    SM_FREE(journey->middle);
    SM_FREE(journey->path);
}

void sm_journey_begin(sm_journey *journey, const sm_vec *aim)
{
    assert(journey->start.lead.count == 1);
    journey->has_owner_start = false;
    journey->has_far_start = journey->has_gaps_start = journey->has_start_mooring = false;
    sm_gaps_destroy(journey->gaps_past_zones);
    journey->gaps_past_zones = NULL;
    if (aim)
        journey->aim = *aim;
    sm_end_link(&journey->start, &journey->probe);
    sm_tree_begin(&journey->tree, &journey->probe, &journey->start, aim ? &journey->aim : NULL,
                  journey->rules);
}

static double try_again(sm_journey *journey)
{
    const sm_map *map = journey->probe.map;
    if (sm_asks_no_more_than_map(&journey->probe) && sm_end_is_covered(&journey->start, map) &&
        sm_end_is_covered(&journey->goal, map))
        return INFINITY;
    if (!journey->has_far_start) {
        sm_path_begin(&journey->far_start.lead, sm_end_point(&journey->start));
        sm_end_link_far(&journey->far_start, &journey->probe);
        /* With no aim: the goal may yet be led away from it. */
        sm_tree_begin(&journey->far_tree, &journey->probe, &journey->far_start, NULL,
                      journey->rules);
    }
    journey->has_far_start = true;
    journey->used = &journey->far_tree;
    if (!sm_end_is_passable(&journey->goal, &journey->probe))
        sm_end_link_far(&journey->goal, &journey->probe);
    return sm_tree_search(journey->used, &journey->goal);
}

/* A link was proven by the ball rule alone, and priced by a guess. */
static void measure_link(sm_probe *probe, sm_waypoint *arrival, bool reprice)
{
    sm_leg leg;
    if (sm_probe_leg(probe, &arrival[-1].point, &arrival->point, INFINITY, &leg))
        arrival->leg = (sm_leg){reprice ? leg.cost : arrival->leg.cost, leg.clearance};
}

static void unpack(sm_tree *tree, const sm_end *goal, bool reprice, sm_path *path)
{
    sm_tree_unpack(tree, goal, path);
    if (path->count > 2) {
        measure_link(tree->probe, &path->items[1], reprice);
        measure_link(tree->probe, &SM_LAST(*path), reprice);
    }
}

static bool place_shore(sm_journey *journey, int side, sm_vec at)
{
    double clearance = 0;
    if (sm_end_place(&journey->shores[side], &journey->probe, at, &clearance) != SM_END_FREE)
        return false;
    sm_end_link(&journey->shores[side], &journey->probe);
    return true;
}

static double search_shores(sm_journey *journey, sm_vec from, const sm_vec *to)
{
    if (!place_shore(journey, 0, from) || !place_shore(journey, 1, *to))
        return INFINITY;
    sm_tree_begin(&journey->shore_tree, &journey->probe, &journey->shores[0], to, journey->rules);
    return sm_tree_search(&journey->shore_tree, &journey->shores[1]);
}

/* Takes `middle` on by the spheres. */
static bool go_to_shore(sm_journey *journey, sm_vec to)
{
    const sm_vec from = SM_LAST(journey->middle).point.at;
    if (sm_distance(from, to) == 0)
        return true;
    if (isinf(search_shores(journey, from, &to)))
        return false;
    unpack(&journey->shore_tree, &journey->shores[1], true, &journey->stretch);
    for (size_t i = 1; i < journey->stretch.count; i++)
        SM_PUSH(journey->middle, journey->stretch.items[i]);
    return true;
}

static void find_moorings(sm_journey *journey)
{
    const sm_map *map = journey->probe.map;
    journey->moorings[1] = SM_NONE;
    if (!journey->has_start_mooring)
        journey->moorings[0] = sm_asks_no_more_than_map(&journey->probe)
                                   ? sm_end_mooring(&journey->start, map)
                                   : SM_NONE;
    journey->has_start_mooring = true;
    if (journey->moorings[0] != SM_NONE)
        journey->moorings[1] = sm_end_mooring(&journey->goal, map);
}

static bool is_between_components(const sm_journey *journey)
{
    const uint32_t *moorings = journey->moorings;
    return moorings[1] != SM_NONE && moorings[0] != moorings[1];
}

sm_verdict sm_journey_verdict(const sm_journey *journey)
{
    return is_between_components(journey)
               ? sm_verdict_on(journey->probe.map, journey->moorings[0], journey->moorings[1])
               : (sm_verdict){0};
}

void sm_journey_give_verdict(const sm_journey *journey, sm_verdict verdict)
{
    if (is_between_components(journey) && !sm_is_interrupted(journey->rules.interrupt))
        sm_verdict_give(journey->probe.map, journey->moorings[0], journey->moorings[1], verdict);
}

/* Makes `middle` from the start to the end of the last bridge. */
static bool cross_bridges(sm_journey *journey, sm_passage *passage)
{
    sm_path *middle = &journey->middle;
    double before = 0;
    sm_path_begin(middle, sm_end_point(&journey->start));
    for (size_t i = 0; i < sm_gaps_bridge_count(journey->gaps); i++) {
        const sm_bridge bridge = sm_gaps_bridge(journey->gaps, i);
        if (!go_to_shore(journey, bridge.points[0]))
            return false;
        if (i == 0) {
            passage->shores[0] = bridge.points[0];
            before = sm_path_cost(middle);
        }
        if (!sm_bridge_cross(&journey->probe, bridge, INFINITY, middle))
            return false;
    }
    passage->shores[1] = SM_LAST(*middle).point.at;
    passage->cost = sm_path_cost(middle) - before;
    return true;
}

static double search_gaps(sm_journey *journey)
{
    sm_probe *probe = &journey->probe;
    journey->used = NULL;
    journey->goal.lead.count = 1;
    sm_end_link(&journey->goal, probe);
    journey->moorings[1] = SM_NONE;
    if (journey->spheres_only || sm_is_interrupted(journey->rules.interrupt))
        return INFINITY;
    find_moorings(journey);
    const sm_verdict verdict = sm_journey_verdict(journey);
    if (verdict.is_cut_off)
        return INFINITY;
    if (!journey->gaps)
        journey->gaps =
            sm_gaps_create(probe, (sm_lattice_rules){.r_min = probe->costs.r_min}, &journey->start);
    else if (!journey->has_gaps_start)
        sm_gaps_restart(journey->gaps, &journey->start);
    journey->has_gaps_start = true;
    if (!sm_gaps_join(journey->gaps, &journey->goal, journey->rules.interrupt)) {
        sm_journey_give_verdict(journey, (sm_verdict){.is_cut_off = true});
        return INFINITY;
    }
    sm_passage passage = {0};
    if (!cross_bridges(journey, &passage))
        return INFINITY;
    if (!verdict.has_passage && passage.cost > 0 &&
        sm_costs_equal(&probe->costs, &probe->map->model.costs))
        sm_journey_give_verdict(journey, (sm_verdict){.has_passage = true, .passage = passage});
    if (!go_to_shore(journey, sm_end_point(&journey->goal)->at))
        return INFINITY;
    if (journey->middle.count == 1)
        SM_PUSH(journey->middle, journey->goal.lead.items[0]);
    return sm_path_cost(&journey->middle);
}

static double try_owner(sm_journey *journey)
{
    sm_probe *probe = &journey->owner_probe;
    find_moorings(journey);
    if (sm_journey_verdict(journey).is_cut_off)
        return INFINITY;
    if (!journey->has_owner_start) {
        *probe = sm_probe_on(journey->owner, journey->probe.costs);
        probe->shuns_assumed = journey->probe.shuns_assumed;
        sm_path_begin(&journey->owner_start.lead, sm_end_point(&journey->start));
        sm_end_link(&journey->owner_start, probe);
        sm_tree_begin(&journey->owner_tree, probe, &journey->owner_start, journey->tree.aim,
                      journey->rules);
    }
    journey->has_owner_start = true;
    journey->used = &journey->owner_tree;
    sm_end_link(&journey->goal, probe);
    const double cost = sm_tree_search(journey->used, &journey->goal);
    if (isinf(cost))
        sm_end_link(&journey->goal, &journey->probe);
    return cost;
}

static const sm_path *start_lead(const sm_journey *journey)
{
    return journey->used ? &journey->used->start->lead : &journey->start.lead;
}

double sm_journey_search(sm_journey *journey)
{
    journey->used = &journey->tree;
    sm_end_link(&journey->goal, &journey->probe);
    double cost = sm_tree_search(&journey->tree, &journey->goal);
    if (isinf(cost) && journey->owner)
        cost = try_owner(journey);
    if (isinf(cost))
        cost = try_again(journey);
    if (isinf(cost))
        cost = search_gaps(journey);
    return cost + sm_path_cost(start_lead(journey)) + sm_path_cost(&journey->goal.lead);
}

double sm_journey_recall(sm_journey *journey)
{
    const sm_probe *probe = &journey->probe;
    find_moorings(journey);
    const sm_verdict verdict = sm_journey_verdict(journey);
    const sm_passage *passage = &verdict.passage;
    if (!verdict.has_passage || !sm_costs_equal(&probe->costs, &probe->map->model.costs) ||
        !place_shore(journey, 0, passage->shores[0]))
        return INFINITY;
    const double cost = sm_tree_search(&journey->tree, &journey->shores[0]) + passage->cost;
    return cost + search_shores(journey, passage->shores[1], &sm_end_point(&journey->goal)->at);
}

bool sm_journey_is_priced(const sm_journey *journey, double cost)
{
    return !journey->polishes && !sm_is_short(journey->probe.map, cost);
}

bool sm_journey_outline(sm_journey *journey, sm_polyline *points, sm_outline *outline)
{
    return journey->used == &journey->tree && journey->tree.way == SM_BY_HUBS &&
           sm_hubs_outline(&journey->tree.hubs, &journey->goal, &journey->probe, points, outline);
}

static void join_leads(sm_journey *journey)
{
    sm_path *path = &journey->path;
    const sm_path *goal_lead = &journey->goal.lead;
    path->count = 0;
    SM_EACH (waypoint, *start_lead(journey))
        SM_PUSH(*path, *waypoint);
    for (size_t i = 1; i < journey->middle.count; i++)
        SM_PUSH(*path, journey->middle.items[i]);
    for (size_t i = goal_lead->count - 1; i > 0; i--)
        SM_PUSH(*path, (sm_waypoint){goal_lead->items[i - 1].point, goal_lead->items[i].leg});
}

void sm_journey_finish(sm_journey *journey, double cost, bool smooth)
{
    sm_probe *probe = &journey->probe;
    const bool is_priced = sm_journey_is_priced(journey, cost);
    if (journey->used)
        unpack(journey->used, &journey->goal, smooth || !is_priced, &journey->middle);
    join_leads(journey);
    /* Smoothing must not lead back into what the search has paid to avoid. */
    const bool shuns_assumed = probe->shuns_assumed;
    probe->shuns_assumed |= journey->rules.assumed_surcharge > 0;
    sm_straighten(probe, &journey->path, &journey->stretch);
    /* Also before the full smoothing, which from a rougher path might end at a dearer one. */
    if (journey->polishes)
        sm_smooth_polish(&journey->smoother, probe, &journey->path);
    else if (!is_priced)
        sm_smooth_lightly(&journey->smoother, probe, &journey->path);
    if (smooth)
        sm_smooth_fully(&journey->smoother, probe, &journey->path);
    probe->shuns_assumed = shuns_assumed;
}
