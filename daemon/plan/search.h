/* Cheapest ways between two ends: over the cached paths, or over the spheres themselves. */
#pragma once

#include "common/heap.h"
#include "daemon/plan/ends.h"

/* What a search knows of a portal or a sphere. */
typedef struct {
    float cost;       /* from the start */
    float to_goal;    /* a lower bound, or negative while the label is blank */
    float exit_cost;  /* of leaving for the goal from here, or infinite */
    uint32_t parent;  /* SM_NONE where the start leads here directly */
    uint32_t segment; /* for portals: the one crossed on the way here */
    uint16_t start_link, goal_link;
} sm_label;

/* Working memory for one thread, which grows to fit the map. All zeroes is ready for use. */
typedef struct {
    SM_ARRAY(sm_label) labels;
    sm_ids written;
    sm_heap queue;
    sm_ids trail;
    sm_id_set segments;
    sm_vec goal;
    float rates[UINT8_MAX + 1]; /* cost of a unit of length, by an edge's sample */
    size_t settled;             /* work done so far */
} sm_search;

/* Each search looks for a way that costs less than `*cost`. If there is one it lowers `*cost`,
 * replaces `path` with the way from one end's links to the other's, and returns true. */
bool sm_search_portals(sm_search *search, const sm_map *map, const sm_end *start,
                       const sm_end *goal, double *cost, sm_path *path);

typedef struct {
    bool nearby;           /* keep to the segments that the ends are linked to */
    const sm_costs *costs; /* to price edges anew; NULL for the map's own */
} sm_sphere_rules;

bool sm_search_spheres(sm_search *search, const sm_map *map, const sm_end *start,
                       const sm_end *goal, sm_sphere_rules rules, double *cost, sm_path *path);

void sm_search_free(sm_search *search);
