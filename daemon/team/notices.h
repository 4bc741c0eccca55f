/* The markers by which an explorer tells its teammates where it is going, and which ways on it has
 * passed by. Metres, in the grid's frame. */
#pragma once

#include "common/ltv/ltv.h"
#include "daemon/explore/explorer.h"

#define SM_CLAIM_LABEL "exploring"
#define SM_CLAIM_RADIUS 10.0
#define SM_LEAD_LABEL "way on " /* and a digit */

enum {
    SM_MOST_LEADS = 8
};

/* A wide frontier of the robot's own that no teammate has been past. */
typedef struct {
    sm_vec place;
    double length; /* of the way there */
} sm_opening;

typedef struct {
    bool are_known;           /* a decision may look at no stops */
    SM_ARRAY(sm_opening) all; /* the widest first */
} sm_openings;

typedef struct {
    sm_ltv_marker marker;
    bool is_posted, has_changed;
    bool is_in_use;      /* a lead is watched for a while before it is posted */
    double least_length; /* of the way there, meanwhile */
} sm_notice;

/* The claim, and then the leads. All zeroes is a robot that has posted nothing. */
typedef struct {
    sm_notice all[1 + SM_MOST_LEADS];
} sm_notices;

/* Afterwards each notice that `has_changed` is to be marked or unmarked. The first time all have,
 * which clears those of an earlier start. One that is nearly right stays, to spare the radio. */
void sm_notices_follow(sm_notices *notices, const sm_decision *decision,
                       const sm_openings *openings);

bool sm_marker_is_lead(const sm_ltv_marker *marker);
