/* Exact clearances of straight lines, from the voxels themselves. They take microseconds where a
 * probe takes nanoseconds, and serve where there is too little to spare for the ball rule. */
#pragma once

#include "daemon/map/records/map.h"

/* What turning metres into voxels may lose: a place at exactly r_min must not be refused. */
#define SM_ROUNDING 1e-9

typedef enum {
    SM_SOLID,   /* all that is not free, or that a zone bars */
    SM_BARRED,  /* what zones bar */
    SM_ASSUMED, /* what was only assumed to be free */
} sm_voxel_kind;

/* The least distance from any point of the line to a cube of this kind, or `limit` if that is less.
 * Both ends must be on the grid. */
double sm_line_clearance(const sm_map *map, sm_voxel_kind kind, sm_vec from, sm_vec to,
                         double limit);
