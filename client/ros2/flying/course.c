#include "client/ros2/flying/course.h"

#include <assert.h>
#include <pthread.h>

/* Seconds between a trajectory's points. */
#define STEP 0.05

struct sm_course {
    dds_entity_t path, trajectory, setpoint;

    pthread_mutex_t mutex;
    sm_pieces pieces;
    double began;
    sm_name frame;
};

/* What a point of the message refers to. */
typedef struct {
    ros_Pose pose;
    ros_Twist velocity, acceleration;
} point_parts;

sm_course *sm_course_create(sm_bus *bus)
{
    sm_course *course = SM_NEW(sm_course);
    course->path = sm_bus_advertise(bus, "~/path", SM_ROS_PATH, (sm_qos){true, true, 1});
    /* Not latched: a controller that restarts must not fly what began long ago. */
    const sm_qos fresh = {true, false, 1};
    course->trajectory = sm_bus_advertise(bus, "~/trajectory", SM_ROS_TRAJECTORY, fresh);
    course->setpoint = sm_bus_advertise(bus, "~/setpoint", SM_ROS_TRAJECTORY, fresh);
    pthread_mutex_init(&course->mutex, NULL);
    return course;
}

void sm_course_destroy(sm_course *course)
{
    pthread_mutex_destroy(&course->mutex);
    SM_FREE(course->pieces);
    free(course);
}

/* Each pose is level, and faces along its leg. */
void sm_course_set_path(sm_course *course, const char *frame, double now, const sm_vecs *points)
{
    const ros_Header header = sm_ros_header(now, frame);
    ros_PoseStamped *poses = sm_alloc(points->count, sizeof *poses);
    double yaw = 0;
    for (size_t i = 0; i < points->count; i++) {
        const sm_vec leg = sm_sub(points->items[i + (i + 1 < points->count)], points->items[i]);
        yaw = leg.x != 0 || leg.y != 0 ? atan2(leg.y, leg.x) : yaw;
        poses[i] = (ros_PoseStamped){header, sm_ros_level_pose(points->items[i], yaw)};
    }
    dds_write(course->path, &(ros_Path){header, SM_LEND(poses, points->count)});
    free(poses);
}

/* From `now`, for `span` seconds. */
static void publish(const sm_course *course, dds_entity_t writer, double now, double span)
{
    assert(course->pieces.count > 0);
    const sm_trajectory trajectory = sm_trajectory_of(&course->pieces);
    const size_t count = (size_t)ceil(sm_max(span, 0) / STEP) + 1;
    point_parts *parts = sm_alloc(count, sizeof *parts);
    ros_TrajectoryPoint *points = sm_alloc(count, sizeof *points);
    sm_trajectory_cursor cursor = {0};
    for (size_t i = 0; i < count; i++) {
        const double time = STEP * (double)i;
        const sm_motion motion =
            sm_trajectory_seek(trajectory, &cursor, now - course->began + time);
        parts[i] = (point_parts){sm_ros_level_pose(motion.position, motion.yaw),
                                 {sm_ros_vector(motion.velocity), {0, 0, motion.yaw_rate}},
                                 {.linear = sm_ros_vector(motion.acceleration)}};
        points[i] =
            (ros_TrajectoryPoint){SM_LEND(&parts[i].pose, 1), SM_LEND(&parts[i].velocity, 1),
                                  SM_LEND(&parts[i].acceleration, 1), sm_ros_time(time)};
    }
    char *joint = "base_link";
    dds_write(writer, &(ros_Trajectory){sm_ros_header(now, course->frame.text), SM_LEND(&joint, 1),
                                        SM_LEND(points, count)});
    free(points);
    free(parts);
}

void sm_course_set_trajectory(sm_course *course, const char *frame, sm_trajectory trajectory,
                              double began, double now)
{
    pthread_mutex_lock(&course->mutex);
    SM_RESIZE(course->pieces, trajectory.count);
    memcpy(course->pieces.items, trajectory.pieces, trajectory.count * sizeof(sm_piece));
    course->began = began;
    course->frame = sm_name_from(frame);
    publish(course, course->trajectory, now, began + sm_trajectory_duration(trajectory) - now);
    pthread_mutex_unlock(&course->mutex);
}

/* The old trajectory's clock slows evenly to a halt: at `pace` of its old rate, the velocity is
 * pace v, and the acceleration pace^2 a - v / span. */
void sm_course_brake(sm_course *course, double now, double deceleration)
{
    assert(deceleration > 0);
    pthread_mutex_lock(&course->mutex);
    const sm_trajectory old = sm_trajectory_of(&course->pieces);
    const sm_name frame = course->frame;
    const double from = now - course->began;
    const double speed = old.count ? sm_norm(sm_trajectory_at(old, from).velocity) : 0;
    const int steps = (int)ceil(speed / deceleration / STEP);
    const double span = sm_max_int(steps, 1) * STEP;
    sm_pieces pieces = {0};
    for (int i = 0; old.count && i <= steps; i++) {
        const double pace = i == steps ? 0 : 1 - (double)i / steps;
        sm_motion motion = sm_trajectory_at(old, from + i * STEP * (1 + pace) / 2);
        motion.acceleration = sm_sub(sm_scale(motion.acceleration, pace * pace),
                                     sm_scale(motion.velocity, i == steps ? 0 : 1 / span));
        motion.velocity = sm_scale(motion.velocity, pace);
        motion.yaw_rate *= pace;
        SM_PUSH(pieces, sm_piece_from(&motion, (sm_vec){0, 0, 0}, STEP));
    }
    pthread_mutex_unlock(&course->mutex);
    if (pieces.count)
        sm_course_set_trajectory(course, frame.text, sm_trajectory_of(&pieces), now, now);
    SM_FREE(pieces);
}

void sm_course_forget(sm_course *course)
{
    pthread_mutex_lock(&course->mutex);
    course->pieces.count = 0;
    pthread_mutex_unlock(&course->mutex);
}

bool sm_course_at(sm_course *course, double time, sm_motion *motion)
{
    pthread_mutex_lock(&course->mutex);
    const bool has_any = course->pieces.count;
    if (has_any)
        *motion = sm_trajectory_at(sm_trajectory_of(&course->pieces), time - course->began);
    pthread_mutex_unlock(&course->mutex);
    return has_any;
}

void sm_course_steer(sm_course *course, double now)
{
    pthread_mutex_lock(&course->mutex);
    if (course->pieces.count && sm_bus_is_heard(course->setpoint))
        publish(course, course->setpoint, now, 0);
    pthread_mutex_unlock(&course->mutex);
}

bool sm_course_is_flown(const sm_course *course)
{
    return sm_bus_is_heard(course->trajectory) || sm_bus_is_heard(course->setpoint);
}
