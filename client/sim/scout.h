/* A simple way for a simulated robot to explore, alone or in a team: fly to the cheapest frontier
 * that no teammate has, claim it, and think again every few metres. Metres and seconds. */
#pragma once

#include "client/sim/lidar.h"

/* It sees all round, as a lidar on a nodding mount does. */
#define SM_SCOUT_LIDAR ((sm_lidar){48, 160, 0.97 * M_PI, 15, 0.02})

#define SM_SCOUT_SPEED 2.0
#define SM_SCOUT_ESCAPE 2.0 /* a new scan may show that it is nearer a wall than it knew */
#define SM_SCOUT_CLAIM 15.0 /* the radius of a claim */
#define SM_SCOUT_LEAST_AREA 2.0
#define SM_SCOUT_LAUNCH_GAP 5

typedef struct {
    sm_vec frontier;
    sm_vec destination; /* as far towards it as our own map goes */
    double cost;        /* of the whole way */
    bool is_explored;
    bool is_taken;     /* claimed by a teammate that is nearer to it */
    bool is_teammates; /* it is on a teammate's map, and not on ours */
} sm_prospect;

typedef SM_ARRAY(sm_prospect) sm_prospects;

typedef struct {
    sm_vec position;
    sm_vec leaning; /* the way that it sets out, so that robots spread even if they cannot talk */
    sm_random random;
    int seconds;
    SM_ARRAY(sm_vec) way; /* the waypoints still ahead, the last first */
    SM_ARRAY(sm_vec) looked_from;
} sm_scout;

sm_scout sm_scout_create(sm_vec start, int number, int team_size, uint64_t seed);
void sm_scout_free(sm_scout *scout);

/* Where its sensor is. It turns, so that scans fill each other's gaps. */
sm_pose sm_scout_sensor(sm_scout *scout);

bool sm_scout_wants_goal(const sm_scout *scout);

/* Whether a teammate at this place, which has claimed the frontier, has the better right to it. */
bool sm_scout_yields(const sm_scout *scout, sm_vec frontier, sm_vec claimant);

/* NULL if nothing is worth a flight. */
const sm_prospect *sm_scout_choose(const sm_scout *scout, const sm_prospects *prospects);

void sm_scout_follow(sm_scout *scout, const sm_vec *points, size_t count);

/* Flies for a second. */
void sm_scout_advance(sm_scout *scout);
