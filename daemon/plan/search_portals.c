#include "daemon/plan/search_core.h"

enum {
    CACHE_LINE = 64,
    MOST_FETCHED = 12 * CACHE_LINE,
};

static void fetch(const void *first, size_t size)
{
    /* It need not begin where a line does. */
    for (size_t at = 0; at < size + CACHE_LINE && at < MOST_FETCHED; at += CACHE_LINE)
        __builtin_prefetch((const char *)first + at);
}

static sm_label *label_portal(sm_search *search, const sm_map *map, uint32_t id)
{
    const sm_portal *portal = sm_map_portal(map, id);
    return sm_search_label(search, id, portal->x, portal->y, portal->z);
}

static const sm_step *steps_to(const sm_segment *segment, uint32_t door)
{
    return segment->steps + (size_t)door * segment->node_count;
}

static uint32_t door_in(const sm_map *map, uint32_t portal_id, uint32_t segment)
{
    const sm_portal *portal = sm_map_portal(map, portal_id);
    return portal->doors[portal->segments[1] == segment];
}

void sm_portals_begin(sm_search *search, const sm_map *map, const sm_end *start, const sm_vec *aim)
{
    sm_search_begin(search, map, start, aim, map->portals.end);
    SM_EACH (link, start->links) {
        const sm_segment *segment = sm_map_segment(map, link->segment);
        for (uint32_t door = 0; door < segment->door_count; door++) {
            const float cost = (float)link->leg.cost + steps_to(segment, door)[link->node].cost;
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
    fetch(sm_map_segment(map, segment)->doors, CACHE_LINE);
}

/* Only the far side: whatever led here has already offered every door of the near side. */
static void expand(sm_search *search, const sm_map *map, uint32_t id)
{
    sm_label *labels = search->labels.items;
    const float cost = labels[id].cost;
    const uint32_t beyond = sm_portal_beyond(sm_map_portal(map, id), labels[id].segment);
    const sm_segment *segment = sm_map_segment(map, beyond);
    const uint32_t doors = segment->door_count;
    const float *crossings = segment->crossings + (size_t)door_in(map, id, beyond) * doors;
    for (uint32_t door = 0; door < doors; door++) {
        const uint32_t next = segment->doors[door].portal;
        if (cost + crossings[door] >= labels[next].cost)
            continue;
        sm_label *label = label_portal(search, map, next);
        label->cost = cost + crossings[door];
        label->parent = id;
        label->segment = beyond;
        fetch_doors(map, sm_portal_beyond(sm_map_portal(map, next), beyond));
        sm_heap_push(&search->queue, label->cost + label->to_aim, next);
    }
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
                (float)link->leg.cost + steps_to(segment, door)[link->node].cost;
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
                               (float)link->leg.cost + steps_to(segment, door)[link->node].cost, i,
                               &finish);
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
            const sm_step *steps = steps_to(segment, door);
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
    const sm_step *steps = steps_to(segment, door_in(map, portal, segment_id));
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
    fetch(steps_to(segment, door_in(map, portal, segment_id)),
          segment->node_count * sizeof(sm_step));
    fetch(segment->balls, segment->node_count * sizeof(sm_ball));
}

static void follow_link(sm_path *path, const sm_map *map, const sm_sphere_link *link,
                        uint32_t portal)
{
    sm_path_add_ball(path, &sm_map_segment(map, link->segment)->balls[link->node], link->leg);
    follow(path, map, link->segment, link->node, portal);
}

void sm_portals_unpack(sm_search *search, const sm_end *goal, sm_finish finish, sm_path *path)
{
    const sm_map *map = search->map;
    const sm_end *start = search->start;
    sm_search_trace(search, finish.last);
    const sm_label *labels = search->labels.items;
    const uint32_t *trail = search->trail.items;
    for (size_t i = 0; i < search->trail.count; i++)
        fetch_way(map, labels[trail[i]].segment, trail[i]);
    fetch_way(map, goal->links.items[finish.link].segment, finish.last);
    sm_path_begin(path, sm_end_point(start));
    follow_link(path, map, &start->links.items[labels[trail[0]].start_link], trail[0]);
    for (size_t i = 1; i < search->trail.count; i++) {
        const uint32_t segment = labels[trail[i]].segment;
        const sm_door *doors = sm_map_segment(map, segment)->doors;
        follow(path, map, segment, doors[door_in(map, trail[i - 1], segment)].node, trail[i]);
    }

    /* Cached ways lead to portals, so the last stretch is walked from the goal and turned round. */
    const uint32_t last = SM_LAST(search->trail);
    const size_t turn = path->count - 1;
    SM_LAST(*path).point = *sm_end_point(goal);
    follow_link(path, map, &goal->links.items[finish.link], last);
    sm_path_reverse_from(path, turn);
}
