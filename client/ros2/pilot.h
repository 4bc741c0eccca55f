/* Carries out the last order, on a thread of its own: plans, publishes, and then watches.
 *
 * What was published is checked against the map twenty times a second. If it is blocked, or nothing
 * can vouch for it, it is replaced or withdrawn. */
#pragma once

#include "client/ros2/bus.h"
#include "client/ros2/ros_clock.h"
#include "client/ros2/ways.h"

typedef struct {
    sm_name frame; /* the map's; empty until the robot has been placed */
    sm_motion motion;
    double stamp;
    double heard_at; /* ROS's time when it came */
    double lead;     /* of the poses' clock over ROS's; 0 if they agree */
    unsigned run;    /* changes when the clock goes back */
} sm_robot_state;

typedef struct sm_pilot sm_pilot;

sm_pilot *sm_pilot_start(const sm_node_settings *settings, sm_bus *bus, const sm_ros_clock *clock,
                         sm_report *report);

/* Withdraws what stands. */
void sm_pilot_stop(sm_pilot *pilot);

void sm_pilot_locate(sm_pilot *pilot, const sm_robot_state *robot);
void sm_pilot_order(sm_pilot *pilot, const sm_order *order);

/* An order that could not be made out. It ends the last one all the same. */
void sm_pilot_refuse(sm_pilot *pilot, const char *why);

/* Publishes a setpoint. It never waits for the daemon. */
void sm_pilot_steer(sm_pilot *pilot);
