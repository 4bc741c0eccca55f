/* The track that the robot has flown, oldest first. In metres. All zeroes is empty. */
#pragma once

#include "daemon/map/mapper.h"
#include "daemon/sense/page_codec.h"

/* How the robot got to a point. Stored: add to the end. */
typedef enum {
    SM_FLOWN_TO,   /* in a straight line, near enough, from the point before */
    SM_FOUND_AT,   /* by some way; it has been at this point */
    SM_ON_THE_WAY, /* between two poses far apart; it may not have been here */
    SM_NOT_FLOWN,  /* a break, which has no place */
} sm_arrival;

typedef struct {
    sm_vec at;
    sm_arrival arrival;
} sm_flown_point;

typedef struct {
    SM_ARRAY(sm_flown_point) points;
    size_t handed, stored; /* points before these are as the mapper and the store have them */
} sm_flown;

/* Makes `position` the last point, and returns the first point that this added or changed. Points
 * come to lie about `spacing` apart. */
size_t sm_flown_extend(sm_flown *flown, sm_vec position, sm_arrival arrival, double spacing);

/* Moves the points from `first` up to `end`. */
void sm_flown_shift(sm_flown *flown, size_t first, size_t end, const sm_pose *shift);

/* The point from which a thing at `place` was most likely seen: the latest that is about as near as
 * any. SM_NONE if there is none. */
uint32_t sm_flown_anchor(const sm_flown *flown, sm_vec place);

/* The first point with room for the robot on this map, if an early one has. */
bool sm_flown_first_room(const sm_flown *flown, const sm_map *map, sm_vec *place);

void sm_flown_hand_over(sm_flown *flown, sm_mapper *mapper);

void sm_flown_store(sm_flown *flown, bool whole, sm_page_layer *layer);
bool sm_flown_restore(sm_flown *flown, const sm_page_layer *layer, double voxel);
