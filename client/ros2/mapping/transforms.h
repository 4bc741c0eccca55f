/* Where frames were, at any time: what tf2 does, without tf2.
 *
 * client/python/spheremap/ros/transforms.py has the same rules, and a test holds the two to the
 * same answers. For one thread. */
#pragma once

#include "client/ros2/mapping/frame_link.h"

typedef struct sm_transforms sm_transforms;

/* Poses further apart than `max_gap` are not interpolated, and none is kept past `history`. */
sm_transforms *sm_transforms_create(double max_gap, double history);
void sm_transforms_destroy(sm_transforms *tree);

/* Both are false if the tree has no room for another frame. */
bool sm_transforms_add(sm_transforms *tree, const char *parent, const char *child, double time,
                       const sm_pose *pose, bool is_static);

/* The poses that the robot reports of itself stand beside the tree: `body` may be empty, or have
 * another parent in tf. */
bool sm_transforms_add_robot(sm_transforms *tree, const char *parent, const char *body, double time,
                             const sm_pose *pose);

/* Forgets all but static links. Adding does so by itself when a stamp goes far back. */
void sm_transforms_begin_again(sm_transforms *tree);
unsigned sm_transforms_clock_resets(const sm_transforms *tree);

bool sm_transforms_pose(const sm_transforms *tree, const char *frame, const char *within,
                        sm_moment when, sm_pose *pose, sm_error *error);

/* NULL until the robot has reported a pose. Names last as long as the tree. */
const char *sm_transforms_robot_body(const sm_transforms *tree);
const char *sm_transforms_robot_world(const sm_transforms *tree, double time);
double sm_transforms_robot_newest(const sm_transforms *tree);
bool sm_transforms_robot(const sm_transforms *tree, sm_moment when, sm_pose *pose, sm_error *error);

const char *sm_transforms_root(const sm_transforms *tree, const char *frame, double time);
bool sm_transforms_joins(const sm_transforms *tree, const char *one, const char *other,
                         double time);

/* Whether it ever moved against its root. */
bool sm_transforms_moves(const sm_transforms *tree, const char *frame);

/* The stamp of the newest pose of the lowest link above a frame that moves, or failing that, of
 * the lowest that is not static. NaN if there is none. */
double sm_transforms_newest(const sm_transforms *tree, const char *frame);

/* Whether a frame stays behind when the robot flies, so that no ray begins at its origin. */
bool sm_transforms_is_fixed(const sm_transforms *tree, const char *frame, const char *body,
                            const char *map_frame);

/* By the names of REP 105, and those of common SLAM programs. */
bool sm_is_world_frame(const char *frame);
