/* How far a robot has come along what it flies, told from its position alone. It is taken to be at
 * the first place where the way passes within `reach` of it: on a way that comes by twice, more is
 * then checked than need be, and never less. If there is no such place, it is at the start. */
#pragma once

#include "common/base/trajectory.h"

typedef struct {
    size_t leg;
    double share; /* of that leg */
} sm_path_progress;

sm_path_progress sm_progress_on_path(const sm_vec *points, size_t count, sm_vec robot,
                                     double reach);

/* A time, not before `from_time`. */
double sm_progress_on_trajectory(sm_trajectory trajectory, double from_time, sm_vec robot,
                                 double reach);
