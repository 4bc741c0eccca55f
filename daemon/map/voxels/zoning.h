/* Changes the map's list of zones, and with it the voxels and spheres that they rule out. */
#pragma once

#include "daemon/map/voxels/occupancy.h"

/* Puts `zone`, or with NULL nothing, in the place of the one with this name. False if that changes
 * nothing. */
bool sm_zoning_replace(sm_draft *draft, const char *name, const sm_zone *zone,
                       sm_occupancy_changes *changes);
