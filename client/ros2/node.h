/* The node's own thread: it reads every message, keeps the poses, and never waits for the daemon.
 * The feed, the navigator and the monitor each do that on a thread of theirs. */
#pragma once

#include "client/ros2/settings.h"

typedef struct sm_node sm_node;

/* NULL if DDS cannot start. */
sm_node *sm_node_start(const sm_node_settings *settings, sm_error *error);

/* Returns within some hundredths of a second. */
void sm_node_step(sm_node *node);
void sm_node_stop(sm_node *node);
