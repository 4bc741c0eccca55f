/* One ROS 2 node, spoken through Cyclone DDS: its topics, its entry in the graph, and who else
 * publishes what. Writing is for any thread, and all else for the one that made it. */
#pragma once

#include "client/ros2/bus/fields.h"
#include "client/ros2/report.h"
#include "client/ros2/settings.h"

typedef enum {
    SM_ROS_CLOUD,
    SM_ROS_LIVOX,
    SM_ROS_LIVOX_OLD,
    SM_ROS_LIVOX_INTERFACES,
    SM_ROS_OCTOMAP,
    SM_ROS_ODOMETRY,
    SM_ROS_POSE,
    SM_ROS_POSE_WITH_COVARIANCE,
    SM_ROS_TF,
    SM_ROS_PATH,
    SM_ROS_CLOCK,
    SM_ROS_TEXT,
    SM_ROS_TRAJECTORY,
    SM_ROS_DIAGNOSTICS,
    SM_ROS_MARKERS,
    SM_ROS_OTHER,
} sm_ros_type;

typedef struct {
    bool is_reliable;
    bool is_latched; /* transient-local */
    int depth;
} sm_qos;

/* Another node's writer. */
typedef struct {
    dds_instance_handle_t handle;
    sm_name topic, type_name;
    sm_ros_type type;
    sm_qos qos;
} sm_publisher;

typedef SM_ARRAY(sm_publisher) sm_publishers;

typedef struct sm_bus sm_bus;

/* NULL if DDS cannot start. There is one at a time, since Cyclone has one log. */
sm_bus *sm_bus_open(const sm_node_settings *settings, sm_node_report *report, sm_error *error);
void sm_bus_close(sm_bus *bus);

/* `name` is one of the node's own, such as "~/path". */
dds_entity_t sm_bus_advertise(sm_bus *bus, const char *name, sm_ros_type type, sm_qos qos);
bool sm_bus_is_heard(dds_entity_t writer);

dds_entity_t sm_bus_subscribe(sm_bus *bus, const char *topic, sm_ros_type type, sm_qos qos);
void sm_bus_unsubscribe(sm_bus *bus, dds_entity_t reader);

/* Until a reader has a message, or the time has passed. True if the publishers have changed. */
bool sm_bus_wait(sm_bus *bus, double seconds);
const sm_publishers *sm_bus_publishers(const sm_bus *bus);

/* False, and why, if some node is at the other end of a topic of ours but the QoS keeps us apart.
 */
bool sm_bus_check_qos(sm_bus *bus, sm_error *error);

/* Bytes: the most that the kernel lets a socket hold. */
double sm_bus_socket_room(const sm_bus *bus);
