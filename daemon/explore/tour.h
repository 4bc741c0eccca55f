/* The order in which to take a few views. Seconds. */
#pragma once

enum {
    SM_MAX_STOPS = 10
};

typedef struct {
    int count;
    double worth[SM_MAX_STOPS];
    double from_robot[SM_MAX_STOPS];
    double turns[SM_MAX_STOPS]; /* the part of that which a change of course takes */
    double dwell[SM_MAX_STOPS]; /* at the stop, until it has been seen */
    double between[SM_MAX_STOPS][SM_MAX_STOPS];
} sm_tour_problem;

typedef struct {
    int order[SM_MAX_STOPS];
    /* How long a unit of worth waits to be seen, on average. The shortest tour would clear every
     * nook before a passage; this one sees most soonest, so a mission may end at any time. */
    double wait;
} sm_tour;

/* A good tour that begins with this stop: no single move of another stop improves it. */
sm_tour sm_tour_from(const sm_tour_problem *problem, int first);
