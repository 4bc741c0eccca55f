/* A radio channel on loopback for the demo: each datagram goes to every other address that has sent
 * one, unless it is lost on the way there. */
#pragma once

#include "common/base/memory.h"
#include "common/base/random.h"
#include "common/ltv/udp.h"

typedef struct {
    int udp;
    char address[32];
    double loss;
    sm_random random;
    SM_ARRAY(sm_address) stations;
    uint64_t delivered, lost;
} sm_lossy_channel;

/* Close it whatever the outcome. */
bool sm_lossy_channel_open(sm_lossy_channel *channel, double loss, uint64_t seed, sm_error *error);
void sm_lossy_channel_close(sm_lossy_channel *channel);

/* Carries what has come, and what comes until this time. */
void sm_lossy_channel_run(sm_lossy_channel *channel, double until);
