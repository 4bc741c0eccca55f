/* The topics that the node listens to. It finds those that were not named, and fits each reader's
 * type and QoS to whoever publishes. */
#pragma once

#include "client/ros2/bus/bus.h"

/* In the order in which they are read, so that a cloud finds the poses that came with it. */
typedef enum {
    SM_ROLE_CLOCK,
    SM_ROLE_TF_STATIC,
    SM_ROLE_TF,
    SM_ROLE_POSES,
    SM_ROLE_CLOUDS,
    SM_ROLE_CORRECTIONS,
    SM_ROLE_GOAL,
    SM_ROLE_FLAT_GOAL,
    SM_ROLE_COMMAND,
} sm_role;

typedef struct {
    sm_role role;
    sm_name topic; /* empty until one is found */
    bool is_named;
    size_t place; /* among the topics of clouds */
    sm_ros_type type;
    sm_qos qos;
    dds_entity_t reader; /* 0 for none */
    double heard_at;     /* on the clock of sm_now */
    size_t cloud_bytes;  /* of the last message, if that was a cloud */
} sm_ros_source;

typedef struct {
    SM_ARRAY(sm_ros_source) list;
    const sm_node_settings *settings;
    sm_bus *bus;
    double changed_at; /* when a publisher last came or went */
    double unsettled_since;
} sm_ros_sources;

void sm_sources_open(sm_ros_sources *sources, const sm_node_settings *settings, sm_bus *bus);
void sm_sources_close(sm_ros_sources *sources);

/* Call it when the publishers have changed, and now and then. */
void sm_sources_update(sm_ros_sources *sources, bool has_changed);

/* Tells what is being read, or why a source gives nothing. A source of poses is needed only if
 * `has_poses` is false. */
void sm_sources_report(sm_ros_sources *sources, bool has_poses, sm_node_report *report);

typedef void sm_source_handler(void *context, const sm_ros_source *source, const void *message);

/* Hands over what has come. */
void sm_sources_take(sm_ros_sources *sources, sm_source_handler *handle, void *context);
