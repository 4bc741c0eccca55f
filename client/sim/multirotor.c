#include "client/sim/multirotor.h"

#define GRAVITY 9.81
#define DRAG 0.3 /* acceleration for each m/s */
#define WOBBLE (M_PI / 180)
#define HEIGHT_AT_REST 0.3
#define HIGHEST_CLIMB 20.0
#define RISE 0.05 /* between scans */

sm_pose sm_multirotor_pose(const sm_multirotor *craft, sm_random *wobble)
{
    sm_vec thrust = sm_add(craft->acceleration, sm_scale(craft->velocity, DRAG));
    thrust.z += GRAVITY;
    if (wobble) {
        thrust.x += GRAVITY * WOBBLE * sm_random_bell(wobble);
        thrust.y += GRAVITY * WOBBLE * sm_random_bell(wobble);
    }
    /* The shortest turn from straight up to the thrust. */
    const double lean = atan2(hypot(thrust.x, thrust.y), thrust.z);
    const double towards = atan2(thrust.y, thrust.x);
    const sm_pose leaning = {
        craft->position,
        {-sin(towards) * sin(lean / 2), cos(towards) * sin(lean / 2), 0, cos(lean / 2)}};
    return sm_pose_compose(&leaning, &(sm_pose){.rotation = sm_rotation_about_z(craft->yaw)});
}

int sm_climb_scans(const sm_voxels *rock, sm_vec top)
{
    const sm_echo floor =
        sm_scene_cast(&(sm_scene){.rock = rock}, 0, top, (sm_vec){0, 0, -1}, HIGHEST_CLIMB);
    return floor.what == SM_MEETS_ROCK ? (int)(sm_excess(floor.range - HEIGHT_AT_REST) / RISE) : 0;
}

sm_vec sm_climb_position(sm_vec top, int scans_left)
{
    return (sm_vec){top.x, top.y, top.z - scans_left * RISE};
}

sm_pose sm_odometry_follow(sm_odometry *odometry, const sm_pose *truth)
{
    if (!odometry->has_begun)
        odometry->truth = odometry->belief = *truth;
    odometry->has_begun = true;
    const sm_vec step = sm_sub(truth->position, odometry->truth.position);
    const double metres = sm_norm(step);
    const sm_pose undone = {.rotation = sm_rotation_inverse(odometry->truth.rotation)};
    const sm_pose error_so_far = sm_pose_compose(&odometry->belief, &undone);
    const sm_pose error = sm_pose_compose(
        &(sm_pose){.rotation = sm_rotation_about_z(odometry->yaw_error * metres)}, &error_so_far);

    sm_vec believed_step = sm_scale(sm_rotate(error.rotation, step), 1 + odometry->length_error);
    believed_step.z += odometry->height_error * metres;
    odometry->belief = (sm_pose){sm_add(odometry->belief.position, believed_step),
                                 sm_pose_compose(&error, truth).rotation};
    /* Rounding errors would feed on themselves, since an inverse is taken to have length 1. */
    (void)sm_quaternion_normalise(&odometry->belief.rotation);
    odometry->truth = *truth;
    return odometry->belief;
}
