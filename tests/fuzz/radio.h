/* The robot that the radio's targets feed, and the form of their inputs. */
#pragma once

#include "daemon/team/team.h"

enum {
    TAG_SIZE = 9,
    /* Before each frame: its length, and the quarters of a second since the last. */
    FRAME_PREFIX = 2,
    RADIO_MTU = 200,
};

/* The first byte of an input to fuzz_state.c. */
enum {
    STATE_OF_MISSION,
    STATE_OF_TEAM,
};

/* r1, with one link and one marker. */
sm_team *listener_create(void);

/* Reads all that it holds, and checks all that it sends at this time. */
void listener_check(sm_team *team, double now);
