/* Finds where the lattice has a way that the spheres lack, or have only by a long detour, and lays
 * bridges there. */
#pragma once

#include "daemon/map/mapper.h"
#include "daemon/plan/gaps/walk.h"
#include "daemon/plan/search.h"

/* All zeroes but for the first two is ready for use. */
typedef struct {
    sm_mapper *mapper;
    sm_walk *walk;
    size_t laid, blocks_threaded; /* so far */

    sm_probe probe;
    sm_end ends[2];
    sm_search search;
    sm_polyline line, points;
    sm_path legs;
} sm_spanner;

/* Looks for gaps that begin in this block. True if it has laid a bridge, and so should look again.
 */
bool sm_span_gaps_at(sm_spanner *spanner, sm_cell place);

/* Along the walk's way from a sphere of a seed to one of the region at `last`. Lays at most one
 * bridge, after which the walk is out of date. False if none. */
bool sm_span_walk(sm_spanner *spanner, sm_landing from, uint32_t last, sm_landing to);

void sm_spanner_free(sm_spanner *spanner);
