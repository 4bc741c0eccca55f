/* The way home, and the time to allow for it. Metres and seconds, in the grid's frame. */
#pragma once

#include "daemon/explore/pilot.h"

/* All zeroes knows no way yet. */
typedef struct {
    sm_vec home;   /* or the nearest place that has room */
    double length; /* infinite if there is no way */
    double pace;   /* seconds for each metre */
    /* The way and the limits that the pace was measured for. */
    double paced_length;
    sm_limits limits;
    uint64_t next_gap_search; /* scans */
} sm_homing;

void sm_homing_find_way(sm_homing *homing, const sm_cockpit *cockpit, sm_vec home, uint64_t scans);

/* After the way has been found. Unless time `is_limited`, a guess will do. */
void sm_homing_measure_pace(sm_homing *homing, sm_pilot *pilot, const sm_cockpit *cockpit,
                            bool is_limited);

/* For a flight of this length that ends at home, with time to spare. */
double sm_homing_time(const sm_homing *homing, double length);
