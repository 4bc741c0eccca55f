/* Turns a SLAM's nav_msgs/Path into corrections. A SLAM sends its whole path again with each scan,
 * so one goes to the daemon only when some pose has moved. For one thread. */
#pragma once

#include "client/ros2/mapping/cloud_queue.h"

typedef SM_ARRAY(sm_link_pose) sm_key_poses;

typedef struct {
    sm_name frame;
    sm_key_poses given;     /* the newest path, by rising stamp */
    sm_key_poses believed;  /* where the daemon's map has the body, in the map's frame */
    double due_at, sent_at; /* on the clock of sm_now */
    bool has_anchor;
    sm_pose anchor; /* the path's frame in the map's, by where the robot was at its last pose */
} sm_corrections;

/* False if the message is malformed. */
bool sm_corrections_add(sm_corrections *corrections, const ros_Path *message, sm_error *error);

/* To be called often. A loop closure goes at once, and a SLAM that never stops adjusting is heard
 * once a second. So is tf, which may move the path's frame after the path has come. */
void sm_corrections_advance(sm_corrections *corrections, sm_cloud_queue *queue);

/* Leaves it empty, and fit for use. */
void sm_corrections_free(sm_corrections *corrections);
