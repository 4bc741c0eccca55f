#include "daemon/explore/nod.h"

#define GRAVITY 9.81
/* Of the greatest lean: scans are few, and most rays do not lie along the hop. */
#define RELIABLE 0.75

/* The jerk in equal steps of time t. The acceleration goes 0, a, 0, -a, -a, 0, a, 0, so the speed
 * stays within a t and the hop within 2 a t^2, and both end at 0. */
static const double jerks[] = {1, -1, -1, 0, 1, 1, -1};

static double step_time(double reach, const sm_limits *limits)
{
    const double unit = reach / 2;
    return sm_max(unit / limits->speed,
                  sm_max(sqrt(unit / limits->acceleration), cbrt(unit / limits->jerk)));
}

void sm_nod_append(sm_pieces *pieces, const sm_motion *at, sm_vec hop, const sm_limits *limits)
{
    const double step = step_time(sm_norm(hop), limits);
    sm_motion motion = {at->position, .yaw = at->yaw};
    for (size_t i = 0; i < SM_COUNT(jerks); i++) {
        SM_PUSH(*pieces, sm_piece_from(&motion, sm_scale(hop, jerks[i] / 2 / pow(step, 3)), step));
        motion = sm_piece_at(&SM_LAST(*pieces), step);
    }
}

double sm_nod_lean(double reach, const sm_limits *limits)
{
    return RELIABLE * atan(reach / 2 / sm_square(step_time(reach, limits)) / GRAVITY);
}
