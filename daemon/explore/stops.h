/* Gathers views into stops, and chooses the next stop by the tour that it begins. Metres and
 * seconds, in the grid's frame. */
#pragma once

#include "daemon/explore/pilot.h"
#include "daemon/explore/targets.h"
#include "daemon/explore/tour.h"

/* The best of the views that lie near one another. */
typedef struct {
    sm_vantage view;
    double worth;    /* of them all */
    double length;   /* of the way there */
    double detour;   /* metres that it counts as further off; infinite if it is left to others */
    double dwell;    /* seconds that it is likely to take, once the robot is there */
    sm_vec purpose;  /* its aim, or the teammate's work that it is the way to */
    bool is_chosen;  /* it carries on what the robot was doing */
    bool is_claimed; /* by a teammate, whom the robot would only follow */
    double time;     /* scratch */
} sm_stop;

typedef SM_ARRAY(sm_stop) sm_stops;

/* Voxels within which views make one stop. */
#define SM_SAME_STOP 25.0

#define SM_FAIRLY_LEVEL 0.7

/* A steep place is seen a slice at a time. See sm_aims for `levelness`. */
double sm_dwell_for(double levelness);

/* Replaces `stops`. */
void sm_stops_gather(sm_stops *stops, const sm_targets *targets, const sm_outlook *outlook);

/* Leaves in `stops` a tour of the most promising, in order. `pace` is the seconds that a metre
 * takes. A tour that begins near `chosen`, which may be NULL, stands unless another is clearly
 * better. `may_pass` says that the sensor sees all round, and so needs no halt. */
void sm_stops_order(sm_stops *stops, const sm_cockpit *cockpit, double pace, const sm_vec *chosen,
                    bool may_pass);
