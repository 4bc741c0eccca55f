#include "client/ros2/mapping/placer.h"

#include "client/ros2/bus/fields.h"

/* Seconds of poses that are kept. */
#define HISTORY 30.0

static const char *given(const char *frame)
{
    return frame ? sm_frame_name(frame) : "";
}

void sm_placer_init(sm_placer *placer, const sm_node_settings *settings)
{
    *placer = (sm_placer){.settings = settings,
                          .tree = sm_transforms_create(settings->max_gap, HISTORY),
                          .map_frame = sm_name_from(given(settings->frame_id))};
}

void sm_placer_free(sm_placer *placer)
{
    sm_transforms_destroy(placer->tree);
}

void sm_placer_follow(sm_placer *placer, const char *daemons_frame)
{
    if (!placer->settings->frame_id && *daemons_frame && *placer->map_frame.text &&
        sm_transforms_joins(placer->tree, daemons_frame, placer->map_frame.text, NAN))
        placer->map_frame = sm_name_from(daemons_frame);
}

/* `world` becomes the map's frame if there is none yet. */
static bool in_map(sm_placer *placer, const char *frame, sm_moment when, const char *world,
                   sm_pose *pose, sm_error *error)
{
    const char *map = *placer->map_frame.text ? placer->map_frame.text : world;
    if (!sm_transforms_pose(placer->tree, frame, map, when, pose, error))
        return false;
    placer->map_frame = sm_name_from(map);
    return true;
}

bool sm_placer_frame(sm_placer *placer, const char *frame, sm_moment when, sm_pose *pose,
                     sm_error *error)
{
    return in_map(placer, frame, when, frame, pose, error);
}

static bool by_tf(sm_placer *placer, const char *frame, sm_moment when, sm_pose *pose,
                  sm_error *error)
{
    const char *root = sm_transforms_root(placer->tree, frame, when.time);
    if (!*placer->map_frame.text && !sm_is_world_frame(root) &&
        !sm_transforms_moves(placer->tree, frame))
        return SM_FAIL(error, "no pose or tf places the frame `%s` in the world", frame);
    return in_map(placer, frame, when, root, pose, error);
}

static const char *body_name(const sm_placer *placer)
{
    const char *reported = sm_transforms_robot_body(placer->tree);
    if (reported || placer->settings->body_frame)
        return reported ? reported : given(placer->settings->body_frame);
    return isnan(sm_transforms_newest(placer->tree, "base_link")) ? "" : "base_link";
}

/* The body's frame in tf, where the robot reports no poses of its own; otherwise NULL. */
static const char *tf_body(const sm_placer *placer)
{
    if (sm_transforms_robot_body(placer->tree))
        return NULL;
    return *body_name(placer) ? body_name(placer) : placer->last_origin.text;
}

double sm_placer_newest(const sm_placer *placer, const char *frame)
{
    const char *body = tf_body(placer);
    if (!body)
        return sm_transforms_robot_newest(placer->tree);
    return sm_transforms_newest(placer->tree, *body ? body : frame);
}

bool sm_placer_body(sm_placer *placer, sm_moment when, sm_pose *pose, sm_error *error)
{
    const char *frame = tf_body(placer);
    if (frame && *frame)
        return by_tf(placer, frame, when, pose, error);
    const char *world = sm_transforms_robot_world(placer->tree, when.time);
    sm_pose outer;
    if (!sm_transforms_robot(placer->tree, when, pose, error) ||
        !in_map(placer, world, when, world, &outer, error))
        return false;
    *pose = sm_pose_compose(&outer, pose);
    return true;
}

static bool is_named_like_a_sensor(const char *frame)
{
    static const char *const words[] = {"lidar", "laser", "velodyne", "ouster",
                                        "livox", "hesai", "camera",   "sensor"};
    for (size_t i = 0; i < SM_COUNT(words); i++)
        if (strstr(frame, words[i]))
            return !sm_is_world_frame(frame);
    return false;
}

/* The robot's poses may simply not have come yet, so a fixed frame is not taken for a sensor's. */
static bool may_be_sensors(const sm_placer *placer, const char *frame, sm_error *error)
{
    return placer->settings->sensor_frame || is_named_like_a_sensor(frame) ||
           !isnan(sm_transforms_newest(placer->tree, frame)) ||
           SM_FAIL(
               error,
               "the cloud's frame `%s` is fixed, and no robot's poses tell where its rays began; "
               "if it is a sensor that stands still, give --sensor-frame",
               frame);
}

/* With no `frame`, the sensor is taken to be at the body. */
static bool place_sensor(sm_placer *placer, const char *frame, sm_moment when, sm_pose *pose,
                         sm_error *error)
{
    const char *body = body_name(placer);
    const char *world = sm_transforms_robot_world(placer->tree, when.time);
    const bool has_mount = placer->settings->mount_text;
    if (!world && has_mount)
        return SM_FAIL(error, "--mount is measured from the robot's odometry or poses, and none "
                              "have come");
    if (!world && !*frame && !*body)
        return SM_FAIL(error, "the cloud is in a frame of the world, and nothing tells where its "
                              "rays began; give --poses or --sensor-frame");
    if (!world)
        return by_tf(placer, *frame ? frame : body, when, pose, error) &&
               (!*frame || may_be_sensors(placer, frame, error));
    sm_pose mount = placer->settings->mount;
    if (*frame && !has_mount && !sm_transforms_joins(placer->tree, frame, body, when.time)) {
        if (sm_transforms_joins(placer->tree, frame, world, when.time))
            return in_map(placer, frame, when, world, pose, error);
        return SM_FAIL(error,
                       "no tf joins the cloud's frame `%s` to `%s`; give the sensor's pose on the "
                       "robot (--mount X,Y,Z,QX,QY,QZ,QW, or 0,0,0 if they are one) or the frame "
                       "that the poses are of (--body-frame)",
                       frame, *body ? body : "the robot");
    }
    if ((*frame && !has_mount &&
         !sm_transforms_pose(placer->tree, frame, body, when, &mount, error)) ||
        !sm_placer_body(placer, when, pose, error))
        return false;
    *pose = sm_pose_compose(pose, &mount);
    return true;
}

bool sm_placer_cloud(sm_placer *placer, const char *frame, sm_moment when, sm_placement *placement,
                     sm_error *error)
{
    const char *map = placer->map_frame.text;
    const char *origin = given(placer->settings->sensor_frame);
    frame = *frame ? frame : *origin ? origin : "(unnamed)";
    const bool is_fixed = strcmp(frame, origin) == 0 && !sm_is_world_frame(frame)
                              ? strcmp(frame, map) == 0
                              : sm_transforms_is_fixed(placer->tree, frame, body_name(placer), map);
    if (!*origin && is_fixed && is_named_like_a_sensor(frame) && strcmp(frame, map) != 0)
        return SM_FAIL(error,
                       "the cloud's frame `%s` does not move with the robot, yet it is named like "
                       "a sensor; give the frame in which the rays began (--sensor-frame)",
                       frame);
    origin = *origin || is_fixed ? origin : frame;
    placement->is_registered = is_fixed || strcmp(origin, frame) != 0;
    if (!place_sensor(placer, origin, when, &placement->sensor, error))
        return false;
    placer->last_origin = sm_name_from(origin);
    return !placement->is_registered ||
           sm_placer_frame(placer, frame, when, &placement->frame, error);
}
