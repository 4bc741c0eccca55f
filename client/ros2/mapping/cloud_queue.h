/* Joins clouds and OctoMaps to their poses, and hands them to the feed. A cloud mostly comes before
 * the pose that follows it, so it waits a little. For one thread. */
#pragma once

#include "client/ros2/mapping/feed.h"
#include "client/ros2/mapping/placer.h"

typedef struct {
    sm_ros_cloud cloud; /* of an OctoMap, only the frame and the stamp */
    sm_node_input input;
    bool is_first; /* of the first topic, whose sensor the corrections are for */
    double until;  /* on the clock of sm_now */
} sm_waiting_cloud;

typedef struct {
    sm_placer *placer;
    sm_feed *feed;
    sm_node_report *report;
    SM_ARRAY(sm_waiting_cloud) waiting;
    bool has_mount;
    sm_pose mount; /* of the first sensor on the body */
} sm_cloud_queue;

/* `place` is that of the topic among those that were named. False if the message is malformed. */
bool sm_cloud_queue_add_cloud(sm_cloud_queue *queue, const ros_PointCloud2 *message, size_t place,
                              sm_error *error);
bool sm_cloud_queue_add_livox(sm_cloud_queue *queue, const ros_Livox *message, size_t place,
                              sm_error *error);
bool sm_cloud_queue_add_octomap(sm_cloud_queue *queue, const ros_Octomap *message, sm_error *error);

/* Sends what can be placed by now, and gives up on what has waited long enough. */
void sm_cloud_queue_advance(sm_cloud_queue *queue);

/* Gives up on all that waits, as when the clock has gone back. */
void sm_cloud_queue_forget(sm_cloud_queue *queue);
void sm_cloud_queue_free(sm_cloud_queue *queue);
