/* What the robot has been told to fly, and the topics that tell it. For any thread. */
#pragma once

#include "client/ros2/bus/bus.h"
#include "common/base/trajectory.h"

typedef struct sm_course sm_course;

sm_course *sm_course_create(sm_bus *bus);
void sm_course_destroy(sm_course *course);

/* No points withdraw the path. */
void sm_course_set_path(sm_course *course, const char *frame, double now, const sm_vecs *points);

/* It began at `began`, and is published from `now` on. Times are on the poses' clock. */
void sm_course_set_trajectory(sm_course *course, const char *frame, sm_trajectory trajectory,
                              double began, double now);

/* Replaces the trajectory with one that slows to a stop along the same curve. That needs no map,
 * and an empty trajectory would leave most controllers flying the last. */
void sm_course_brake(sm_course *course, double now, double deceleration);

/* Ends the stream of setpoints. */
void sm_course_forget(sm_course *course);

/* False if there is no trajectory. */
bool sm_course_at(sm_course *course, double time, sm_motion *motion);

/* Publishes where the robot should be now. */
void sm_course_steer(sm_course *course, double now);

/* Whether any node takes the trajectory or the setpoints. */
bool sm_course_is_flown(const sm_course *course);
