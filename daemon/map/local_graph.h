/* One segment's share of the sphere graph, packed for repeated searches. All zeroes is empty. */
#pragma once

#include "common/base/heap.h"
#include "daemon/map/map.h"

typedef struct {
    float cost;
    uint16_t to, clearance;
} sm_local_edge;

typedef struct {
    sm_id_set spheres; /* a sphere's place here is its node */
    sm_ids first_edges;
    SM_ARRAY(sm_local_edge) edges;
    sm_heap queue;
} sm_local_graph;

/* Add the nodes to `spheres` after `reset`; `link` then gathers the edges among them. */
void sm_local_graph_reset(sm_local_graph *graph, const sm_ids *members);
void sm_local_graph_link(sm_local_graph *graph, const sm_map *map);

/* Fills `steps` with each node's cheapest way to `root`. */
void sm_local_graph_search(sm_local_graph *graph, uint32_t root, sm_step *steps);

void sm_local_graph_free(sm_local_graph *graph);
