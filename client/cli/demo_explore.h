/* `demo --explore`: one drone explores a dusty cave, and comes home. */
#pragma once

#include "client/cli/demo_flags.h"

sm_exit sm_demo_explore(sm_session *session, const sm_demo_flags *flags);
