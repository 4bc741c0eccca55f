/* The bookkeeping that the searches share. */
#pragma once

#include "daemon/plan/fetch.h"
#include "daemon/plan/search.h"

enum {
    SM_NODES_BETWEEN_CHECKS = 256
};

/* A way over the cached paths. The first hop is from the start's link. */
typedef struct {
    const sm_point *start, *goal;
    const sm_sphere_link *start_link, *goal_link;
    const sm_hop *hops;
    size_t hop_count;
} sm_hop_way;

void sm_hops_unpack(const sm_map *map, const sm_hop_way *way, sm_path *path);

/* Blanks the labels of the last search, and makes room for `count`. */
void sm_search_begin(sm_search *search, const sm_map *map, const sm_end *start, const sm_vec *aim,
                     size_t count);

/* Fills `trail` with the labels from the start to `last`. */
void sm_search_trace(sm_search *search, uint32_t last);

/* A lower bound on the cost. Under a low roof every step carries risk, and plain distance would say
 * little. The last link, no longer than the horizon, is not an edge and may be cheaper. */
static inline float sm_search_to_aim(const sm_search *search, sm_vec from)
{
    if (!search->aim)
        return 0;
    const double away = sm_distance(*search->aim, from);
    return (float)sm_max(away, search->least_rate * (away - search->map->model.horizon));
}

static inline sm_label *sm_search_label(sm_search *search, uint32_t id, float x, float y, float z)
{
    sm_label *label = &search->labels.items[id];
    if (label->to_aim < 0) {
        label->to_aim = sm_search_to_aim(search, (sm_vec){x, y, z});
        SM_PUSH(search->written, id);
    }
    return label;
}

static inline void sm_search_forget_goal(sm_search *search)
{
    SM_EACH (id, search->exits)
        search->labels.items[*id].exit_cost = INFINITY;
    search->exits.count = 0;
}

static inline void sm_search_add_exit(sm_search *search, uint32_t id, float cost, size_t link,
                                      sm_finish *finish)
{
    sm_label *label = &search->labels.items[id];
    if (cost >= label->exit_cost)
        return;
    SM_PUSH(search->exits, id);
    label->exit_cost = cost;
    label->goal_link = (uint16_t)link;
    if (label->cost + cost < finish->cost)
        *finish = (sm_finish){label->cost + cost, id, link};
}

/* The next label to expand, or SM_NONE once none can improve on `finish`. */
static inline uint32_t sm_search_next(sm_search *search, sm_finish *finish)
{
    while (search->queue.count && sm_heap_least(&search->queue) < finish->cost) {
        const float priority = sm_heap_least(&search->queue);
        const uint32_t id = sm_heap_pop(&search->queue);
        const sm_label *label = &search->labels.items[id];
        if (priority > label->cost + label->to_aim)
            continue;
        if (label->cost + label->exit_cost < finish->cost)
            *finish = (sm_finish){label->cost + label->exit_cost, id, label->goal_link};
        if (++search->settled % SM_NODES_BETWEEN_CHECKS || !sm_is_interrupted(search->interrupt))
            return id;
        search->queue.count = 0;
    }
    return SM_NONE;
}
