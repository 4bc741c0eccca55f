/* One segment's share of the sphere graph, packed for repeated searches. All zeroes is empty. */
#pragma once

#include "daemon/map/records/map.h"

enum {
    SM_LOCAL_ROOTS = SM_WAYS
};

typedef struct {
    const sm_kernels *kernels;
    sm_id_set spheres; /* a sphere's place here is its node */
    sm_ids first_edges;
    SM_ARRAY(sm_packed_edge) edges;
    SM_ARRAY(sm_local_ways) ways; /* by node, as is the next */
    SM_ARRAY(bool) is_stale;
} sm_local_graph;

/* Add the nodes to `spheres` after `reset`; `link` then gathers the edges among them. */
void sm_local_graph_reset(sm_local_graph *graph, const sm_ids *members);
void sm_local_graph_link(sm_local_graph *graph, const sm_map *map);

/* Finds each node's cheapest way to each of up to SM_LOCAL_ROOTS nodes. */
void sm_local_graph_search(sm_local_graph *graph, const uint32_t *roots, size_t count);

/* `root` is a place in the last search's list. */
static inline sm_step sm_local_step(const sm_local_graph *graph, size_t node, size_t root)
{
    const sm_local_ways *ways = &graph->ways.items[node];
    return (sm_step){ways->costs[root], (uint16_t)ways->edges[root],
                     (uint16_t)(ways->edges[root] >> 16)};
}

void sm_local_graph_free(sm_local_graph *graph);
