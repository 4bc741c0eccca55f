/* What queries have learnt of one version of the map: the pairs of components that no gap joins. To
 * prove that takes a search of the voxels, so the first query to do so leaves it for the others.
 * Any thread may read and write, and an older verdict may be lost to a newer. */
#pragma once

#include "daemon/map/map.h"

typedef struct {
    bool is_cut_off;
    bool is_explained;   /* the zones have been looked into */
    const sm_zone *zone; /* the one in the way, if they have and one is */
} sm_verdict;

sm_verdict sm_verdict_on(const sm_map *map, uint32_t component, uint32_t other);
void sm_verdict_give(const sm_map *map, uint32_t component, uint32_t other, sm_verdict verdict);

void sm_verdicts_forget(sm_draft *draft);
