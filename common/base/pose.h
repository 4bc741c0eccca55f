/* Rigid motions. A pose takes points from its own frame to the frame that it is given in. */
#pragma once

#include "common/base/geometry.h"

typedef struct {
    double x, y, z, w;
} sm_quaternion;

typedef struct {
    sm_vec position;
    sm_quaternion rotation; /* of length 1 */
} sm_pose;

#define SM_IDENTITY ((sm_pose){.rotation.w = 1})

/* Its length is the sine of half the angle. */
static inline sm_vec sm_rotation_axis(sm_quaternion q)
{
    return (sm_vec){q.x, q.y, q.z};
}

static inline sm_vec sm_rotate(sm_quaternion q, sm_vec v)
{
    const sm_vec axis = sm_rotation_axis(q);
    const sm_vec twice = sm_scale(sm_cross(axis, v), 2);
    return sm_add(v, sm_add(sm_scale(twice, q.w), sm_cross(axis, twice)));
}

static inline sm_quaternion sm_rotation_inverse(sm_quaternion q)
{
    return (sm_quaternion){-q.x, -q.y, -q.z, q.w};
}

static inline sm_quaternion sm_rotation_about_z(double angle)
{
    return (sm_quaternion){0, 0, sin(angle / 2), cos(angle / 2)};
}

/* The yaw of the x axis. */
static inline double sm_heading_of(sm_quaternion rotation)
{
    const sm_vec ahead = sm_rotate(rotation, (sm_vec){1, 0, 0});
    return atan2(ahead.y, ahead.x);
}

static inline sm_vec sm_pose_apply(const sm_pose *pose, sm_vec v)
{
    return sm_add(sm_rotate(pose->rotation, v), pose->position);
}

static inline sm_vec sm_pose_undo(const sm_pose *pose, sm_vec v)
{
    return sm_rotate(sm_rotation_inverse(pose->rotation), sm_sub(v, pose->position));
}

/* First `inner`, then `outer`. */
static inline sm_pose sm_pose_compose(const sm_pose *outer, const sm_pose *inner)
{
    const sm_quaternion a = outer->rotation;
    const sm_quaternion b = inner->rotation;
    return (sm_pose){sm_pose_apply(outer, inner->position),
                     {a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
                      a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
                      a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
                      a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z}};
}

static inline sm_pose sm_pose_inverse_of(const sm_pose *pose)
{
    return (sm_pose){sm_pose_undo(pose, (sm_vec){0, 0, 0}), sm_rotation_inverse(pose->rotation)};
}

/* `pose` as seen from `frame`, both being given in one frame. */
static inline sm_pose sm_pose_in(const sm_pose *pose, const sm_pose *frame)
{
    const sm_pose back = {.rotation = sm_rotation_inverse(frame->rotation)};
    const sm_pose shifted = {sm_sub(pose->position, frame->position), pose->rotation};
    return sm_pose_compose(&back, &shifted);
}

/* Moves and turns at an even pace, by the shorter way. `share` is 0 at `from` and 1 at `to`. */
static inline sm_pose sm_pose_between(const sm_pose *from, const sm_pose *to, double share)
{
    const sm_pose step = sm_pose_in(to, from);
    const double sine = sm_norm(sm_rotation_axis(step.rotation));
    const double angle = share * atan2(sine, fabs(step.rotation.w));
    const double scale = sine > 0 ? copysign(1, step.rotation.w) * sin(angle) / sine : 0;
    const sm_vec axis = sm_scale(sm_rotation_axis(step.rotation), scale);
    const sm_pose part = {sm_scale(step.position, share), {axis.x, axis.y, axis.z, cos(angle)}};
    return sm_pose_compose(from, &part);
}

/* Rz(yaw) Ry(pitch) Rx(roll). */
static inline sm_quaternion sm_rotation_from(double yaw, double pitch, double roll)
{
    const sm_pose about_x = {.rotation = {sin(roll / 2), 0, 0, cos(roll / 2)}};
    const sm_pose about_y = {.rotation = {0, sin(pitch / 2), 0, cos(pitch / 2)}};
    const sm_pose tilt = sm_pose_compose(&about_y, &about_x);
    return sm_pose_compose(&(sm_pose){.rotation = sm_rotation_about_z(yaw)}, &tilt).rotation;
}

static inline double sm_quaternion_norm(sm_quaternion q)
{
    return sqrt(q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w);
}

/* Scales a quaternion that was printed with few digits to length 1. False if it is further off
 * than that, or not finite: it is then no rotation, but most likely a mix-up of fields. */
static inline bool sm_quaternion_normalise(sm_quaternion *q)
{
    const double norm = sm_quaternion_norm(*q);
    if (!(fabs(norm - 1) <= 0.01))
        return false;
    *q = (sm_quaternion){q->x / norm, q->y / norm, q->z / norm, q->w / norm};
    return true;
}

/* Half the sides of the upright box round a turned one. */
static inline sm_vec sm_turned_half_sides(sm_quaternion rotation, sm_vec half)
{
    const sm_vec x = sm_rotate(rotation, (sm_vec){half.x, 0, 0});
    const sm_vec y = sm_rotate(rotation, (sm_vec){0, half.y, 0});
    const sm_vec z = sm_rotate(rotation, (sm_vec){0, 0, half.z});
    return (sm_vec){fabs(x.x) + fabs(y.x) + fabs(z.x), fabs(x.y) + fabs(y.y) + fabs(z.y),
                    fabs(x.z) + fabs(y.z) + fabs(z.z)};
}

static inline bool sm_pose_equal(const sm_pose *a, const sm_pose *b)
{
    const sm_quaternion p = a->rotation;
    const sm_quaternion q = b->rotation;
    return sm_distance_squared(a->position, b->position) == 0 && p.x == q.x && p.y == q.y &&
           p.z == q.z && p.w == q.w;
}
