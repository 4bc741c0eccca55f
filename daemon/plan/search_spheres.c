#include "daemon/plan/search_core.h"

static sm_label *label_sphere(sm_search *search, const sm_map *map, uint32_t id)
{
    const sm_ball *ball = &sm_map_sphere(map, id)->ball;
    return sm_search_label(search, id, ball->x, ball->y, ball->z);
}

static void attach_ends(sm_search *search, const sm_map *map, const sm_end *start,
                        const sm_end *goal)
{
    sm_id_set_clear(&search->segments);
    SM_EACH (link, goal->links) {
        sm_label *label = label_sphere(search, map, link->sphere);
        label->exit_cost = (float)link->leg.cost;
        label->goal_link = (uint16_t)(link - goal->links.items);
        sm_id_set_add(&search->segments, link->segment);
    }
    SM_EACH (link, start->links) {
        sm_label *label = label_sphere(search, map, link->sphere);
        label->cost = (float)link->leg.cost;
        label->parent = SM_NONE;
        label->start_link = (uint16_t)(link - start->links.items);
        sm_heap_push(&search->queue, label->cost + label->to_goal, link->sphere);
        sm_id_set_add(&search->segments, link->segment);
    }
}

static void tabulate_rates(sm_search *search, const sm_map *map, const sm_costs *costs)
{
    for (int sample = 0; sample <= UINT8_MAX; sample++)
        search->rates[sample] =
            (float)sm_cost_rate(costs, (double)sample * map->model.horizon / UINT8_MAX);
}

/* Infinite if the edge is too narrow. */
static float price(const sm_search *search, const sm_map *map, const sm_sphere *from,
                   const sm_edge *edge, const sm_costs *costs)
{
    if (!costs)
        return edge->cost;
    /* Every edge keeps the map's own r_min, though its rounded clearance may not show it. */
    if (edge->clearance < costs->r_min && costs->r_min > map->model.costs.r_min)
        return INFINITY;
    float rate = 0;
    for (int i = 0; i < SM_EDGE_SAMPLES; i++)
        rate += search->rates[edge->samples[i]] / SM_EDGE_SAMPLES;
    return rate * (float)sm_distance(sm_ball_centre(&from->ball), sm_map_centre(map, edge->to));
}

static void expand(sm_search *search, const sm_map *map, uint32_t id, sm_sphere_rules rules)
{
    const float cost = search->labels.items[id].cost;
    const sm_sphere *sphere = sm_map_sphere(map, id);
    SM_EACH_EDGE (edge, sphere) {
        const float known = search->labels.items[edge->to].cost;
        if (known <= cost)
            continue;
        const float through = cost + price(search, map, sphere, edge, rules.costs);
        if (through >= known ||
            (rules.nearby &&
             !sm_id_set_has(&search->segments, sm_map_sphere(map, edge->to)->segment)))
            continue;
        sm_label *label = label_sphere(search, map, edge->to);
        label->cost = through;
        label->parent = id;
        sm_heap_push(&search->queue, label->cost + label->to_goal, edge->to);
    }
}

static sm_leg leg_between(const sm_search *search, const sm_map *map, uint32_t from, uint32_t to,
                          const sm_costs *costs)
{
    const sm_sphere *sphere = sm_map_sphere(map, from);
    const sm_edge *edge = sphere->edges;
    while (edge->to != to)
        edge++;
    return (sm_leg){price(search, map, sphere, edge, costs), edge->clearance};
}

static void unpack(sm_search *search, const sm_map *map, const sm_end *start, const sm_end *goal,
                   const sm_costs *costs, sm_path *path)
{
    const uint32_t *trail = search->trail.items;
    sm_leg leg = start->links.items[search->labels.items[trail[0]].start_link].leg;
    sm_path_begin(path, sm_end_point(start));
    for (size_t i = 0; i < search->trail.count; i++) {
        if (i)
            leg = leg_between(search, map, trail[i - 1], trail[i], costs);
        sm_path_add_ball(path, &sm_map_sphere(map, trail[i])->ball, leg);
    }
    leg = goal->links.items[search->labels.items[SM_LAST(search->trail)].goal_link].leg;
    SM_PUSH(*path, (sm_waypoint){*sm_end_point(goal), leg});
}

bool sm_search_spheres(sm_search *search, const sm_map *map, const sm_end *start,
                       const sm_end *goal, sm_sphere_rules rules, double *cost, sm_path *path)
{
    sm_search_begin(search, map->spheres.end, goal);
    if (rules.costs)
        tabulate_rates(search, map, rules.costs);
    attach_ends(search, map, start, goal);
    sm_finish finish = {(float)*cost, SM_NONE};
    for (uint32_t id; (id = sm_search_next(search, &finish)) != SM_NONE;)
        expand(search, map, id, rules);
    if (finish.last == SM_NONE)
        return false;
    *cost = finish.cost;
    sm_search_trace(search, finish.last);
    unpack(search, map, start, goal, rules.costs, path);
    return true;
}
