#include <assert.h>

#include "daemon/plan/search_core.h"

static inline sm_label *label_portal(sm_search *search, const sm_map *map, uint32_t id)
{
    const sm_portal *portal = sm_map_portal(map, id);
    return sm_search_label(search, id, portal->x, portal->y, portal->z);
}

static bool is_own_district(const sm_search *search, uint32_t district)
{
    SM_EACH (own, search->own_districts)
        if (*own == district)
            return true;
    return false;
}

/* The table by which the search crosses this segment's district in one step, or NULL. */
static const sm_district *table_over(const sm_search *search, const sm_segment *segment)
{
    if (!search->aim || is_own_district(search, segment->district))
        return NULL;
    const sm_district *district = sm_map_district(search->map, segment->district);
    return district->gate_count ? district : NULL;
}

static uint32_t gate_of(const sm_district *district, uint32_t portal)
{
    uint32_t gate = 0;
    while (district->gates[gate].portal != portal)
        gate++;
    assert(gate < district->gate_count);
    return gate;
}

static void note_districts(sm_search *search, const sm_end *end)
{
    SM_EACH (link, end->links) {
        const uint32_t district = sm_map_segment(search->map, link->segment)->district;
        if (!is_own_district(search, district))
            SM_PUSH(search->own_districts, district);
    }
}

void sm_portals_begin(sm_search *search, const sm_map *map, const sm_end *start, const sm_end *aim)
{
    sm_search_begin(search, map, start, aim ? &sm_end_point(aim)->at : NULL, map->portals.end);
    search->own_districts.count = 0;
    if (aim) {
        note_districts(search, start);
        note_districts(search, aim);
    }
    SM_EACH (link, start->links) {
        const sm_segment *segment = sm_map_segment(map, link->segment);
        for (uint32_t door = 0; door < segment->door_count; door++) {
            const float cost = (float)link->leg.cost + sm_steps_to(segment, door)[link->node].cost;
            sm_label *label = label_portal(search, map, segment->doors[door].portal);
            if (cost < label->cost) {
                label->cost = cost;
                label->parent = SM_NONE;
                label->segment = link->segment;
                label->start_link = (uint16_t)(link - start->links.items);
            }
        }
    }
    SM_EACH (id, search->written) {
        const sm_label *label = &search->labels.items[*id];
        sm_heap_push(&search->queue, label->cost + label->to_aim, *id);
    }
}

/* On a map too large for the processor's caches, each segment would be a wait for memory. */
static void fetch_doors(const sm_map *map, uint32_t segment)
{
    sm_fetch(sm_map_segment(map, segment)->doors, SM_CACHE_LINE);
}

static inline void offer(sm_search *search, uint32_t parent, sm_hop hop, float cost)
{
    const sm_map *map = search->map;
    if (cost >= search->labels.items[hop.portal].cost)
        return;
    sm_label *label = label_portal(search, map, hop.portal);
    label->cost = cost;
    label->parent = parent;
    label->segment = hop.segment;
    fetch_doors(map, sm_portal_beyond(sm_map_portal(map, hop.portal), hop.segment));
    sm_heap_push(&search->queue, cost + label->to_aim, hop.portal);
}

/* Only the far side: whatever led here has already offered every door of the near side. */
static void expand(sm_search *search, const sm_map *map, uint32_t id)
{
    const sm_label here = search->labels.items[id];
    const sm_portal *portal = sm_map_portal(map, id);
    const int side = portal->segments[0] == here.segment;
    const uint32_t beyond = portal->segments[side];
    const sm_segment *segment = sm_map_segment(map, beyond);
    const sm_district *table = table_over(search, segment);
    if (table) {
        const float *crossings = table->crossings + (size_t)gate_of(table, id) * table->gate_count;
        for (uint32_t gate = 0; gate < table->gate_count; gate++)
            offer(search, id, table->gates[gate], here.cost + crossings[gate]);
        return;
    }
    const float *crossings = sm_crossings_from(map, portal, side);
    for (uint32_t door = 0; door < segment->door_count; door++)
        offer(search, id, (sm_hop){segment->doors[door].portal, beyond},
              here.cost + crossings[door]);
}

/* By the labels as they stand. */
static sm_finish best_finish(const sm_search *search, const sm_end *goal, float limit)
{
    sm_finish finish = {limit, SM_NONE, 0};
    for (size_t i = 0; i < goal->links.count; i++) {
        const sm_sphere_link *link = &goal->links.items[i];
        const sm_segment *segment = sm_map_segment(search->map, link->segment);
        for (uint32_t door = 0; door < segment->door_count; door++) {
            const uint32_t portal = segment->doors[door].portal;
            const float exit_cost =
                (float)link->leg.cost + sm_steps_to(segment, door)[link->node].cost;
            if (search->labels.items[portal].cost + exit_cost < finish.cost)
                finish = (sm_finish){search->labels.items[portal].cost + exit_cost, portal, i};
        }
    }
    return finish;
}

sm_finish sm_portals_search(sm_search *search, const sm_end *goal, float limit)
{
    /* Among many goals, nearly all lie where the search has already been. */
    sm_finish finish = best_finish(search, goal, limit);
    if (!search->queue.count || sm_heap_least(&search->queue) >= finish.cost)
        return finish;
    sm_search_forget_goal(search);
    for (size_t i = 0; i < goal->links.count; i++) {
        const sm_sphere_link *link = &goal->links.items[i];
        const sm_segment *segment = sm_map_segment(search->map, link->segment);
        for (uint32_t door = 0; door < segment->door_count; door++)
            sm_search_add_exit(search, segment->doors[door].portal,
                               (float)link->leg.cost + sm_steps_to(segment, door)[link->node].cost,
                               i, &finish);
    }
    for (uint32_t id; search->exits.count && (id = sm_search_next(search, &finish)) != SM_NONE;)
        expand(search, search->map, id);
    return finish;
}

void sm_portals_tabulate(sm_search *search, sm_floats *sphere_costs)
{
    const sm_map *map = search->map;
    sm_finish never = {INFINITY, SM_NONE, 0};
    sm_search_forget_goal(search);
    for (uint32_t id; (id = sm_search_next(search, &never)) != SM_NONE;)
        expand(search, map, id);
    SM_RESIZE(*sphere_costs, map->spheres.end);
    for (uint32_t id = 0; id < map->segments.end; id++) {
        const sm_segment *segment = sm_map_segment(map, id);
        const uint32_t members = segment->member_count;
        float costs[SM_MAX_MEMBERS];
        for (uint32_t node = 0; node < members; node++)
            costs[node] = INFINITY;
        for (uint32_t door = 0; door < segment->door_count; door++) {
            const float to_door = search->labels.items[segment->doors[door].portal].cost;
            const sm_step *steps = sm_steps_to(segment, door);
            for (uint32_t node = 0; node < members; node++)
                costs[node] = sm_min_float(costs[node], to_door + steps[node].cost);
        }
        for (uint32_t node = 0; node < members; node++)
            sphere_costs->items[segment->spheres[node]] = costs[node];
    }
}

/* Appends the cached way from a node, which the path has already reached, to a portal. */
static void follow(sm_path *path, const sm_map *map, uint32_t segment_id, uint32_t node,
                   uint32_t portal)
{
    const sm_segment *segment = sm_map_segment(map, segment_id);
    const sm_step *steps = sm_steps_to(segment, sm_door_in(map, portal, segment_id));
    for (; steps[node].next != node; node = steps[node].next) {
        const sm_step step = steps[node];
        sm_path_add_ball(
            path, &segment->balls[step.next],
            (sm_leg){step.cost - steps[step.next].cost, step.clearance * SM_STEP_CLEARANCE_UNIT});
    }
}

/* Each step of a way names the next, so left to itself the processor would fetch them one by one.
 */
static void fetch_way(const sm_map *map, uint32_t segment_id, uint32_t portal)
{
    const sm_segment *segment = sm_map_segment(map, segment_id);
    sm_fetch(sm_steps_to(segment, sm_door_in(map, portal, segment_id)),
             segment->node_count * sizeof(sm_step));
    sm_fetch(segment->balls, segment->node_count * sizeof(sm_ball));
}

static void follow_link(sm_path *path, const sm_map *map, const sm_sphere_link *link,
                        uint32_t portal)
{
    sm_path_add_ball(path, &sm_map_segment(map, link->segment)->balls[link->node], link->leg);
    follow(path, map, link->segment, link->node, portal);
}

/* Every portal on the way, also those within the districts that were crossed in one step. */
static void list_hops(sm_search *search, uint32_t last)
{
    sm_search_trace(search, last);
    search->hops.count = 0;
    SM_EACH (id, search->trail) {
        const sm_label *label = &search->labels.items[*id];
        const sm_district *table = table_over(search, sm_map_segment(search->map, label->segment));
        if (!table) {
            SM_PUSH(search->hops, (sm_hop){*id, label->segment});
            continue;
        }
        const uint32_t *way = table->ways +
                              (size_t)gate_of(table, label->parent) * table->gate_count +
                              gate_of(table, *id);
        for (uint32_t at = way[0]; at < way[1]; at++)
            SM_PUSH(search->hops, table->hops[at]);
    }
}

void sm_hops_unpack(const sm_map *map, const sm_hop_way *way, sm_path *path)
{
    const sm_hop *hops = way->hops;
    const uint32_t last = hops[way->hop_count - 1].portal;
    for (size_t i = 0; i < way->hop_count; i++)
        fetch_way(map, hops[i].segment, hops[i].portal);
    fetch_way(map, way->goal_link->segment, last);
    sm_path_begin(path, way->start);
    follow_link(path, map, way->start_link, hops[0].portal);
    for (size_t i = 1; i < way->hop_count; i++) {
        const sm_door *doors = sm_map_segment(map, hops[i].segment)->doors;
        follow(path, map, hops[i].segment,
               doors[sm_door_in(map, hops[i - 1].portal, hops[i].segment)].node, hops[i].portal);
    }

    /* Cached ways lead to portals, so the last stretch is walked from the goal and turned round. */
    const size_t turn = path->count - 1;
    SM_LAST(*path).point = *way->goal;
    follow_link(path, map, way->goal_link, last);
    sm_path_reverse_from(path, turn);
}

void sm_portals_unpack(sm_search *search, const sm_end *goal, sm_finish finish, sm_path *path)
{
    const sm_end *start = search->start;
    list_hops(search, finish.last);
    const sm_label *first = &search->labels.items[search->hops.items[0].portal];
    sm_hops_unpack(search->map,
                   &(sm_hop_way){sm_end_point(start), sm_end_point(goal),
                                 &start->links.items[first->start_link],
                                 &goal->links.items[finish.link], search->hops.items,
                                 search->hops.count},
                   path);
}
