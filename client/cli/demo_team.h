#pragma once

#include "client/cli/session.h"

enum {
    SM_MAX_DEMO_ROBOTS = SM_MAX_PRIVATE_DAEMONS - 1
};

/* Robots explore one world, each with a daemon of its own. The session's is their base station. */
sm_exit sm_demo_team(sm_session *session);
