/* How much of each segment's walls a camera has seen. In metres, in the grid's frame. */
#pragma once

#include "daemon/map/records/map.h"

typedef struct {
    uint32_t name;
    sm_vec centre;        /* of its widest sphere */
    uint64_t walls, seen; /* voxels */
} sm_segment_coverage;

typedef SM_ARRAY(sm_segment_coverage) sm_coverage;

/* Appends every segment. A wall belongs to the segment whose spheres come nearest it, and to none
 * if none comes within about the map's horizon. */
void sm_coverage_list(const sm_map *map, sm_coverage *coverage);

/* The share of one segment's walls that was seen, or 1 if it has none. It looks only at the blocks
 * that `blocks` gives. */
double sm_coverage_share(const sm_map *map, uint32_t segment);
sm_box sm_coverage_blocks(const sm_map *map, const sm_segment *segment);
