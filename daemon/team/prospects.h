/* What an explorer's stops are good for, given teammates' maps and claims. */
#pragma once

#include "daemon/explore/explorer.h"
#include "daemon/team/teammates.h"

/* The marker by which a robot tells the others where it is going. Metres. */
#define SM_CLAIM_LABEL "exploring"
#define SM_CLAIM_RADIUS 15.0

typedef struct {
    const sm_teammates *team;
    const char *name; /* the robot's own */
    sm_vec robot;     /* in the team's frame */
    /* By teammate and box: metres to a frontier that nobody has been past. */
    float *to_work[SM_MAX_ROBOTS];
} sm_prospects;

/* `team` and `name` must outlive them. `robot` is in the grid's frame. */
void sm_prospects_find(sm_prospects *prospects, const sm_teammates *team, const sm_map *map,
                       const char *name, sm_vec robot);
void sm_prospects_free(sm_prospects *prospects);

/* A stop that a nearer teammate has claimed counts as further off. One that a teammate has been
 * past is good only as the way to where that teammate left off. */
sm_adviser sm_prospects_adviser(sm_prospects *prospects);

/* All zeroes is no claim. */
typedef struct {
    bool is_set;
    sm_vec position; /* in the grid's frame */
} sm_claim;

/* Moves the claim to the decision's first stop, or withdraws it if there is none. True if it has
 * changed: one that is nearly right stays, to spare the radio. */
bool sm_claim_follow(sm_claim *claim, const sm_decision *decision);
