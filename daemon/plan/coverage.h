/* How much of each segment's walls a camera has seen. In metres, in the grid's frame. */
#pragma once

#include "daemon/map/map.h"

typedef struct {
    uint32_t name;
    sm_vec centre;        /* of its widest sphere */
    uint64_t walls, seen; /* voxels */
} sm_segment_coverage;

typedef SM_ARRAY(sm_segment_coverage) sm_coverage;

/* Appends every segment. A wall belongs to the segment whose spheres come nearest it, and to none
 * if none comes within about the map's horizon. */
void sm_coverage_list(const sm_map *map, sm_coverage *coverage);
