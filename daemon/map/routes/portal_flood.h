/* The cheapest ways from some portals to the others, over the cached paths. All zeroes is ready for
 * use. */
#pragma once

#include "common/base/heap.h"
#include "daemon/map/records/map.h"

typedef struct {
    float cost;
    uint32_t parent, segment; /* the way back: across this segment to that portal */
} sm_portal_mark;

typedef struct {
    SM_ARRAY(sm_portal_mark) marks; /* by portal */
    sm_ids reached;
    sm_heap queue;
} sm_portal_flood;

/* Makes every cost infinite. */
void sm_portal_flood_reset(sm_portal_flood *flood, const sm_map *map);
void sm_portal_flood_seed(sm_portal_flood *flood, uint32_t portal);

/* Keeps to the segments of one district, unless that is SM_NONE. */
void sm_portal_flood_spread(sm_portal_flood *flood, const sm_map *map, uint32_t district);

void sm_portal_flood_free(sm_portal_flood *flood);
