#include "daemon/plan/search_core.h"

#include <assert.h>

static const sm_label blank = {.cost = INFINITY, .to_aim = -1, .exit_cost = INFINITY};

void sm_search_begin(sm_search *search, const sm_map *map, const sm_end *start, const sm_vec *aim,
                     size_t count)
{
    sm_search_forget_goal(search);
    SM_EACH (id, search->written)
        search->labels.items[*id] = blank;
    while (search->labels.count < count)
        SM_PUSH(search->labels, blank);
    search->written.count = 0;
    search->queue.count = 0;
    search->map = map;
    search->start = start;
    search->aim = aim;
    search->least_rate = map->least_rate;
}

void sm_search_trace(sm_search *search, uint32_t last)
{
    assert(last != SM_NONE && isfinite(search->labels.items[last].cost));
    size_t length = 0;
    for (uint32_t id = last; id != SM_NONE; id = search->labels.items[id].parent)
        length++;
    SM_RESIZE(search->trail, length);
    for (uint32_t id = last; id != SM_NONE; id = search->labels.items[id].parent)
        search->trail.items[--length] = id;
}

size_t sm_search_bytes(const sm_search *search)
{
    return SM_BYTES(search->labels) + SM_BYTES(search->written) + SM_BYTES(search->queue) +
           SM_BYTES(search->trail) + SM_BYTES(search->segments.places);
}

void sm_search_free(sm_search *search)
{
    SM_FREE(search->labels);
    SM_FREE(search->written);
    SM_FREE(search->exits);
    SM_FREE(search->queue);
    SM_FREE(search->trail);
    SM_FREE(search->own_districts);
    SM_FREE(search->hops);
    sm_id_set_free(&search->segments);
}
