#pragma once

#include "client/cli/demo_flags.h"

/* A robot maps a generated cave by an odometry that drifts, and then gets its true poses. */
sm_exit sm_demo_drift(sm_session *session, const sm_demo_flags *flags);
