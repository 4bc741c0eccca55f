#include "daemon/sense/motion.h"

#include <assert.h>

/* More than a multirotor does among walls. */
#define TOP_SPEED 15.0
#define TOP_ACCELERATION 10.0

/* Poses further apart in time say little of the motion now, and closer ones are mostly noise. */
#define LONGEST_GAP 1.0
#define SHORTEST_GAP 0.005

sm_twist sm_twist_of(const sm_pose *step, double seconds)
{
    assert(seconds != 0);
    const sm_quaternion q = step->rotation;
    const sm_vec axis = sm_scale((sm_vec){q.x, q.y, q.z}, copysign(1, q.w));
    const double sine = sm_norm(axis);
    const double angle_over_sine = sine > 0 ? 2 * atan2(sine, fabs(q.w)) / sine : 0;
    return (sm_twist){sm_scale(step->position, 1 / seconds),
                      sm_scale(axis, angle_over_sine / seconds)};
}

sm_pose sm_twist_step(const sm_twist *twist, double seconds)
{
    const double rate = sm_norm(twist->spin);
    const sm_vec axis = sm_scale(twist->spin, rate > 0 ? sin(rate * seconds / 2) / rate : 0);
    return (sm_pose){sm_scale(twist->velocity, seconds),
                     {axis.x, axis.y, axis.z, cos(rate * seconds / 2)}};
}

static sm_twist twist_between(const sm_pose *from, const sm_pose *to, double seconds)
{
    const sm_pose step = sm_pose_in(to, from);
    return sm_twist_of(&step, seconds);
}

sm_pose sm_pose_shift(const sm_pose *from, const sm_pose *to)
{
    const sm_pose back = sm_pose_inverse_of(from);
    sm_pose shift = sm_pose_compose(to, &back);
    /* Shifts are built on each other without end, and so would their rounding be. */
    sm_quaternion_normalise(&shift.rotation);
    return shift;
}

static double gap_to(const sm_motion_track *track, double stamp)
{
    return sm_min(fabs(stamp - track->stamp), LONGEST_GAP);
}

sm_vec sm_motion_expected(const sm_motion_track *track, double stamp)
{
    assert(track->has_pose);
    const double seconds = copysign(gap_to(track, stamp), stamp - track->stamp);
    return sm_pose_apply(&track->pose,
                         sm_scale(track->twist.velocity, track->has_twist ? seconds : 0));
}

bool sm_motion_follow(sm_motion_track *track, double stamp, const sm_pose *pose, double slack)
{
    if (!track->has_pose) {
        *track = (sm_motion_track){.has_pose = true, .stamp = stamp, .pose = *pose};
        return false;
    }
    const double seconds = stamp - track->stamp;
    /* A stamp that repeats says nothing of how long the step took. */
    if (seconds == 0)
        return false;
    const double gap = gap_to(track, stamp);
    const double leeway = track->has_twist ? TOP_ACCELERATION * sm_square(gap) : TOP_SPEED * gap;
    const bool jumps =
        sm_distance(pose->position, sm_motion_expected(track, stamp)) > slack + leeway;
    if (!jumps && seconds < SHORTEST_GAP && seconds > -LONGEST_GAP)
        return false;
    /* After a turn that was too sharp, the old twist would make every later pose a jump. */
    const bool is_flown = sm_distance(pose->position, track->pose.position) <= TOP_SPEED * gap;
    if (seconds >= SHORTEST_GAP && is_flown && (!jumps || track->jumped)) {
        /* Backwards from the new pose, so that it is in that pose's frame. */
        track->twist = twist_between(pose, &track->pose, -seconds);
        track->has_twist = true;
    }
    track->has_twist &= fabs(seconds) <= LONGEST_GAP;
    track->jumped = jumps;
    track->stamp = stamp;
    track->pose = *pose;
    return jumps;
}
