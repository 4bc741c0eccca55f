/* Carries inputs to the daemon on a thread of its own, so that a slow daemon never holds up DDS.
 *
 * It keeps the newest few clouds and drops older ones, counted. Of poses and corrections it keeps
 * the newest, since each replaces the one before. */
#pragma once

#include "client/ros2/mapping/clouds.h"
#include "client/ros2/report.h"
#include "client/ros2/settings.h"

typedef enum {
    SM_INPUT_SCAN,
    SM_INPUT_OCTOMAP,
    SM_INPUT_ROBOT,
    SM_INPUT_CORRECTION,
} sm_node_input_kind;

/* It owns its arrays. Poses are in `frame`. */
typedef struct {
    sm_node_input_kind kind;
    sm_name frame;
    sm_pose pose;
    double stamp;
    const char *lidar;

    sm_floats points, intensities, times;
    sm_pose later;
    double later_by; /* 0 if there is no such pose */

    SM_ARRAY(uint8_t) tree;
    spheremap_octomap_layout layout;
    double resolution;

    SM_ARRAY(double) stamps;
    SM_ARRAY(spheremap_pose) poses;
} sm_node_input;

typedef struct sm_feed sm_feed;

sm_feed *sm_feed_start(const sm_node_settings *settings, sm_node_report *report);
void sm_feed_stop(sm_feed *feed);

/* Takes over the input's arrays. */
void sm_feed_put(sm_feed *feed, const sm_node_input *input);
void sm_node_input_free(sm_node_input *input);
