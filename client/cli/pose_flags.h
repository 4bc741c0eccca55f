/* A pose given by --at and --rotation. */
#pragma once

#include "client/shell/session.h"

typedef struct {
    sm_vecs at;
    const char *rotation;
} sm_pose_flags;

extern const sm_option sm_position_options[], sm_rotation_options[];

sm_exit sm_pose_flags_read(sm_session *session, const sm_pose_flags *flags, spheremap_pose *pose);

/* Reads the pose, and if it is good, opens the session. */
sm_exit sm_pose_flags_open(sm_session *session, const sm_pose_flags *flags, spheremap_pose *pose);
