/* Asks the daemon how it is, and publishes the diagnostics and the markers, on a thread of its own.
 */
#pragma once

#include "client/ros2/bus/bus.h"
#include "client/ros2/bus/ros_clock.h"

typedef struct sm_monitor sm_monitor;

sm_monitor *sm_monitor_start(const sm_node_settings *settings, sm_bus *bus,
                             const sm_ros_clock *clock, sm_node_report *report);
void sm_monitor_stop(sm_monitor *monitor);

/* That of the daemon's map; empty if it has none, or has not answered. */
sm_name sm_monitor_frame(sm_monitor *monitor);
