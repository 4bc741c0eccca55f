/* Asks the daemon for a way to carry out an order, and whether that way still holds. */
#pragma once

#include "client/ros2/settings.h"
#include "common/base/trajectory.h"

typedef enum {
    SM_ORDER_STOP,
    SM_ORDER_GOAL,
    SM_ORDER_HOME,
    SM_ORDER_EXPLORE,
} sm_order_kind;

typedef struct {
    sm_order_kind kind;
    sm_vec goal;     /* in the map's frame */
    double yaw;      /* at the goal; NaN for any */
    double deadline; /* for being home from exploring, on the poses' clock; infinite for none */
} sm_order;

/* All zeroes is empty. */
typedef struct {
    sm_vecs points;
    sm_pieces pieces;
    double began;       /* on the poses' clock */
    double proven_from; /* seconds into the trajectory */
    bool is_traced;     /* the points are taken from the trajectory */
    bool has_escape;    /* the first leg is not proven */
    bool is_last;       /* the order is carried out at its end */
    const char *status; /* lasts for ever */
} sm_way;

typedef struct {
    const sm_node_settings *settings;
    spheremap_client *client;
} sm_way_finder;

/* Fills an empty way that begins with this motion at this time. If there is none, it may still
 * be given the pieces of the best way to stop. */
bool sm_ways_find(const sm_way_finder *ways, const sm_order *order, const sm_motion *start,
                  double time, sm_way *way, sm_error *why);

/* For what is still ahead of the robot. `is_flown` tells that it keeps to the trajectory. */
bool sm_ways_check(const sm_way_finder *ways, const sm_way *way, sm_vec robot, double time,
                   bool is_flown, sm_error *why);

void sm_way_free(sm_way *way);
