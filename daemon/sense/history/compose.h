/* Makes blocks of the map afresh from the submaps and the pins, oldest first. Nothing is read from
 * the map itself, so no number of corrections wears it down. */
#pragma once

#include "daemon/sense/history/pins.h"
#include "daemon/sense/history/submap.h"

typedef struct {
    const sm_submaps *submaps;
    const sm_pins *pins;
    sm_packer *packer;
    double inward; /* see sm_carry */
} sm_sources;

/* Replaces these blocks of `sensed`. In each of them, `viewed` gets as occupied the walls that a
 * submap's camera saw, and as free the walls that no correction moves. Returns the submaps read. */
size_t sm_compose(const sm_sources *sources, const sm_cell_set *places, sm_sensed *sensed,
                  sm_voxels *viewed);
