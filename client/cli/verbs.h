/* The command's verbs. Each returns the exit status, and leaves any failure in the session's error.
 */
#pragma once

#include "client/shell/session.h"

typedef struct {
    const char *name, *usage, *summary;
    sm_verb id;
    bool takes_operands;
    sm_exit (*run)(sm_session *session);
    const sm_verb_flags *flags; /* NULL if arguments.c has them all */
} sm_verb_entry;

/* What `peers` prints, for a session that is open. */
sm_exit sm_print_peers(sm_session *session);

extern const sm_verb_entry sm_verb_ltv, sm_verb_peers, sm_verb_marker, sm_verb_bridge;
extern const sm_verb_entry sm_verb_view;

sm_exit sm_verb_status(sm_session *session);
sm_exit sm_verb_save(sm_session *session);
sm_exit sm_verb_keygen(sm_session *session);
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
sm_exit sm_verb_matrix(sm_session *session);
sm_exit sm_verb_clearance(sm_session *session);
sm_exit sm_verb_check(sm_session *session);
sm_exit sm_verb_events(sm_session *session);
sm_exit sm_verb_zone(sm_session *session);
sm_exit sm_verb_frontiers(sm_session *session);
sm_exit sm_verb_camera(sm_session *session);
sm_exit sm_verb_coverage(sm_session *session);
sm_exit sm_verb_home(sm_session *session);
sm_exit sm_verb_defaults(sm_session *session);
sm_exit sm_verb_sense(sm_session *session);
