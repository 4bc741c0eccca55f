/* Joins one start to goals, with every means that keeps the promises. In voxels. */
#pragma once

#include "daemon/plan/flood.h"
#include "daemon/plan/smooth.h"
#include "daemon/plan/tree.h"

/* Working memory for one thread. All zeroes is ready for use. */
typedef struct {
    sm_probe probe;
    bool full_graph;
    const sm_interrupt *interrupt;
    sm_end start, goal; /* the caller places them */
    sm_vec aim;
    sm_tree tree;
    sm_flood *floods[SM_FLOOD_KINDS];
    /* A second try has a start and a tree of its own, so that it changes no other goal's answer. */
    sm_end far_start;
    sm_tree far_tree;
    bool has_far_start;
    /* Of the goal last reached. */
    sm_tree *used;
    bool by_voxels;
    sm_path middle; /* between the ends' leads */
    sm_path path;
    sm_smoother smoother;
} sm_journey;

/* Call once the start is placed. `aim` is the only goal, or NULL if there may be others. */
void sm_journey_begin(sm_journey *journey, const sm_vec *aim);

/* The cost to the goal that has been placed, before any smoothing; infinite if there is no way. */
double sm_journey_search(sm_journey *journey);

/* Whether that cost is final, so that a caller who wants no more need not finish the path. */
bool sm_journey_is_priced(const sm_journey *journey, double cost);

/* Fills `path` with the way to the goal just reached at `cost`. */
void sm_journey_finish(sm_journey *journey, double cost, bool smooth);

/* Floods from the start to the goal that has been placed. */
sm_trail sm_journey_flood(sm_journey *journey, sm_flood_kind kind);

/* `end` gives back the floods' memory, which is large. */
void sm_journey_end(sm_journey *journey);
void sm_journey_free(sm_journey *journey);
