/* The cheapest ways from one start to any number of goals, by whichever search suits the query.
 * A goal gets the same answer alone as among others, but for ties between equal ways. */
#pragma once

#include "daemon/plan/search_hubs.h"

typedef struct {
    bool full_graph;
    float assumed_surcharge; /* see sm_sphere_rules; any bypasses the cache */
    const sm_interrupt *interrupt;
} sm_tree_rules;

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    sm_probe *probe;
    const sm_end *start;
    const sm_vec *aim;
    float assumed_surcharge;
    bool cached, starts_in_wide_open;
    bool hubs_begun, portals_begun, spheres_begun;
    sm_hub_search hubs;

    /* The way to the goal last reached. */
    enum {
        SM_BY_HUBS,
        SM_BY_PORTALS,
        SM_BY_SPHERES,
        SM_BY_LINE,
        SM_BY_BENT_LINE,
    } way;
    sm_finish finish;
    sm_leg line;
    sm_path bent_line;

    sm_search portals, spheres;
    sm_floats sphere_costs;
} sm_tree;

/* `aim` is the only goal, or NULL if there may be others. All must outlive the tree. */
void sm_tree_begin(sm_tree *tree, sm_probe *probe, const sm_end *start, const sm_vec *aim,
                   sm_tree_rules rules);

/* The cost between the two ends' links; infinite if there is no way. */
double sm_tree_search(sm_tree *tree, const sm_end *goal);

/* Prices every sphere at once, if that will pay for itself over this many goals. Else NULL. */
const float *sm_tree_tabulate(sm_tree *tree, size_t goal_count);

/* What `search` would give for a point with room, if the table settles it. Otherwise infinite. */
double sm_tree_look_up(sm_tree *tree, const float *table, sm_end *scratch, const sm_point *goal);

/* Replaces `path` with the way to the goal last reached. */
void sm_tree_unpack(sm_tree *tree, const sm_end *goal, sm_path *path);

size_t sm_tree_bytes(const sm_tree *tree);
void sm_tree_free(sm_tree *tree);

/* A short path owes much of its cost to the spacing of the spheres, and is quick to improve. */
static inline bool sm_is_short(const sm_map *map, double cost)
{
    return cost < 12 * map->model.horizon;
}
