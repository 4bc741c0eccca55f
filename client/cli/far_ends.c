#include "client/cli/far_ends.h"

#include "common/base/id_set.h"

/* Adds what can be reached from `first` to `seen`, nearest first, and returns how much that was. */
static size_t spread(const sm_ids *neighbours, uint32_t first, sm_id_set *seen)
{
    const size_t before = seen->ids.count;
    sm_id_set_add(seen, first);
    for (size_t next = before; next < seen->ids.count; next++)
        SM_EACH (other, neighbours[seen->ids.items[next]])
            sm_id_set_add(seen, *other);
    return seen->ids.count - before;
}

/* The widest of the last tenth: the very last is often in a cranny. */
static uint32_t far_from(const spheremap_graph *graph, const sm_ids *neighbours, uint32_t first,
                         sm_id_set *seen)
{
    sm_id_set_clear(seen);
    const size_t count = spread(neighbours, first, seen);
    uint32_t best = first;
    for (size_t i = count - 1 - count / 10; i < count; i++)
        if (best == first || graph->radii[seen->ids.items[i]] >= graph->radii[best])
            best = seen->ids.items[i];
    return best;
}

void sm_find_far_ends(const spheremap_graph *graph, spheremap_point ends[2])
{
    sm_ids *neighbours = sm_alloc(graph->sphere_count, sizeof *neighbours);
    for (size_t i = 0; i < 2 * graph->edge_count; i++)
        SM_PUSH(neighbours[graph->edges[i]], graph->edges[i ^ 1]);
    sm_id_set seen = {0};
    uint32_t sphere = 0;
    size_t largest = 0;
    for (uint32_t first = 0; first < graph->sphere_count; first++) {
        const size_t size = spread(neighbours, first, &seen);
        if (size > largest) {
            largest = size;
            sphere = first;
        }
    }
    for (int end = 0; end < 2; end++) {
        sphere = far_from(graph, neighbours, sphere, &seen);
        ends[end] = graph->centres[sphere];
    }
    sm_id_set_free(&seen);
    for (size_t i = 0; i < graph->sphere_count; i++)
        SM_FREE(neighbours[i]);
    free(neighbours);
}
