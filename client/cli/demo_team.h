#pragma once

#include "client/shell/session.h"

/* Robots explore one world, each with a daemon of its own. The session's is their base station. */
sm_exit sm_demo_team(sm_session *session);
