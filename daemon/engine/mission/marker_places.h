/* Where on the map this robot's markers are. The markers themselves are records in the team's
 * frame, rounded; they are written again from their places when the map or that frame moves. Any
 * thread may make any call. */
#pragma once

#include "common/base/file.h"
#include "common/ltv/ltv.h"
#include "daemon/sense/intake.h"

typedef struct {
    char label[SM_MAX_LABEL + 1];
    sm_vec position; /* in the map's frame */
    /* The submap that it hangs on, and its position in the grid's frame before that moved. */
    bool is_hung;
    uint32_t submap;
    sm_vec unshifted;
} sm_marker_place;

typedef SM_ARRAY(sm_marker_place) sm_marker_place_list;
typedef struct sm_marker_places sm_marker_places;

sm_marker_places *sm_marker_places_create(void);
void sm_marker_places_destroy(sm_marker_places *places);

/* Replaces the place of that label, if there is one. */
void sm_marker_places_put(sm_marker_places *places, const char *label, sm_vec position);

/* NULL removes all. */
void sm_marker_places_remove(sm_marker_places *places, const char *label);

/* Hangs each new place on a submap, and moves the others to where theirs now is. `origin` is the
 * grid's, in the map's frame. */
void sm_marker_places_follow(sm_marker_places *places, const sm_intake *intake, sm_vec origin);

/* Rises with every change. */
uint64_t sm_marker_places_changes(sm_marker_places *places);

/* Free the result. */
sm_marker_place_list sm_marker_places_copy(sm_marker_places *places);

/* Their form in the state file. `decode` leaves out what is not sound. */
void sm_marker_places_encode(sm_marker_places *places, sm_bytes *bytes);
void sm_marker_places_decode(sm_marker_places *places, const sm_bytes *bytes);
