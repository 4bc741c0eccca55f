#include "daemon/map/local_graph.h"

#include <assert.h>

void sm_local_graph_reset(sm_local_graph *graph, const sm_ids *members)
{
    sm_id_set_clear(&graph->spheres);
    SM_EACH (id, *members)
        sm_id_set_add(&graph->spheres, *id);
}

void sm_local_graph_link(sm_local_graph *graph, const sm_map *map)
{
    assert(graph->spheres.ids.count <= UINT16_MAX);
    graph->first_edges.count = 0;
    graph->edges.count = 0;
    SM_EACH (id, graph->spheres.ids) {
        SM_PUSH(graph->first_edges, (uint32_t)graph->edges.count);
        SM_EACH_EDGE (edge, sm_map_sphere(map, *id))
            if (sm_id_set_has(&graph->spheres, edge->to))
                SM_PUSH(graph->edges,
                        (sm_local_edge){edge->cost,
                                        (uint16_t)sm_id_set_place(&graph->spheres, edge->to),
                                        (uint16_t)(edge->clearance / SM_STEP_CLEARANCE_UNIT)});
    }
    SM_PUSH(graph->first_edges, (uint32_t)graph->edges.count);
}

void sm_local_graph_search(sm_local_graph *graph, uint32_t root, sm_step *steps)
{
    for (size_t node = 0; node < graph->spheres.ids.count; node++)
        steps[node] = (sm_step){.cost = INFINITY};
    steps[root] = (sm_step){.next = (uint16_t)root};
    sm_heap_push(&graph->queue, 0, root);
    while (graph->queue.count) {
        const float cost = sm_heap_least(&graph->queue);
        const uint32_t node = sm_heap_pop(&graph->queue);
        if (cost > steps[node].cost)
            continue;
        const uint32_t end = graph->first_edges.items[node + 1];
        for (uint32_t at = graph->first_edges.items[node]; at < end; at++) {
            const sm_local_edge edge = graph->edges.items[at];
            if (cost + edge.cost < steps[edge.to].cost) {
                steps[edge.to] = (sm_step){cost + edge.cost, (uint16_t)node, edge.clearance};
                sm_heap_push(&graph->queue, cost + edge.cost, edge.to);
            }
        }
    }
}

void sm_local_graph_free(sm_local_graph *graph)
{
    sm_id_set_free(&graph->spheres);
    SM_FREE(graph->first_edges);
    SM_FREE(graph->edges);
    SM_FREE(graph->queue);
}
