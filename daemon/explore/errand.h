/* One view that the robot is going to take: the flight there, the look, and giving it up. */
#pragma once

#include "daemon/explore/present.h"
#include "daemon/explore/targets.h"

/* Voxels. A better view this near the chosen one is no reason to change. */
#define SM_SAME_VIEW 20.0
/* Metres flown with no headway, after which a goal is given up. */
#define SM_WANDERING 40.0

/* All zeroes is none. */
typedef struct {
    bool is_set;
    sm_seeking seeking;
    sm_vantage view;
    uint64_t arrived_at, refused_since, weaves_since; /* scans */
    double least_length, wandered;
    sm_vec last_position;
    bool is_nodding;
    uint64_t scans_nodded; /* when the nod last made headway */
} sm_errand;

/* Takes up this view, unless the errand's own is much the same and it is about to be taken. */
void sm_errand_choose(sm_errand *errand, const sm_present *now, sm_seeking seeking,
                      const sm_vantage *view);

/* `targets` are those of the errand's sensor, and `length` that of the way to its view. Gives the
 * place that it makes for. */
sm_vec sm_errand_fly(sm_errand *errand, const sm_present *now, const sm_targets *targets,
                     sm_pilot *pilot, double length);

/* Ends the errand if its view has been taken, or cannot be got to. */
void sm_errand_review(sm_errand *errand, const sm_present *now, sm_targets *targets,
                      sm_pilot *pilot);
