/* The command's verbs. Each returns the exit status, and leaves any failure in the session's error.
 */
#pragma once

#include "client/cli/session.h"

sm_exit sm_verb_status(sm_session *session);
sm_exit sm_verb_plan(sm_session *session);
sm_exit sm_verb_export(sm_session *session);
sm_exit sm_verb_demo(sm_session *session);
