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

static void outdate_neighbours(sm_local_graph *graph, size_t node)
{
    const sm_local_edge *edges = graph->edges.items;
    bool *is_stale = graph->is_stale.items;
    for (uint32_t at = graph->first_edges.items[node], end = graph->first_edges.items[node + 1];
         at < end; at++)
        is_stale[edges[at].to] = true;
}

/* Edges are the same both ways. True if a way got cheaper. */
static bool improve(sm_local_graph *graph, size_t node)
{
    sm_local_ways *all = graph->ways.items;
    sm_local_ways best = all[node];
    const uint32_t end = graph->first_edges.items[node + 1];
    for (uint32_t at = graph->first_edges.items[node]; at < end; at++) {
        const sm_local_edge edge = graph->edges.items[at];
        const int32_t name = (int32_t)(edge.to | (uint32_t)edge.clearance << 16);
        for (int half = 0; half < 2; half++) {
            const sm_floats4 cost = all[edge.to].costs[half] + edge.cost;
            best.edges[half] ^= (cost < best.costs[half]) & (best.edges[half] ^ name);
            best.costs[half] = sm_min4(cost, best.costs[half]);
        }
    }
    const bool is_cheaper =
        sm_bits4((best.costs[0] < all[node].costs[0]) | (best.costs[1] < all[node].costs[1]));
    all[node] = best;
    return is_cheaper;
}

/* Bellman and Ford's method, for all the roots at once, with no branch for an edge. A segment is a
 * few edges wide, so a few sweeps do, and that is far quicker than a heap for each root. */
void sm_local_graph_search(sm_local_graph *graph, const uint32_t *roots, size_t count)
{
    assert(count <= SM_LOCAL_ROOTS);
    const size_t nodes = graph->spheres.ids.count;
    SM_RESIZE(graph->ways, nodes);
    SM_RESIZE(graph->is_stale, nodes);
    for (size_t node = 0; node < nodes; node++) {
        graph->ways.items[node] =
            (sm_local_ways){.costs = {sm_splat4(INFINITY), sm_splat4(INFINITY)}};
        graph->is_stale.items[node] = false;
    }
    for (size_t i = 0; i < count; i++) {
        graph->ways.items[roots[i]].costs[i / SM_LANES][i % SM_LANES] = 0;
        graph->ways.items[roots[i]].edges[i / SM_LANES][i % SM_LANES] = (int32_t)roots[i];
        outdate_neighbours(graph, roots[i]);
    }
    for (bool is_settled = false, backwards = false; !is_settled; backwards = !backwards) {
        is_settled = true;
        for (size_t i = 0; i < nodes; i++) {
            const size_t node = backwards ? nodes - 1 - i : i;
            if (!graph->is_stale.items[node])
                continue;
            graph->is_stale.items[node] = false;
            if (improve(graph, node)) {
                outdate_neighbours(graph, node);
                is_settled = false;
            }
        }
    }
}

void sm_local_graph_free(sm_local_graph *graph)
{
    sm_id_set_free(&graph->spheres);
    SM_FREE(graph->first_edges);
    SM_FREE(graph->edges);
    SM_FREE(graph->ways);
    SM_FREE(graph->is_stale);
}
