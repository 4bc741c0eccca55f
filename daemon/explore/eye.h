/* Which way a level robot must face for a sensor on its mount to see in a given direction. Metres
 * and radians. */
#pragma once

#include "common/base/lidar_model.h"

enum {
    SM_EYE_STEPS = 256
};

typedef struct {
    sm_lidar_model sensor; /* with a field of view a little narrower than the real one */
    /* Of the steepest lines, down and up, that some yaw brings into view. */
    struct {
        double sine, cosine;
    } lowest, highest;
    bool needs_yaw;
    /* By the sine of a line's elevation: the bearing from the nose at which it is best seen, or NaN
     * if at none. */
    float bearings[SM_EYE_STEPS];
} sm_eye;

/* Keeps `margin` from each edge of the field of view, or a quarter of its width if that is less. */
void sm_eye_init(sm_eye *eye, const sm_lidar_model *sensor, double margin);

/* These ignore walls. `offset` is from the robot to the point. */
bool sm_eye_sees(const sm_eye *eye, double yaw, sm_vec offset);
/* NaN if no yaw shows the point. */
double sm_eye_yaw_for(const sm_eye *eye, sm_vec offset);

/* How far the point lies inside the upper and lower edges of what some yaw shows; negative outside.
 */
double sm_eye_margin(const sm_eye *eye, sm_vec offset);
