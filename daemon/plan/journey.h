/* Joins one start to goals, with every means that keeps the promises. In voxels. */
#pragma once

#include "daemon/map/routes/verdicts.h"
#include "daemon/plan/gaps/gaps.h"
#include "daemon/plan/smooth.h"
#include "daemon/plan/tree.h"

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    /* The caller sets these, and places the ends. */
    sm_probe probe;
    sm_tree_rules rules;
    bool spheres_only, polishes;
    const sm_map *owner; /* if the probe's map is a profile for a larger robot; else NULL */
    sm_end start, goal;

    sm_vec aim;
    sm_tree tree;
    /* A profile has spheres only where there is a voxel to spare. Its owner has edges with less. */
    sm_probe owner_probe;
    sm_end owner_start;
    sm_tree owner_tree;
    bool has_owner_start;
    /* A second try has a start and a tree of its own, so that it changes no other goal's answer. */
    sm_end far_start;
    sm_tree far_tree;
    bool has_far_start;
    /* A third goes from bridge to bridge. */
    sm_gaps *gaps, *gaps_past_zones;
    bool has_gaps_start;
    bool has_start_mooring;
    uint32_t moorings[2];
    sm_end shores[2];
    sm_tree shore_tree;
    sm_path stretch;
    /* Of the goal last reached. */
    sm_tree *used;  /* NULL if `middle` is already made */
    sm_path middle; /* between the ends' leads */
    sm_path path;
    sm_smoother smoother;
} sm_journey;

/* Call once the start is placed, and after `end` unless the probe is as before. `aim` is the only
 * goal, or NULL if there may be others. */
void sm_journey_begin(sm_journey *journey, const sm_vec *aim);

/* The cost to the goal that has been placed, before any smoothing; infinite if there is no way. */
double sm_journey_search(sm_journey *journey);

/* What the map's verdicts say of the goal that was just refused, and how to add to that. Neither
 * does anything for a robot or for ends that they do not speak of. */
sm_verdict sm_journey_verdict(const sm_journey *journey);
void sm_journey_give_verdict(const sm_journey *journey, sm_verdict verdict);

/* For a goal that the spheres have just refused, in a journey with no aim: the cost by way of the
 * passage that a verdict knows. Infinite if none does. */
double sm_journey_recall(sm_journey *journey);

/* Whether that cost is final, so that a caller who wants no more need not finish the path. */
bool sm_journey_is_priced(const sm_journey *journey, double cost);

/* Fills `path` with the way to the goal just reached at `cost`. */
void sm_journey_finish(sm_journey *journey, double cost, bool smooth);

/* Instead of `finish` for a path that is priced and not to be smoothed: its points alone, in
 * metres. False if it needs more than the hubs have ready. */
bool sm_journey_outline(sm_journey *journey, sm_polyline *points, sm_outline *outline);

/* The work done since `end`. */
size_t sm_journey_nodes_settled(const sm_journey *journey);
size_t sm_journey_blocks_searched(const sm_journey *journey);

size_t sm_journey_bytes(const sm_journey *journey);

/* `end` gives back what the searches of the voxels took. */
void sm_journey_end(sm_journey *journey);
void sm_journey_free(sm_journey *journey);
