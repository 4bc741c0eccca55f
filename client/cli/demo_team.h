#pragma once

#include "client/cli/demo_flags.h"

/* Robots explore one world, each with a daemon of its own. The session's is their base station. */
sm_exit sm_demo_team(sm_session *session, const sm_demo_flags *flags);
