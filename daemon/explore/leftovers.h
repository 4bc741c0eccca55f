/* What has not been seen, and why. Metres, in the grid's frame. */
#pragma once

#include "daemon/explore/stops.h"

typedef enum {
    SM_LEFT_TO_DO, /* it has a view */
    SM_LEFT_NO_VIEW,
    SM_LEFT_GIVEN_UP,
    SM_LEFT_OUT_OF_BOUNDS,
    SM_LEFT_TO_TEAMMATE,
    SM_LEFT_KINDS,
} sm_left_kind;

typedef struct {
    sm_left_kind kind;
    bool is_wall;
    sm_vec position;
    double area;
} sm_leftover;

typedef SM_ARRAY(sm_leftover) sm_leftovers;

/* Adds the targets, in patches some ten metres wide, and sorts all so that the largest is first.
 * `teammates` are the stops that were left to them. */
void sm_leftovers_add(sm_leftovers *leftovers, const sm_map *map, const sm_targets *targets,
                      const sm_stops *teammates);
