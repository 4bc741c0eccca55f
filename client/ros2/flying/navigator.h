/* Carries out the last order, on a thread of its own: plans, publishes, and then watches.
 *
 * What was published is checked against the map twenty times a second. If it is blocked, or nothing
 * can vouch for it, it is replaced or withdrawn. */
#pragma once

#include "client/ros2/bus/bus.h"
#include "client/ros2/bus/ros_clock.h"
#include "client/ros2/flying/ways.h"

typedef struct {
    sm_name frame; /* the map's; empty until the robot has been placed */
    sm_motion motion;
    double stamp;
    double heard_at; /* ROS's time when it came */
    double lead;     /* of the poses' clock over ROS's; 0 if they agree */
    unsigned run;    /* changes when the clock goes back */
} sm_robot_state;

typedef struct sm_navigator sm_navigator;

sm_navigator *sm_navigator_start(const sm_node_settings *settings, sm_bus *bus,
                                 const sm_ros_clock *clock, sm_node_report *report);

/* Withdraws what stands. */
void sm_navigator_stop(sm_navigator *navigator);

void sm_navigator_locate(sm_navigator *navigator, const sm_robot_state *robot);
void sm_navigator_order(sm_navigator *navigator, const sm_order *order);

/* An order that could not be made out. It ends the last one all the same. */
void sm_navigator_refuse(sm_navigator *navigator, const char *why);

/* Publishes a setpoint. It never waits for the daemon. */
void sm_navigator_steer(sm_navigator *navigator);
