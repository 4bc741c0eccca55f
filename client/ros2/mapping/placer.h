/* Where the robot, its sensors and other frames are in the map's frame. It is Python's Feeder,
 * without the sending. For one thread. */
#pragma once

#include "client/ros2/mapping/transforms.h"
#include "client/ros2/settings.h"

typedef struct {
    const sm_node_settings *settings;
    sm_transforms *tree;
    sm_name map_frame;   /* empty until something has been placed */
    sm_name last_origin; /* of the last cloud's rays */
} sm_placer;

typedef struct {
    sm_pose sensor;
    bool is_registered; /* the points are in a fixed frame, and not in the sensor's */
    sm_pose frame;      /* that frame's pose, if so */
} sm_placement;

void sm_placer_init(sm_placer *placer, const sm_node_settings *settings);
void sm_placer_free(sm_placer *placer);

/* Takes the daemon's frame for the map's, if none was given and tf leads there. */
void sm_placer_follow(sm_placer *placer, const char *daemons_frame);

/* Each of these may name the map's frame, if nothing has yet. */
bool sm_placer_frame(sm_placer *placer, const char *frame, sm_moment when, sm_pose *pose,
                     sm_error *error);
bool sm_placer_cloud(sm_placer *placer, const char *frame, sm_moment when, sm_placement *placement,
                     sm_error *error);

/* With no poses and no body in tf, the sensor stands in for the body. */
bool sm_placer_body(sm_placer *placer, sm_moment when, sm_pose *pose, sm_error *error);

/* The stamp of the body's newest pose, or failing that of this frame's. NaN if there is none. */
double sm_placer_newest(const sm_placer *placer, const char *frame);
