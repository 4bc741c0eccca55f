/* The open space in a survey that holds only surfaces, from places that are known to be in it. */
#pragma once

#include "common/base/error.h"
#include "daemon/interior/openings.h"

/* Points are in metres, in the frame in which the voxels' own origin lies at `origin`. */
typedef struct {
    sm_vec origin;
    double r_min;
    const sm_vec *inside; /* each must lead to open space */
    size_t inside_count;
    const sm_vec *track; /* of the scanner, in order; some of it must */
    size_t track_count;
} sm_interior_clues;

typedef struct {
    sm_voxels assumed;    /* its free voxels are those of the map that lie near an opening */
    sm_openings openings; /* in metres, as the clues are */
    size_t probes;        /* the work done */
} sm_interior;

/* Frees the unknown voxels that the occupied ones close round, and leaves the rock unknown. If that
 * cannot be done it changes nothing, and says where the survey leaks. Free `found` either way. */
bool sm_interior_find(sm_voxels *map, const sm_interior_clues *clues, sm_interior *found,
                      sm_error *error);

void sm_interior_free(sm_interior *interior);
