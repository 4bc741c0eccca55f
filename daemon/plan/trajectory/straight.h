/* Flights that have a closed form, and take no notice of the map. Each appends its pieces. */
#pragma once

#include "common/base/trajectory.h"
#include "daemon/plan/trajectory/limits.h"

/* From rest to rest, never off the line. Nothing, if the two are one point. */
void sm_fly_straight(sm_vec from, sm_vec to, const sm_limits *limits, sm_pieces *out);

/* Turns the acceleration against the velocity, holds it, and lets it go. Nothing, from rest. */
void sm_brake(const sm_motion *start, const sm_limits *limits, sm_pieces *out);

void sm_hover(sm_vec at, double duration, sm_pieces *out);

static inline bool sm_is_at_rest(const sm_motion *motion)
{
    return sm_norm(motion->velocity) < 1e-9 && sm_norm(motion->acceleration) < 1e-9;
}

static inline sm_motion sm_end_of(const sm_pieces *pieces)
{
    return sm_piece_at(&SM_LAST(*pieces), SM_LAST(*pieces).duration);
}
