/* The A* bookkeeping that the two searches share. */
#pragma once

#include "daemon/plan/search.h"

/* Blanks the labels of the last search, and makes room for `count`. */
void sm_search_begin(sm_search *search, size_t count, const sm_end *goal);

/* Fills `trail` with the labels from the start to `last`. */
void sm_search_trace(sm_search *search, uint32_t last);

static inline sm_label *sm_search_label(sm_search *search, uint32_t id, float x, float y, float z)
{
    sm_label *label = &search->labels.items[id];
    if (label->to_goal < 0) {
        label->to_goal = (float)sm_distance(search->goal, (sm_vec){x, y, z});
        SM_PUSH(search->written, id);
    }
    return label;
}

/* The cheapest finish found so far. */
typedef struct {
    float cost;
    uint32_t last;
} sm_finish;

/* The next label to expand, or SM_NONE once none can improve on `finish`. */
static inline uint32_t sm_search_next(sm_search *search, sm_finish *finish)
{
    while (search->queue.count && sm_heap_least(&search->queue) < finish->cost) {
        const float priority = sm_heap_least(&search->queue);
        const uint32_t id = sm_heap_pop(&search->queue);
        const sm_label *label = &search->labels.items[id];
        if (priority > label->cost + label->to_goal)
            continue;
        if (label->cost + label->exit_cost < finish->cost)
            *finish = (sm_finish){label->cost + label->exit_cost, id};
        search->settled++;
        return id;
    }
    return SM_NONE;
}
