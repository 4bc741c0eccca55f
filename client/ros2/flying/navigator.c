#include "client/ros2/flying/navigator.h"

#include <assert.h>

#include "client/ros2/flying/course.h"
#include "client/ros2/node_thread.h"
#include "common/base/text.h"

/* Seconds. */
#define WATCH_PERIOD 0.05
#define RETRY_PERIOD 0.5
#define PATIENCE 2.0
#define OLDEST_POSE 2.0
/* Metres between the robot and where it should be. */
#define ARRIVED 0.3
#define ON_COURSE 0.3
#define ASTRAY 1.0

typedef struct {
    bool is_new;
    sm_order order;
    sm_error refusal; /* empty for a sound order */
} message_in;

typedef struct {
    sm_motion motion;
    double time;
} departure;

struct sm_navigator {
    const sm_ros_clock *clock;
    sm_node_report *report;
    sm_course *course;
    dds_entity_t status;

    sm_node_thread thread;
    sm_robot_state newest;
    message_in post;

    /* The thread's own. */
    sm_way_finder ways;
    sm_robot_state robot;
    sm_order order;
    sm_way way; /* what stands; no points if nothing does */
    double retry_at;
    sm_error said;
};

static double now_of(const sm_navigator *navigator, const sm_robot_state *robot)
{
    return sm_ros_now(navigator->clock) + robot->lead;
}

/* Each order gets an answer; after that, only what is new is said. */
static void say(sm_navigator *navigator, sm_level level, const char *text)
{
    if (strcmp(text, navigator->said.text) == 0)
        return;
    sm_error_set(&navigator->said, "%s", text);
    sm_text_mend(navigator->said.text);
    dds_write(navigator->status, &(ros_Text){navigator->said.text});
    sm_report_note(navigator->report, SM_ABOUT_PLANNING, level, "%s", text);
    if (level != SM_LEVEL_OK)
        sm_report_refusal(navigator->report, text);
}

static void clear_path(sm_navigator *navigator)
{
    sm_way_free(&navigator->way);
    sm_course_set_path(navigator->course, navigator->robot.frame.text, sm_ros_now(navigator->clock),
                       &navigator->way.points);
}

static bool is_near_course(sm_navigator *navigator, double limit)
{
    sm_motion wanted;
    return sm_course_at(navigator->course, navigator->robot.stamp, &wanted) &&
           sm_distance(wanted.position, navigator->robot.motion.position) <= limit;
}

static void hold_here(sm_navigator *navigator)
{
    const double now = now_of(navigator, &navigator->robot);
    const sm_motion still = {.position = navigator->robot.motion.position,
                             .yaw = navigator->robot.motion.yaw};
    const sm_piece piece = sm_piece_from(&still, (sm_vec){0, 0, 0}, WATCH_PERIOD);
    sm_course_set_trajectory(navigator->course, navigator->robot.frame.text,
                             (sm_trajectory){&piece, 1}, now, now);
}

static void withdraw(sm_navigator *navigator)
{
    if (navigator->way.points.count) {
        sm_report_count(navigator->report, SM_COURSES_WITHDRAWN);
        if (is_near_course(navigator, ASTRAY))
            sm_course_brake(navigator->course, now_of(navigator, &navigator->robot),
                            navigator->ways.settings->max_acceleration);
        else
            hold_here(navigator);
    }
    clear_path(navigator);
}

static bool has_pose(const sm_navigator *navigator, sm_error *why)
{
    const double age = sm_ros_now(navigator->clock) - navigator->robot.heard_at;
    if (!*navigator->robot.frame.text)
        return SM_FAIL(why, "no pose of the robot has come");
    return age <= OLDEST_POSE || SM_FAIL(why, "the robot's poses have stopped");
}

/* A robot that follows its trajectory goes on from where that has it, so that its controller sees
 * no step. Any other starts from its last pose. */
static departure departure_now(sm_navigator *navigator)
{
    departure start = {navigator->robot.motion, now_of(navigator, &navigator->robot)};
    if (sm_course_is_flown(navigator->course) && is_near_course(navigator, ON_COURSE))
        sm_course_at(navigator->course, start.time, &start.motion);
    return start;
}

static bool find_way(sm_navigator *navigator, departure start, sm_error *why)
{
    if (!has_pose(navigator, why))
        return false;
    const sm_robot_state *robot = &navigator->robot;
    sm_way way = {0};
    spheremap_use_frame(navigator->ways.client, robot->frame.text);
    if (!sm_ways_find(&navigator->ways, &navigator->order, &start.motion, start.time, &way, why)) {
        /* The daemon's way to stop heeds what has just appeared, and may swerve. */
        if (way.pieces.count && sm_norm(start.motion.velocity) > 0 &&
            is_near_course(navigator, ASTRAY)) {
            withdraw(navigator);
            sm_course_set_trajectory(navigator->course, robot->frame.text,
                                     sm_trajectory_of(&way.pieces), start.time,
                                     now_of(navigator, robot));
        }
        sm_way_free(&way);
        return false;
    }
    sm_way_free(&navigator->way);
    navigator->way = way;
    sm_course_set_trajectory(navigator->course, robot->frame.text, sm_trajectory_of(&way.pieces),
                             start.time, now_of(navigator, robot));
    sm_course_set_path(navigator->course, robot->frame.text, sm_ros_now(navigator->clock),
                       &way.points);
    navigator->retry_at = sm_now() + RETRY_PERIOD;
    say(navigator, SM_LEVEL_OK, way.status);
    return true;
}

static void give_up_for_now(sm_navigator *navigator, const sm_error *why)
{
    withdraw(navigator);
    say(navigator, SM_LEVEL_WARN, why->text);
    navigator->retry_at = sm_now() + RETRY_PERIOD;
}

/* A goal that is refused is dropped, so that no robot sets off long after. Home and exploring are
 * tried until they are called off. */
static void begin_order(sm_navigator *navigator, const message_in *post)
{
    sm_error why = post->refusal;
    sm_motion unused;
    navigator->order = post->order;
    navigator->said.text[0] = '\0';
    const double span = navigator->ways.settings->explore_for;
    navigator->order.deadline = span > 0 ? now_of(navigator, &navigator->robot) + span : INFINITY;
    if (!*why.text && navigator->order.kind == SM_ORDER_STOP) {
        withdraw(navigator);
        if (!sm_course_at(navigator->course, 0, &unused) && has_pose(navigator, &why))
            hold_here(navigator);
        say(navigator, SM_LEVEL_OK, "stopped");
    } else if (*why.text || !find_way(navigator, departure_now(navigator), &why)) {
        give_up_for_now(navigator, &why);
        if (navigator->order.kind == SM_ORDER_GOAL)
            navigator->order.kind = SM_ORDER_STOP;
    }
}

static void watch(sm_navigator *navigator)
{
    assert(navigator->way.points.count > 0 && navigator->order.kind != SM_ORDER_STOP);
    const sm_way *way = &navigator->way;
    const sm_vec at = navigator->robot.motion.position;
    const double now = now_of(navigator, &navigator->robot);
    const bool is_flown = sm_course_is_flown(navigator->course);
    const bool is_on_course = is_near_course(navigator, ASTRAY);
    const bool is_over =
        !is_flown || now >= way->began + sm_trajectory_duration(sm_trajectory_of(&way->pieces));
    if (way->is_last && is_over && sm_distance(at, SM_LAST(way->points)) <= ARRIVED) {
        say(navigator, SM_LEVEL_OK, navigator->order.kind == SM_ORDER_EXPLORE ? "done" : "arrived");
        navigator->order.kind = SM_ORDER_STOP;
        clear_path(navigator);
        return;
    }
    sm_error why;
    if (has_pose(navigator, &why) &&
        sm_ways_check(&navigator->ways, way, at, now, is_on_course, &why)) {
        /* If no new way is found, the old one is still safe, but not for a robot that is off it. */
        const bool is_astray = is_flown && !is_on_course;
        if ((is_astray || !way->is_last) && sm_now() >= navigator->retry_at &&
            !find_way(navigator, departure_now(navigator), &why)) {
            navigator->retry_at = sm_now() + RETRY_PERIOD;
            if (is_astray || is_over || !way->points.count)
                give_up_for_now(navigator, &why);
        }
        return;
    }
    /* It brakes meanwhile, since a search for another way may be long. */
    const departure start = departure_now(navigator);
    withdraw(navigator);
    if (find_way(navigator, start, &why))
        sm_report_count(navigator->report, SM_COURSES_REPLACED);
    else
        give_up_for_now(navigator, &why);
}

static void step(sm_navigator *navigator, const sm_robot_state *robot, const message_in *post)
{
    const bool is_elsewhere = robot->run != navigator->robot.run ||
                              (*navigator->robot.frame.text &&
                               strcmp(robot->frame.text, navigator->robot.frame.text) != 0);
    navigator->robot = *robot;
    sm_error why;
    if (is_elsewhere) {
        sm_course_forget(navigator->course);
        clear_path(navigator);
        if (navigator->order.kind != SM_ORDER_STOP)
            say(navigator, SM_LEVEL_WARN,
                "stopped, since the clock went back or the frame changed");
        navigator->order.kind = SM_ORDER_STOP;
    }
    if (post->is_new)
        begin_order(navigator, post);
    else if (navigator->way.points.count)
        watch(navigator);
    else if (navigator->order.kind != SM_ORDER_STOP && sm_now() >= navigator->retry_at &&
             !find_way(navigator, departure_now(navigator), &why))
        give_up_for_now(navigator, &why);
    /* Someone else has the controls. The old setpoint would pull straight through rock. */
    if ((!navigator->way.points.count || !sm_course_is_flown(navigator->course)) &&
        !is_near_course(navigator, ASTRAY))
        sm_course_forget(navigator->course);
}

static void *run(void *context)
{
    sm_navigator *navigator = context;
    pthread_mutex_lock(&navigator->thread.mutex);
    while (!navigator->thread.is_stopping) {
        const sm_robot_state robot = navigator->newest;
        const message_in post = navigator->post;
        navigator->post.is_new = false;
        pthread_mutex_unlock(&navigator->thread.mutex);
        step(navigator, &robot, &post);
        pthread_mutex_lock(&navigator->thread.mutex);
        if (!navigator->post.is_new)
            sm_node_thread_rest(&navigator->thread, WATCH_PERIOD);
    }
    pthread_mutex_unlock(&navigator->thread.mutex);
    withdraw(navigator);
    return NULL;
}

sm_navigator *sm_navigator_start(const sm_node_settings *settings, sm_bus *bus,
                                 const sm_ros_clock *clock, sm_node_report *report)
{
    sm_navigator *navigator = SM_NEW(sm_navigator);
    *navigator = (sm_navigator){
        .clock = clock,
        .report = report,
        .course = sm_course_create(bus),
        .status = sm_bus_advertise(bus, "~/status", SM_ROS_TEXT, (sm_qos){true, true, 10}),
        .ways = {settings, sm_node_connect(settings, PATIENCE)},
    };
    /* A path that the last run left standing is nobody's to vouch for. */
    clear_path(navigator);
    sm_node_thread_start(&navigator->thread, "navigator", run, navigator);
    return navigator;
}

void sm_navigator_stop(sm_navigator *navigator)
{
    sm_node_thread_stop(&navigator->thread);
    spheremap_close(navigator->ways.client);
    sm_course_destroy(navigator->course);
    free(navigator);
}

void sm_navigator_locate(sm_navigator *navigator, const sm_robot_state *robot)
{
    pthread_mutex_lock(&navigator->thread.mutex);
    navigator->newest = *robot;
    pthread_mutex_unlock(&navigator->thread.mutex);
}

static void send_post(sm_navigator *navigator, const message_in *post)
{
    pthread_mutex_lock(&navigator->thread.mutex);
    navigator->post = *post;
    pthread_cond_signal(&navigator->thread.wake);
    pthread_mutex_unlock(&navigator->thread.mutex);
}

void sm_navigator_order(sm_navigator *navigator, const sm_order *order)
{
    send_post(navigator, &(message_in){.is_new = true, .order = *order});
}

void sm_navigator_refuse(sm_navigator *navigator, const char *why)
{
    message_in post = {.is_new = true};
    sm_error_set(&post.refusal, "%s", why);
    send_post(navigator, &post);
}

void sm_navigator_steer(sm_navigator *navigator)
{
    pthread_mutex_lock(&navigator->thread.mutex);
    const double now = now_of(navigator, &navigator->newest);
    pthread_mutex_unlock(&navigator->thread.mutex);
    sm_course_steer(navigator->course, now);
}
