/* Takes the robot up or down a steep place, peek by peek, for as long as the tour keeps it there.
 */
#pragma once

#include "daemon/explore/peeks.h"
#include "daemon/explore/stops.h"

/* All zeroes is not climbing. Metres and seconds, in the grid's frame. */
typedef struct {
    bool is_on;
    sm_peek peek;
    double worth; /* of the stop that it serves */
    bool is_nodding, has_spent;
    sm_vec spent;       /* where it last nodded, or could not get to */
    uint64_t nodded_at; /* scans */
    double last_of_nod; /* the part of it that shows nothing more */
    sm_peeker peeker;
} sm_climb;

/* Seeks the next peek, if it is climbing. Views come and go in a shaft, so if none of the stops is
 * near, the peek is added to them. */
void sm_climb_offer(sm_climb *climb, const sm_present *now, sm_stops *stops);

/* If the next stop is near and steep, moves it to a peek and flies there. If not, or if it is NULL,
 * the climb is over. */
bool sm_climb_fly(sm_climb *climb, const sm_present *now, sm_pilot *pilot, sm_stop *next);

/* True while a nod has more to show, and the pilot goes on with it. */
bool sm_climb_nods_on(sm_climb *climb, const sm_present *now, sm_pilot *pilot);

void sm_climb_free(sm_climb *climb);
