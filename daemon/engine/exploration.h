/* The mission's explorer, and its last decision. Any thread may make any call. */
#pragma once

#include "daemon/team/prospects.h"

/* The caller has it to itself between `enter` and `leave`. */
typedef struct {
    sm_explorer *explorer;
    sm_notices notices;
    bool has_decided;
    /* Of the last decision: */
    sm_decision decision;
    sm_leftovers leftovers;
    sm_flight_request flight;
    sm_costs costs;
    sm_vec home;
    double time_left, decided_at, seconds_taken;
} sm_expedition;

typedef struct sm_exploration sm_exploration;

sm_exploration *sm_exploration_create(void);
void sm_exploration_destroy(sm_exploration *exploration);

/* Begins afresh if `mission` is another than before. */
sm_expedition *sm_exploration_enter(sm_exploration *exploration, uint64_t mission);
void sm_exploration_leave(sm_exploration *exploration);
