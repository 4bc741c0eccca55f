/* Whether the map's ways run square to the grid.
 *
 * A path from centre to centre of the spheres costs some 4% more than the best there is. So does
 * one on the grid of voxels, and mostly by more: it has only 26 directions, and misses a ridge of
 * the clearance that runs between two layers. In a building or a maze that lines up with the grid
 * it loses little, and there our paths must be polished to be the cheaper. The cached ways are the
 * sample by which a map is judged. */
#pragma once

#include "daemon/map/records/map.h"

typedef struct {
    int64_t ours, grids;
} sm_both_ways;

typedef struct {
    sm_both_ways length, level_length, cost;
} sm_way_sums;

/* All zeroes is for an empty map. Release `segments` with SM_FREE. */
typedef struct {
    SM_ARRAY(sm_way_sums) segments;
    sm_way_sums total;
} sm_squareness;

/* Sets `is_square`, after the cache has rewritten or removed the `dirty` segments. */
void sm_squareness_update(sm_squareness *kept, sm_map *map, const sm_ids *dirty);
