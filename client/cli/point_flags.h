/* Points given by --at or --points. */
#pragma once

#include "client/cli/point_list.h"
#include "client/shell/session.h"

typedef struct {
    sm_vecs at;
    const char *points;
} sm_point_flags;

extern const sm_option sm_point_options[];

/* Reads the points, opens the session, and asks. */
sm_exit sm_ask_about_points(sm_session *session, const sm_point_flags *flags,
                            sm_exit (*ask)(sm_session *, const sm_point_list *));
