#include "daemon/plan/search_core.h"

static sm_label *label_sphere(sm_search *search, const sm_map *map, uint32_t id)
{
    const sm_ball *ball = &sm_map_sphere(map, id)->ball;
    return sm_search_label(search, id, ball->x, ball->y, ball->z);
}

void sm_spheres_begin(sm_search *search, const sm_map *map, const sm_end *start, const sm_vec *aim,
                      sm_sphere_rules rules)
{
    sm_search_begin(search, map, start, aim, map->spheres.end);
    search->rules = rules;
    search->least_rate = rules.costs ? 1 : search->least_rate;
    for (int sample = 0; rules.costs && sample <= UINT8_MAX; sample++)
        search->rates[sample] =
            (float)sm_cost_rate(rules.costs, (double)sample * map->model.horizon / UINT8_MAX);
    sm_id_set_clear(&search->segments);
    SM_EACH (link, start->links) {
        sm_label *label = label_sphere(search, map, link->sphere);
        label->cost = (float)link->leg.cost;
        label->parent = SM_NONE;
        label->start_link = (uint16_t)(link - start->links.items);
        sm_heap_push(&search->queue, label->cost + label->to_aim, link->sphere);
        sm_id_set_add(&search->segments, link->segment);
    }
    for (size_t i = 0, own = search->segments.ids.count; rules.nearby && i < own; i++) {
        const uint32_t id = search->segments.ids.items[i];
        const sm_segment *segment = sm_map_segment(map, id);
        for (uint32_t door = 0; door < segment->door_count; door++)
            sm_id_set_add(&search->segments,
                          sm_portal_beyond(sm_map_portal(map, segment->doors[door].portal), id));
    }
}

/* Infinite if the edge is too narrow. */
static float price(const sm_search *search, const sm_map *map, uint32_t from, const sm_edge *edge,
                   const sm_costs *costs)
{
    if (!costs)
        return edge->cost;
    if (!sm_edge_is_wide_enough(map, edge, costs->r_min))
        return INFINITY;
    float rate = 0;
    for (int i = 0; i < SM_EDGE_SAMPLES; i++)
        rate += search->rates[edge->samples[i]] / SM_EDGE_SAMPLES;
    return rate * (float)sm_distance(sm_map_centre(map, from), sm_map_centre(map, edge->to)) +
           sm_tie_breaker(from, edge->to);
}

static void expand(sm_search *search, const sm_map *map, uint32_t id, sm_sphere_rules rules)
{
    const float cost = search->labels.items[id].cost;
    const sm_sphere *sphere = sm_map_sphere(map, id);
    SM_EACH_EDGE (edge, sphere) {
        const float known = search->labels.items[edge->to].cost;
        if (known <= cost)
            continue;
        const float plain = price(search, map, id, edge, rules.costs);
        float through = cost + plain;
        if (rules.assumed_surcharge > 0 && through < known &&
            sm_edge_rests_on_assumed(map, id, edge,
                                     (rules.costs ? rules.costs : &map->model.costs)->r_min))
            through += rules.assumed_surcharge * (plain + FLT_MIN);
        if (through >= known ||
            (rules.nearby &&
             !sm_id_set_has(&search->segments, sm_map_sphere(map, edge->to)->segment)))
            continue;
        sm_label *label = label_sphere(search, map, edge->to);
        label->cost = through;
        label->parent = id;
        sm_heap_push(&search->queue, label->cost + label->to_aim, edge->to);
    }
}

sm_finish sm_spheres_search(sm_search *search, const sm_end *goal, float limit)
{
    sm_finish finish = {limit, SM_NONE, 0};
    sm_search_forget_goal(search);
    for (size_t i = 0; i < goal->links.count; i++)
        sm_search_add_exit(search, goal->links.items[i].sphere,
                           (float)goal->links.items[i].leg.cost, i, &finish);
    for (uint32_t id; (id = sm_search_next(search, &finish)) != SM_NONE;)
        expand(search, search->map, id, search->rules);
    return finish;
}

static sm_leg leg_between(const sm_search *search, const sm_map *map, uint32_t from, uint32_t to,
                          const sm_costs *costs)
{
    const sm_sphere *sphere = sm_map_sphere(map, from);
    const sm_edge *edge = sphere->edges;
    while (edge->to != to)
        edge++;
    return (sm_leg){price(search, map, from, edge, costs), edge->clearance};
}

void sm_spheres_unpack(sm_search *search, const sm_end *goal, sm_finish finish, sm_path *path)
{
    const sm_map *map = search->map;
    const sm_end *start = search->start;
    sm_search_trace(search, finish.last);
    const uint32_t *trail = search->trail.items;
    sm_leg leg = start->links.items[search->labels.items[trail[0]].start_link].leg;
    sm_path_begin(path, sm_end_point(start));
    for (size_t i = 0; i < search->trail.count; i++) {
        if (i)
            leg = leg_between(search, map, trail[i - 1], trail[i], search->rules.costs);
        sm_path_add_ball(path, &sm_map_sphere(map, trail[i])->ball, leg);
    }
    leg = goal->links.items[finish.link].leg;
    SM_PUSH(*path, (sm_waypoint){*sm_end_point(goal), leg});
}
