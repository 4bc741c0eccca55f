/* What the flags of `demo` fill, for each of its shows. */
#pragma once

#include "client/shell/session.h"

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
