/* Makes blocks of the map afresh from the submaps, the pins and the track, oldest first. Nothing is
 * read from the map itself, so no number of corrections wears it down. */
#pragma once

#include "daemon/sense/history/key_poses.h"
#include "daemon/sense/history/pins.h"
#include "daemon/sense/robot/robot.h"

typedef struct {
    const sm_submaps *submaps;
    const sm_pins *pins;
    sm_packer *packer;
    const sm_robot *robot; /* for what its body swept */
    double inward;         /* see sm_carry */
    sm_heartbeat heartbeat;
} sm_sources;

/* Replaces these blocks of `sensed`. In each of them, `viewed` gets as occupied the walls that a
 * submap's camera saw, and as free the walls that no correction moves. Returns how often a submap
 * was read. */
size_t sm_compose(const sm_sources *sources, const sm_cell_set *places, sm_sensed *sensed,
                  sm_voxels *viewed);
