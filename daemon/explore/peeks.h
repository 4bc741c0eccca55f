/* Where to go next in a shaft or on a steep ramp. There a lidar shows only the wedge between the
 * edge of its field of view and what was seen before, and each wedge lets the robot a little
 * further. A peek is the place nearby that shows the largest for the time that it takes. Metres and
 * seconds, in the grid's frame. */
#pragma once

#include "daemon/explore/present.h"

typedef struct {
    sm_vec position;
    sm_vec wedge; /* the middle of what it shows */
    bool needs_nod;
} sm_peek;

typedef struct {
    sm_vec focus; /* on the frontier */
    const sm_vec
        *held; /* the last choice, which stands unless another is clearly better; or NULL */
    const sm_vec *spent; /* where it has just nodded; or NULL */
} sm_peek_request;

/* Working memory. All zeroes is ready for use. */
typedef struct {
    sm_voxel_list skin;
    sm_found_spheres near;
    sm_cell_set weighed;
    sm_heap queue;
} sm_peeker;

/* False if no place shows enough. The lidar must see all round. */
bool sm_peeker_find(sm_peeker *peeker, const sm_present *now, sm_peek_request request,
                    sm_peek *peek);

void sm_peeker_free(sm_peeker *peeker);
