/* How a sensor moves, as told by its stamped poses. Metres, radians and seconds. */
#pragma once

#include "common/base/pose.h"

/* In the frame of the pose that it starts from. */
typedef struct {
    sm_vec velocity;
    sm_vec spin; /* along the axis of turning */
} sm_twist;

/* All zeroes has seen no pose. */
typedef struct {
    bool has_pose, has_twist;
    bool jumped; /* to this pose */
    double stamp;
    sm_pose pose;
    sm_twist twist;
} sm_motion_track;

/* What takes the identity to `step` in this time, which is not 0. */
sm_twist sm_twist_of(const sm_pose *step, double seconds);

/* Where the twist leads from the identity. Its velocity keeps its direction in the world. */
sm_pose sm_twist_step(const sm_twist *twist, double seconds);

/* What carries `from` to `to`, in the frame that both are given in. */
sm_pose sm_pose_shift(const sm_pose *from, const sm_pose *to);

/* The track must have a pose. */
sm_vec sm_motion_expected(const sm_motion_track *track, double stamp);

/* Takes in the next pose. True if it jumped: no flight explains it to within `slack`, and the twist
 * then stays as it was. */
bool sm_motion_follow(sm_motion_track *track, double stamp, const sm_pose *pose, double slack);
