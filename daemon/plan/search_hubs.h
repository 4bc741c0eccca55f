/* Cheapest ways from one start, read off the map's hubs. */
#pragma once

#include "daemon/map/routes/hubs.h"
#include "daemon/plan/search.h"

/* How an end best gets to a door of one of its segments. */
typedef struct {
    float cost;
    uint32_t link;
} sm_approach;

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    const sm_map *map;
    const sm_end *start;
    /* By hub, the start's cost above the number of its sign in `marked`; all ones for none. */
    SM_ARRAY(uint64_t) to_hubs;
    SM_ARRAY(struct sm_marked_sign) marked;
    SM_ARRAY(sm_approach) approaches;

    /* The way to the goal last reached, for each end. */
    struct sm_marked_sign {
        sm_sign sign;
        uint32_t link;
    } best[2];
    sm_ids courses;
    SM_ARRAY(sm_hop) hops;
} sm_hub_search;

/* The map must have hubs. It and the start must outlive the search. */
void sm_hubs_begin(sm_hub_search *search, const sm_map *map, const sm_end *start);

/* Infinite if no way passes a portal. */
float sm_hubs_search(sm_hub_search *search, const sm_end *goal);

/* Replaces `path` with the way to the goal last reached, from one end's links to the other's. */
void sm_hubs_unpack(sm_hub_search *search, const sm_end *goal, sm_path *path);

/* What `unpack` and measuring would give, for a fraction of the work. */
typedef struct {
    double length, clearance; /* in voxels */
} sm_outline;

/* Replaces `points` with the way's, in metres. False if it passes a site, and should be
 * straightened. */
bool sm_hubs_outline(sm_hub_search *search, const sm_end *goal, sm_probe *probe,
                     sm_polyline *points, sm_outline *outline);

size_t sm_hub_search_bytes(const sm_hub_search *search);
void sm_hub_search_free(sm_hub_search *search);
