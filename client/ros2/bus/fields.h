/* Between the fields of ROS's messages and our own types. */
#pragma once

#include <dds/dds.h>

#include "client/ros2/messages.h"
#include "client/shell/session.h"

/* Lends `count` items to a sequence in a message that is about to be written. */
#define SM_LEND(items, count)                                                                      \
    {                                                                                              \
        ._maximum = (uint32_t)(count), ._length = (uint32_t)(count), ._buffer = (items)            \
    }

static inline double sm_seconds_of(ros_Time time)
{
    return time.sec + time.nanosec * 1e-9;
}

static inline ros_Time sm_ros_time(double seconds)
{
    const double held = sm_min(sm_max(seconds, 0), INT32_MAX);
    const double whole = floor(held);
    return (ros_Time){(int32_t)whole, (uint32_t)sm_min(round((held - whole) * 1e9), 1e9 - 1)};
}

/* tf2 drops the leading slash of old programs too. */
static inline const char *sm_frame_name(const char *name)
{
    while (*name == '/')
        name++;
    return name;
}

static inline ros_Header sm_ros_header(double stamp, const char *frame)
{
    return (ros_Header){sm_ros_time(stamp), (char *)frame};
}

static inline ros_Vector sm_ros_vector(sm_vec vec)
{
    return (ros_Vector){vec.x, vec.y, vec.z};
}

static inline sm_vec sm_vec_of_ros(ros_Vector vector)
{
    return (sm_vec){vector.x, vector.y, vector.z};
}

static inline ros_Pose sm_ros_level_pose(sm_vec at, double yaw)
{
    const sm_quaternion q = sm_rotation_about_z(yaw);
    return (ros_Pose){sm_ros_vector(at), {q.x, q.y, q.z, q.w}};
}

/* False if it is no rigid motion. */
static inline bool sm_pose_of_ros(const ros_Pose *given, sm_pose *pose)
{
    const ros_Quaternion q = given->orientation;
    *pose = (sm_pose){sm_vec_of_ros(given->position), {q.x, q.y, q.z, q.w}};
    return sm_vec_is_finite(pose->position) && sm_quaternion_normalise(&pose->rotation);
}
