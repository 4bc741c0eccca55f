/* Space that counts as free though it was never seen or flown. A place *rests* on it if the robot's
 * ball there touches an assumed voxel. */
#pragma once

#include "daemon/map/records/changes.h"
#include "daemon/map/records/map.h"

/* Replaces one block's assumed voxels; NULL is none. */
void sm_assumed_put(sm_draft *draft, sm_cell place, const sm_block_bits *assumed,
                    sm_changes *changes);

/* Whether any point of the line rests on assumed space. Exact. The ends must be on the grid. */
bool sm_assumed_touches(const sm_map *map, sm_vec from, sm_vec to, double r_min);

/* How much of the line does. Each stretch is rounded outwards, by up to half a voxel at each end.
 */
double sm_assumed_length(const sm_map *map, sm_vec from, sm_vec to, double r_min);
