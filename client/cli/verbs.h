/* The command's verbs. Each returns the exit status, and leaves any failure in the session's error.
 */
#pragma once

#include "client/cli/session.h"

sm_exit sm_verb_status(sm_session *session);
sm_exit sm_verb_plan(sm_session *session);
sm_exit sm_verb_export(sm_session *session);
sm_exit sm_verb_demo(sm_session *session);
sm_exit sm_verb_feed(sm_session *session);
sm_exit sm_verb_fly(sm_session *session);
sm_exit sm_verb_insert(sm_session *session);
sm_exit sm_verb_pose(sm_session *session);
sm_exit sm_verb_clear(sm_session *session);
sm_exit sm_verb_frame(sm_session *session);
sm_exit sm_verb_reset(sm_session *session);
