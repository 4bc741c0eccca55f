/* Cheapest ways from one start: over the cached paths, or over the spheres themselves. A search
 * goes only as far as each goal needs, and the next goal takes it on from there. */
#pragma once

#include "common/base/heap.h"
#include "daemon/map/routes/districts.h"
#include "daemon/map/voxels/assumed.h"
#include "daemon/plan/ends.h"
#include "daemon/plan/interrupt.h"

/* What a search knows of a portal or a sphere. */
typedef struct {
    float cost;       /* from the start */
    float to_aim;     /* a lower bound, or negative while the label is blank */
    float exit_cost;  /* of leaving for the present goal from here, or infinite */
    uint32_t parent;  /* SM_NONE where the start leads here directly */
    uint32_t segment; /* for portals: the one crossed on the way here */
    uint16_t start_link, goal_link;
} sm_label;

typedef struct {
    bool nearby; /* keep to the segments that the start is linked to, and their neighbours */
    const sm_costs *costs;   /* to price edges anew; NULL for the map's own */
    float assumed_surcharge; /* an edge that rests on assumed space costs this many times more */
} sm_sphere_rules;

static inline bool sm_edge_rests_on_assumed(const sm_map *map, uint32_t from, const sm_edge *edge,
                                            double r_min)
{
    return edge->rests_on_assumed ||
           (r_min > map->model.costs.r_min &&
            sm_assumed_touches(map, sm_map_centre(map, from), sm_map_centre(map, edge->to), r_min));
}

/* Working memory for one thread, which grows to fit the map. All zeroes is ready for use. */
typedef struct {
    const sm_interrupt *interrupt; /* the caller's to set; it ends the search for every goal */
    const sm_map *map;
    const sm_end *start;
    const sm_vec *aim;
    double least_rate;
    SM_ARRAY(sm_label) labels;
    sm_ids written, exits, trail;
    sm_heap queue;
    size_t settled; /* work done so far */

    /* For portals, with an aim. */
    sm_ids own_districts; /* the ends', which are not crossed in one step */
    SM_ARRAY(sm_hop) hops;

    sm_sphere_rules rules;
    sm_id_set segments;
    float rates[UINT8_MAX + 1]; /* the cost of a unit of length, by an edge's sample */
} sm_search;

/* The cheapest way found to a goal. */
typedef struct {
    float cost;
    uint32_t last; /* the label from which it leaves for the goal */
    size_t link;   /* the goal's */
} sm_finish;

/* With an `aim` the search is A*, and serves only a goal at that place. All must outlive it. */
void sm_portals_begin(sm_search *search, const sm_map *map, const sm_end *start, const sm_end *aim);
void sm_spheres_begin(sm_search *search, const sm_map *map, const sm_end *start, const sm_vec *aim,
                      sm_sphere_rules rules);

/* `last` is SM_NONE unless there is a way that costs less than `limit`. */
sm_finish sm_portals_search(sm_search *search, const sm_end *goal, float limit);
sm_finish sm_spheres_search(sm_search *search, const sm_end *goal, float limit);

/* Takes a search with no aim to its end, and gives every sphere's cost by way of any portal. */
void sm_portals_tabulate(sm_search *search, sm_floats *sphere_costs);

/* Replaces `path` with the way to the goal last reached, from one end's links to the other's. */
void sm_portals_unpack(sm_search *search, const sm_end *goal, sm_finish finish, sm_path *path);
void sm_spheres_unpack(sm_search *search, const sm_end *goal, sm_finish finish, sm_path *path);

size_t sm_search_bytes(const sm_search *search);
void sm_search_free(sm_search *search);
