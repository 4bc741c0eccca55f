#include "client/ros2/node.h"

#include "client/ros2/bus/sources.h"
#include "client/ros2/flying/navigator.h"
#include "client/ros2/mapping/corrections.h"
#include "client/ros2/monitor.h"
#include "common/base/clock.h"
#include "common/base/text.h"

/* Seconds. */
#define STEER_PERIOD 0.02
#define POSE_PERIOD 0.08 /* so that none is lost of ten a second that come unevenly */
#define CHORE_PERIOD 0.25
#define VELOCITY_SPAN 0.1
/* Clocks that are further apart than this are not one clock and a delay. */
#define LONGEST_DELAY 2.0

struct sm_node {
    const sm_node_settings *settings;
    sm_ros_clock clock;
    sm_node_report *report;
    sm_bus *bus;
    sm_ros_sources sources;
    sm_placer placer;
    sm_cloud_queue queue;
    sm_corrections corrections;
    sm_navigator *navigator;
    sm_monitor *monitor;

    sm_robot_state robot;
    double steer_at, pose_at, chores_at; /* when each is next due */
    double sent_stamp;                   /* of the last pose that the daemon was given */
};

static bool read_frame(const char *given, sm_name *frame, sm_error *error)
{
    *frame = sm_name_from(sm_frame_name(given));
    return (strlen(given) < SM_NAME_SIZE && sm_text_is_printable(given)) ||
           SM_FAIL(error, "a frame's name is printable, and under %d bytes", SM_NAME_SIZE);
}

static bool add_link(sm_node *node, const ros_TransformStamped *link, bool is_static,
                     sm_error *error)
{
    sm_name parent;
    sm_name child;
    sm_pose pose;
    if (!read_frame(link->header.frame_id, &parent, error) ||
        !read_frame(link->child_frame_id, &child, error))
        return false;
    if (!*parent.text || !*child.text || strcmp(parent.text, child.text) == 0 ||
        !sm_pose_of_ros(&link->transform, &pose))
        return SM_FAIL(error, "`%s` in `%s` is no rigid motion between two frames", child.text,
                       parent.text);
    return sm_transforms_add(node->placer.tree, parent.text, child.text,
                             sm_seconds_of(link->header.stamp), &pose, is_static) ||
           SM_FAIL(error, "there are too many frames");
}

/* As in tf2, one bad link does not spoil the rest. */
static bool add_tf(sm_node *node, const ros_TFMessage *message, bool is_static, sm_error *error)
{
    bool is_sound = true;
    for (uint32_t i = 0; i < message->transforms._length; i++)
        is_sound &= add_link(node, &message->transforms._buffer[i], is_static, error);
    return is_sound;
}

static const ros_Pose *pose_in(sm_ros_type type, const void *message)
{
    if (type == SM_ROS_ODOMETRY)
        return &((const ros_Odometry *)message)->pose;
    if (type == SM_ROS_POSE)
        return &((const ros_PoseStamped *)message)->pose;
    return &((const ros_PoseWithCovarianceStamped *)message)->pose;
}

static bool add_pose(sm_node *node, sm_ros_type type, const void *message, sm_error *error)
{
    const ros_Header *header = message;
    const char *child =
        type == SM_ROS_ODOMETRY ? ((const ros_Odometry *)message)->child_frame_id : "";
    const char *named = node->settings->body_frame;
    sm_name world;
    sm_name body;
    sm_pose pose;
    sm_report_count(node->report, SM_POSES_RECEIVED);
    return read_frame(header->frame_id, &world, error) &&
           read_frame(named ? named : child, &body, error) &&
           (sm_pose_of_ros(pose_in(type, message), &pose) ||
            SM_FAIL(error, "its pose is no rigid motion")) &&
           (sm_transforms_add_robot(node->placer.tree, world.text, body.text,
                                    sm_seconds_of(header->stamp), &pose) ||
            SM_FAIL(error, "there are too many frames"));
}

static bool add_cloud(sm_node *node, const sm_ros_source *source, const void *message,
                      sm_error *error)
{
    sm_name frame;
    const bool is_sound =
        read_frame(((const ros_Header *)message)->frame_id, &frame, error) &&
        (source->type == SM_ROS_CLOUD
             ? sm_cloud_queue_add_cloud(&node->queue, message, source->place, error)
         : source->type == SM_ROS_OCTOMAP
             ? sm_cloud_queue_add_octomap(&node->queue, message, error)
             : sm_cloud_queue_add_livox(&node->queue, message, source->place, error));
    if (is_sound)
        sm_report_count(node->report, SM_CLOUDS_RECEIVED);
    return is_sound;
}

static void set_clock(sm_node *node, const ros_Clock *message)
{
    const double now = sm_seconds_of(message->clock);
    if (now < node->clock.simulated)
        sm_transforms_begin_again(node->placer.tree);
    node->clock.simulated = now;
}

static sm_vec measure_velocity(sm_node *node, const sm_pose *pose, double stamp)
{
    sm_pose before;
    sm_error unused;
    if (!sm_placer_body(&node->placer, (sm_moment){stamp - VELOCITY_SPAN, false}, &before, &unused))
        return (sm_vec){0, 0, 0};
    const sm_vec velocity = sm_scale(sm_sub(pose->position, before.position), 1 / VELOCITY_SPAN);
    /* A loop closure moves the pose at any speed at all. */
    const bool is_jump = sm_norm(velocity) > 2 * node->settings->max_speed + 1;
    return is_jump ? node->robot.motion.velocity : velocity;
}

static void forget_old_run(sm_node *node)
{
    const unsigned run = sm_transforms_clock_resets(node->placer.tree);
    if (run == node->robot.run)
        return;
    node->robot = (sm_robot_state){.run = run};
    sm_cloud_queue_forget(&node->queue);
    sm_corrections_free(&node->corrections);
    sm_navigator_locate(node->navigator, &node->robot);
}

static void follow_robot(sm_node *node)
{
    forget_old_run(node);
    sm_robot_state *robot = &node->robot;
    const double now = sm_ros_now(&node->clock);
    const double stamp = sm_placer_newest(&node->placer, "");
    sm_pose pose;
    sm_error why;
    if (isnan(stamp) || (stamp == robot->stamp && *robot->frame.text))
        return;
    if (!sm_placer_body(&node->placer, SM_LATEST, &pose, &why)) {
        sm_report_note(node->report, SM_ABOUT_POSES, SM_LEVEL_WARN, "%s", why.text);
        return;
    }
    robot->motion = (sm_motion){.position = pose.position,
                                .velocity = measure_velocity(node, &pose, stamp),
                                .yaw = sm_heading_of(pose.rotation)};
    robot->frame = node->placer.map_frame;
    robot->stamp = stamp;
    robot->heard_at = now;
    robot->lead = fabs(stamp - now) > LONGEST_DELAY ? stamp - now : 0;
    sm_navigator_locate(node->navigator, robot);
    /* A bag or a simulator may run faster than the clock, and its track would then cut corners. */
    if (sm_now() < node->pose_at && fabs(stamp - node->sent_stamp) < POSE_PERIOD)
        return;
    node->sent_stamp = stamp;
    node->pose_at = sm_now() + POSE_PERIOD;
    sm_feed_put(node->queue.feed,
                &(sm_node_input){
                    .kind = SM_INPUT_ROBOT, .frame = robot->frame, .pose = pose, .stamp = stamp});
    if (robot->lead != 0)
        sm_report_note(node->report, SM_ABOUT_POSES, SM_LEVEL_WARN,
                       "their stamps are %.0f s from this node's clock; with a simulator or a bag, "
                       "give both --use-sim-time and a /clock",
                       robot->lead);
    else
        sm_report_note(node->report, SM_ABOUT_POSES, SM_LEVEL_OK, "in `%s`", robot->frame.text);
}

/* RViz's 2D goal lies on the plane z = 0, so a flat goal takes the robot's height. */
static bool order_goal(sm_node *node, const ros_PoseStamped *message, bool is_flat, sm_error *error)
{
    sm_name frame;
    sm_pose goal;
    sm_pose outer = SM_IDENTITY;
    sm_error why;
    const bool has_yaw = sm_pose_of_ros(&message->pose, &goal);
    if (!read_frame(message->header.frame_id, &frame, error))
        return false;
    if (!sm_vec_is_finite(goal.position))
        return SM_FAIL(error, "its position is not finite");
    follow_robot(node);
    if (*node->robot.frame.text && *frame.text &&
        !sm_placer_frame(&node->placer, frame.text, SM_LATEST, &outer, &why)) {
        sm_navigator_refuse(node->navigator, why.text);
        return true;
    }
    goal = sm_pose_compose(&outer, &goal);
    if (is_flat && message->pose.position.z == 0)
        goal.position.z = node->robot.motion.position.z;
    sm_navigator_order(node->navigator,
                       &(sm_order){.kind = SM_ORDER_GOAL,
                                   .goal = goal.position,
                                   .yaw = has_yaw ? sm_heading_of(goal.rotation) : NAN});
    return true;
}

static bool order_command(sm_node *node, const ros_Text *message, sm_error *error)
{
    static const char *const words[] = {
        [SM_ORDER_STOP] = "stop", [SM_ORDER_HOME] = "home", [SM_ORDER_EXPLORE] = "explore"};
    follow_robot(node);
    for (sm_order_kind kind = 0; kind < SM_COUNT(words); kind++)
        if (words[kind] && strcmp(message->data, words[kind]) == 0) {
            sm_navigator_order(node->navigator, &(sm_order){.kind = kind, .yaw = NAN});
            return true;
        }
    return SM_FAIL(error, "`%.40s` is not home, explore or stop", message->data);
}

static bool read_message(sm_node *node, const sm_ros_source *source, const void *message,
                         sm_error *error)
{
    forget_old_run(node);
    switch (source->role) {
    case SM_ROLE_CLOCK:
        set_clock(node, message);
        return true;
    case SM_ROLE_TF_STATIC:
    case SM_ROLE_TF:
        return add_tf(node, message, source->role == SM_ROLE_TF_STATIC, error);
    case SM_ROLE_POSES:
        return add_pose(node, source->type, message, error);
    case SM_ROLE_CLOUDS:
        return add_cloud(node, source, message, error);
    case SM_ROLE_CORRECTIONS:
        return sm_corrections_add(&node->corrections, message, error);
    case SM_ROLE_GOAL:
    case SM_ROLE_FLAT_GOAL:
        return order_goal(node, message, source->role == SM_ROLE_FLAT_GOAL, error);
    default:
        return order_command(node, message, error);
    }
}

static void on_message(void *context, const sm_ros_source *source, const void *message)
{
    sm_node *node = context;
    sm_error error;
    if (!read_message(node, source, message, &error))
        sm_report_malformed(node->report, source->topic.text, error.text);
}

static bool is_due(double *at, double period)
{
    const double now = sm_now();
    if (now < *at)
        return false;
    *at = now - *at < period ? *at + period : now + period;
    return true;
}

void sm_node_step(sm_node *node)
{
    const bool has_changed = sm_bus_wait(node->bus, node->steer_at - sm_now());
    const bool has_chores = is_due(&node->chores_at, CHORE_PERIOD);
    if (has_changed || has_chores)
        sm_sources_update(&node->sources, has_changed);
    sm_sources_take(&node->sources, on_message, node);
    follow_robot(node);
    sm_cloud_queue_advance(&node->queue);
    sm_corrections_advance(&node->corrections, &node->queue);
    if (is_due(&node->steer_at, STEER_PERIOD))
        sm_navigator_steer(node->navigator);
    if (has_chores) {
        sm_placer_follow(&node->placer, sm_monitor_frame(node->monitor).text);
        sm_sources_report(&node->sources, *node->robot.frame.text, node->report);
    }
}

sm_node *sm_node_start(const sm_node_settings *settings, sm_error *error)
{
    sm_node *node = SM_NEW(sm_node);
    node->settings = settings;
    node->clock.is_simulated = settings->use_sim_time;
    node->report = sm_report_create();
    node->bus = sm_bus_open(settings, node->report, error);
    if (!node->bus) {
        sm_report_destroy(node->report);
        free(node);
        return NULL;
    }
    sm_placer_init(&node->placer, settings);
    node->queue = (sm_cloud_queue){.placer = &node->placer,
                                   .feed = sm_feed_start(settings, node->report),
                                   .report = node->report};
    node->navigator = sm_navigator_start(settings, node->bus, &node->clock, node->report);
    node->monitor = sm_monitor_start(settings, node->bus, &node->clock, node->report);
    sm_sources_open(&node->sources, settings, node->bus);
    /* Discovery takes a moment, and until then there is nothing to complain of. */
    node->chores_at = sm_now() + 1;
    return node;
}

void sm_node_stop(sm_node *node)
{
    sm_navigator_stop(node->navigator);
    sm_monitor_stop(node->monitor);
    sm_feed_stop(node->queue.feed);
    sm_corrections_free(&node->corrections);
    sm_cloud_queue_free(&node->queue);
    sm_placer_free(&node->placer);
    sm_sources_close(&node->sources);
    sm_bus_close(node->bus);
    sm_report_destroy(node->report);
    free(node);
}
