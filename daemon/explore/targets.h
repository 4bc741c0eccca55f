/* What one sensor has still to see, block by block, and the best view of each block that the robot
 * can reach. Metres, in the grid's frame. */
#pragma once

#include "daemon/explore/views.h"

typedef enum {
    SM_TARGET_GONE,
    SM_TARGET_NEW, /* no view has been looked for yet */
    SM_TARGET_HAS_VIEW,
    SM_TARGET_NO_VIEW,
    SM_TARGET_GIVEN_UP, /* it outlasted the best views of it */
    SM_TARGET_OUT_OF_BOUNDS,
} sm_target_state;

typedef struct {
    sm_target_state state;
    uint32_t amount; /* see sm_aims_amount */
    sm_cell middle;
    int failures; /* looks that should have shown some of it, and did not */
    bool has_aims;
    sm_aims aims;
    uint64_t listed_in, judged_in; /* rounds */
    /* With a view: */
    sm_vantage view;
    bool is_long_shot; /* see sm_view_finder_find */
    double worth;      /* square metres, less if it is steep, or near the trail and closed off */
} sm_target;

typedef struct {
    sm_view_finder finder;
    uint64_t round;
    sm_cell_set places;
    SM_ARRAY(sm_target) all; /* in the order of `places` */
    /* By spot of a few voxels: the range within which a look at an aim there may yet show it. */
    sm_cell_set tried;
    sm_floats tried_ranges;
    sm_heap due; /* scratch */
} sm_targets;

/* Forgets all, unless the targets are for this sensor already. See sm_view_finder_use. */
void sm_targets_use(sm_targets *targets, sm_seeking seeking, const sm_lidar_model *sensor,
                    double lean);
void sm_targets_free(sm_targets *targets);

/* A new round: follows the map, and seeks views, of the changed and the near targets first, until
 * the finder has done `budget` of work. Afterwards every target that has a view has one that can be
 * reached. */
void sm_targets_update(sm_targets *targets, const sm_outlook *outlook, size_t budget);

/* Whether every target has been judged in this round or a later one. */
bool sm_targets_are_judged_since(const sm_targets *targets, uint64_t round);

/* The robot has looked from here. Whatever it should have seen, even level, and did not, is given
 * up until there is a view of it from much nearer. */
void sm_targets_note_look(sm_targets *targets, const sm_map *map, const sm_vantage *look);

/* The same for the view's own aim only. */
void sm_targets_give_up(sm_targets *targets, const sm_map *map, const sm_vantage *view);

/* And for every aim of every target whose view lies within `radius` of the place. */
void sm_targets_abandon(sm_targets *targets, const sm_map *map, sm_vec place, double radius);
