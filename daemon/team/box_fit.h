/* The smallest box round some balls, of those that a record can hold. In metres. */
#pragma once

#include "common/ltv/ltv.h"

typedef struct {
    sm_vec centre;
    double radius;
} sm_fit_ball;

typedef SM_ARRAY(sm_fit_ball) sm_fit_balls;

/* Sets the record's place, sides and angles. Sides are rounded up, so that the box holds every
 * ball, unless that would take more than 30 m. False if the balls are too far off to be sent. */
bool sm_box_fit(const sm_fit_balls *balls, int coarseness, bool may_pitch, sm_record *segment);

/* How far the ball that sticks out most does so. */
double sm_box_overhang(const sm_fit_balls *balls, const sm_record *segment);

static inline double sm_box_volume(const sm_record *segment)
{
    return segment->sides[0] * segment->sides[1] * segment->sides[2] * pow(SM_SIDE_UNIT, 3);
}
