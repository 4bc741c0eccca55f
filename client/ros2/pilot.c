#include "client/ros2/pilot.h"

#include "client/ros2/course.h"
#include "client/ros2/worker.h"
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

struct sm_pilot {
    const sm_ros_clock *clock;
    sm_report *report;
    sm_course *course;
    dds_entity_t status;

    sm_worker worker;
    sm_robot_state newest;
    message_in post;

    /* The thread's own. */
    sm_ways ways;
    sm_robot_state robot;
    sm_order order;
    sm_way way; /* what stands; no points if nothing does */
    double retry_at;
    sm_error said;
};

static double now_of(const sm_pilot *pilot, const sm_robot_state *robot)
{
    return sm_ros_now(pilot->clock) + robot->lead;
}

/* Each order gets an answer; after that, only what is new is said. */
static void say(sm_pilot *pilot, sm_level level, const char *text)
{
    if (strcmp(text, pilot->said.text) == 0)
        return;
    sm_error_set(&pilot->said, "%s", text);
    sm_text_mend(pilot->said.text);
    dds_write(pilot->status, &(ros_Text){pilot->said.text});
    sm_report_note(pilot->report, SM_ABOUT_PLANNING, level, "%s", text);
    if (level != SM_LEVEL_OK)
        sm_report_refusal(pilot->report, text);
}

static void clear_path(sm_pilot *pilot)
{
    sm_way_free(&pilot->way);
    sm_course_set_path(pilot->course, pilot->robot.frame.text, sm_ros_now(pilot->clock),
                       &pilot->way.points);
}

static bool is_near_course(sm_pilot *pilot, double limit)
{
    sm_motion wanted;
    return sm_course_at(pilot->course, pilot->robot.stamp, &wanted) &&
           sm_distance(wanted.position, pilot->robot.motion.position) <= limit;
}

static void hold_here(sm_pilot *pilot)
{
    const double now = now_of(pilot, &pilot->robot);
    const sm_motion still = {.position = pilot->robot.motion.position,
                             .yaw = pilot->robot.motion.yaw};
    const sm_piece piece = sm_piece_from(&still, (sm_vec){0, 0, 0}, WATCH_PERIOD);
    sm_course_set_trajectory(pilot->course, pilot->robot.frame.text, (sm_trajectory){&piece, 1},
                             now, now);
}

static void withdraw(sm_pilot *pilot)
{
    if (pilot->way.points.count) {
        sm_report_count(pilot->report, SM_COURSES_WITHDRAWN);
        if (is_near_course(pilot, ASTRAY))
            sm_course_brake(pilot->course, now_of(pilot, &pilot->robot),
                            pilot->ways.settings->max_acceleration);
        else
            hold_here(pilot);
    }
    clear_path(pilot);
}

static bool has_pose(const sm_pilot *pilot, sm_error *why)
{
    const double age = sm_ros_now(pilot->clock) - pilot->robot.heard_at;
    if (!*pilot->robot.frame.text)
        return SM_FAIL(why, "no pose of the robot has come");
    return age <= OLDEST_POSE || SM_FAIL(why, "the robot's poses have stopped");
}

/* A robot that follows its trajectory goes on from where that has it, so that its controller sees
 * no step. Any other starts from its last pose. */
static departure departure_now(sm_pilot *pilot)
{
    departure start = {pilot->robot.motion, now_of(pilot, &pilot->robot)};
    if (sm_course_is_flown(pilot->course) && is_near_course(pilot, ON_COURSE))
        sm_course_at(pilot->course, start.time, &start.motion);
    return start;
}

static bool find_way(sm_pilot *pilot, departure start, sm_error *why)
{
    if (!has_pose(pilot, why))
        return false;
    const sm_robot_state *robot = &pilot->robot;
    sm_way way = {0};
    spheremap_use_frame(pilot->ways.client, robot->frame.text);
    if (!sm_ways_find(&pilot->ways, &pilot->order, &start.motion, start.time, &way, why)) {
        /* The daemon's way to stop heeds what has just appeared, and may swerve. */
        if (way.pieces.count && sm_norm(start.motion.velocity) > 0 &&
            is_near_course(pilot, ASTRAY)) {
            withdraw(pilot);
            sm_course_set_trajectory(pilot->course, robot->frame.text,
                                     sm_trajectory_of(&way.pieces), start.time,
                                     now_of(pilot, robot));
        }
        sm_way_free(&way);
        return false;
    }
    sm_way_free(&pilot->way);
    pilot->way = way;
    sm_course_set_trajectory(pilot->course, robot->frame.text, sm_trajectory_of(&way.pieces),
                             start.time, now_of(pilot, robot));
    sm_course_set_path(pilot->course, robot->frame.text, sm_ros_now(pilot->clock), &way.points);
    pilot->retry_at = sm_now() + RETRY_PERIOD;
    say(pilot, SM_LEVEL_OK, way.status);
    return true;
}

static void give_up_for_now(sm_pilot *pilot, const sm_error *why)
{
    withdraw(pilot);
    say(pilot, SM_LEVEL_WARN, why->text);
    pilot->retry_at = sm_now() + RETRY_PERIOD;
}

/* A goal that is refused is dropped, so that no robot sets off long after. Home and exploring are
 * tried until they are called off. */
static void begin_order(sm_pilot *pilot, const message_in *post)
{
    sm_error why = post->refusal;
    sm_motion unused;
    pilot->order = post->order;
    pilot->said.text[0] = '\0';
    const double span = pilot->ways.settings->explore_for;
    pilot->order.deadline = span > 0 ? now_of(pilot, &pilot->robot) + span : INFINITY;
    if (!*why.text && pilot->order.kind == SM_ORDER_STOP) {
        withdraw(pilot);
        if (!sm_course_at(pilot->course, 0, &unused) && has_pose(pilot, &why))
            hold_here(pilot);
        say(pilot, SM_LEVEL_OK, "stopped");
    } else if (*why.text || !find_way(pilot, departure_now(pilot), &why)) {
        give_up_for_now(pilot, &why);
        if (pilot->order.kind == SM_ORDER_GOAL)
            pilot->order.kind = SM_ORDER_STOP;
    }
}

static void watch(sm_pilot *pilot)
{
    const sm_way *way = &pilot->way;
    const sm_vec at = pilot->robot.motion.position;
    const double now = now_of(pilot, &pilot->robot);
    const bool is_flown = sm_course_is_flown(pilot->course);
    const bool is_on_course = is_near_course(pilot, ASTRAY);
    const bool is_over =
        !is_flown || now >= way->began + sm_trajectory_duration(sm_trajectory_of(&way->pieces));
    if (way->is_last && is_over && sm_distance(at, SM_LAST(way->points)) <= ARRIVED) {
        say(pilot, SM_LEVEL_OK, pilot->order.kind == SM_ORDER_EXPLORE ? "done" : "arrived");
        pilot->order.kind = SM_ORDER_STOP;
        clear_path(pilot);
        return;
    }
    sm_error why;
    if (has_pose(pilot, &why) && sm_ways_check(&pilot->ways, way, at, now, is_on_course, &why)) {
        /* If no new way is found, the old one is still safe, but not for a robot that is off it. */
        const bool is_astray = is_flown && !is_on_course;
        if ((is_astray || !way->is_last) && sm_now() >= pilot->retry_at &&
            !find_way(pilot, departure_now(pilot), &why)) {
            pilot->retry_at = sm_now() + RETRY_PERIOD;
            if (is_astray || is_over || !way->points.count)
                give_up_for_now(pilot, &why);
        }
        return;
    }
    /* It brakes meanwhile, since a search for another way may be long. */
    const departure start = departure_now(pilot);
    withdraw(pilot);
    if (find_way(pilot, start, &why))
        sm_report_count(pilot->report, SM_COURSES_REPLACED);
    else
        give_up_for_now(pilot, &why);
}

static void step(sm_pilot *pilot, const sm_robot_state *robot, const message_in *post)
{
    const bool is_elsewhere =
        robot->run != pilot->robot.run ||
        (*pilot->robot.frame.text && strcmp(robot->frame.text, pilot->robot.frame.text) != 0);
    pilot->robot = *robot;
    sm_error why;
    if (is_elsewhere) {
        sm_course_forget(pilot->course);
        clear_path(pilot);
        if (pilot->order.kind != SM_ORDER_STOP)
            say(pilot, SM_LEVEL_WARN, "stopped, since the clock went back or the frame changed");
        pilot->order.kind = SM_ORDER_STOP;
    }
    if (post->is_new)
        begin_order(pilot, post);
    else if (pilot->way.points.count)
        watch(pilot);
    else if (pilot->order.kind != SM_ORDER_STOP && sm_now() >= pilot->retry_at &&
             !find_way(pilot, departure_now(pilot), &why))
        give_up_for_now(pilot, &why);
    /* Someone else has the controls. The old setpoint would pull straight through rock. */
    if ((!pilot->way.points.count || !sm_course_is_flown(pilot->course)) &&
        !is_near_course(pilot, ASTRAY))
        sm_course_forget(pilot->course);
}

static void *run(void *context)
{
    sm_pilot *pilot = context;
    pthread_mutex_lock(&pilot->worker.mutex);
    while (!pilot->worker.is_stopping) {
        const sm_robot_state robot = pilot->newest;
        const message_in post = pilot->post;
        pilot->post.is_new = false;
        pthread_mutex_unlock(&pilot->worker.mutex);
        step(pilot, &robot, &post);
        pthread_mutex_lock(&pilot->worker.mutex);
        if (!pilot->post.is_new)
            sm_worker_rest(&pilot->worker, WATCH_PERIOD);
    }
    pthread_mutex_unlock(&pilot->worker.mutex);
    withdraw(pilot);
    return NULL;
}

sm_pilot *sm_pilot_start(const sm_node_settings *settings, sm_bus *bus, const sm_ros_clock *clock,
                         sm_report *report)
{
    sm_pilot *pilot = SM_NEW(sm_pilot);
    *pilot = (sm_pilot){
        .clock = clock,
        .report = report,
        .course = sm_course_create(bus),
        .status = sm_bus_advertise(bus, "~/status", SM_ROS_TEXT, (sm_qos){true, true, 10}),
        .ways = {settings, sm_node_connect(settings, PATIENCE)},
    };
    /* A path that the last run left standing is nobody's to vouch for. */
    clear_path(pilot);
    sm_worker_start(&pilot->worker, "pilot", run, pilot);
    return pilot;
}

void sm_pilot_stop(sm_pilot *pilot)
{
    sm_worker_stop(&pilot->worker);
    spheremap_close(pilot->ways.client);
    sm_course_destroy(pilot->course);
    free(pilot);
}

void sm_pilot_locate(sm_pilot *pilot, const sm_robot_state *robot)
{
    pthread_mutex_lock(&pilot->worker.mutex);
    pilot->newest = *robot;
    pthread_mutex_unlock(&pilot->worker.mutex);
}

static void send_post(sm_pilot *pilot, const message_in *post)
{
    pthread_mutex_lock(&pilot->worker.mutex);
    pilot->post = *post;
    pthread_cond_signal(&pilot->worker.wake);
    pthread_mutex_unlock(&pilot->worker.mutex);
}

void sm_pilot_order(sm_pilot *pilot, const sm_order *order)
{
    send_post(pilot, &(message_in){.is_new = true, .order = *order});
}

void sm_pilot_refuse(sm_pilot *pilot, const char *why)
{
    message_in post = {.is_new = true};
    sm_error_set(&post.refusal, "%s", why);
    send_post(pilot, &post);
}

void sm_pilot_steer(sm_pilot *pilot)
{
    pthread_mutex_lock(&pilot->worker.mutex);
    const double now = now_of(pilot, &pilot->newest);
    pthread_mutex_unlock(&pilot->worker.mutex);
    sm_course_steer(pilot->course, now);
}
