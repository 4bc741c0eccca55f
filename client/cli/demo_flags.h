/* What the flags of `demo` fill, for each of its shows. */
#pragma once

#include "client/shell/session.h"

/* Or the viewer would call a simulated drone by the host's name. */
#define SM_DEMO_NAME_FLAG "--name=drone"

enum {
    /* The other daemon is their base station's. */
    SM_MAX_DEMO_ROBOTS = SM_MAX_PRIVATE_DAEMONS - 1
};

typedef struct {
    sm_vecs from, to;
    const char *out, *lidar;
    double seed, team, dust, seconds;
    bool view, drift, explore;
} sm_demo_flags;
