#include "daemon/map/routes/local_graph.h"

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
    graph->kernels = map->kernels;
    graph->first_edges.count = 0;
    SM_EXTEND(graph->spheres.places, map->spheres.end);
    const uint32_t *places = graph->spheres.places.items;
    size_t count = 0;
    SM_EACH (id, graph->spheres.ids) {
        const sm_sphere *sphere = sm_map_sphere(map, *id);
        SM_PUSH(graph->first_edges, (uint32_t)count);
        SM_RESERVE(graph->edges, count + sphere->edge_count);
        /* With no branch: an edge that leaves is written, and then written over. */
        SM_EACH_EDGE (edge, sphere) {
            graph->edges.items[count] =
                (sm_packed_edge){edge->cost, (uint16_t)(places[edge->to] - 1),
                                 (uint16_t)(edge->clearance * (float)(1 / SM_STEP_CLEARANCE_UNIT))};
            count += places[edge->to] != 0;
        }
    }
    graph->edges.count = count;
    SM_PUSH(graph->first_edges, (uint32_t)count);
}

static void outdate_neighbours(sm_local_graph *graph, size_t node)
{
    const sm_packed_edge *edges = graph->edges.items;
    bool *is_stale = graph->is_stale.items;
    for (uint32_t at = graph->first_edges.items[node], end = graph->first_edges.items[node + 1];
         at < end; at++)
        is_stale[edges[at].to] = true;
}

/* Edges are the same both ways. True if a way got cheaper. */
static bool improve(sm_local_graph *graph, size_t node)
{
    const uint32_t *first = &graph->first_edges.items[node];
    return graph->kernels->relax(&graph->ways.items[node], graph->ways.items,
                                 graph->edges.items + first[0], first[1] - first[0]);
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
        for (int way = 0; way < SM_WAYS; way++) {
            graph->ways.items[node].costs[way] = INFINITY;
            graph->ways.items[node].edges[way] = 0;
        }
        graph->is_stale.items[node] = false;
    }
    for (size_t i = 0; i < count; i++) {
        graph->ways.items[roots[i]].costs[i] = 0;
        graph->ways.items[roots[i]].edges[i] = roots[i];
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
