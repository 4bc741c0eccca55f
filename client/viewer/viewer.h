/* A live 3D page of one daemon. */
#pragma once

#include "client/shell/session.h"

/* All zeroes serves on loopback, and opens a browser where there is a desktop. */
typedef struct {
    const char *listen;
    sm_texts allowed_hosts;
    bool no_browser;
    bool allow_changes;  /* the page may add and remove zones */
    sm_vecs from, to;    /* the ends of the path that the page shows at first */
    bool shows_way_home; /* or else that path is from the robot to its home, and follows both */
    /* If not NULL, called again and again on the caller's thread. It should take a moment. */
    void (*meanwhile)(void *context);
    void *context;
} sm_viewer_settings;

/* Shows the daemon that the session is connected to, until a signal asks it to stop. That daemon
 * need not be running. */
sm_exit sm_viewer_run(sm_session *session, const sm_viewer_settings *settings);
