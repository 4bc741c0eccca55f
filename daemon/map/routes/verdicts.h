/* What queries have learnt of one version of the map: whether a gap joins two components. That
 * takes a search of the voxels, so the first query to make it leaves the result for the others. Any
 * thread may read and write, and a verdict may be lost for want of room. */
#pragma once

#include "daemon/map/records/map.h"

/* A way from a point that links to one component to a point that links to the other. */
typedef struct {
    sm_vec shores[2];
    double cost;
} sm_passage;

typedef struct {
    bool has_passage;
    sm_passage passage;
    bool is_cut_off;
    bool is_explained;   /* the zones have been looked into */
    const sm_zone *zone; /* the one in the way, if they have and one is */
} sm_verdict;

sm_verdict sm_verdict_on(const sm_map *map, uint32_t component, uint32_t other);
void sm_verdict_give(const sm_map *map, uint32_t component, uint32_t other, sm_verdict verdict);

/* Every other component is cut off from one that is sealed. */
void sm_verdict_seal(const sm_map *map, uint32_t component);
bool sm_is_sealed(const sm_map *map, uint32_t component);

void sm_verdicts_forget(sm_draft *draft);
