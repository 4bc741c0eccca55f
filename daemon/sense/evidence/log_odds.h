/* OctoMap's sensor model: a hit anywhere in a voxel counts for it, and a ray anywhere through it
 * counts against it, once in each scan. */
#pragma once

#include "daemon/sense/evidence/tracer.h"

/* Probabilities of being occupied. */
typedef struct {
    double hit, miss;   /* given one ray that ends in the voxel, or passes through it */
    double least, most; /* belief is held between these, so that it can change again */
} sm_probabilities;

#define SM_OCTOMAP_PROBABILITIES ((sm_probabilities){0.7, 0.4, 0.1192, 0.971})

void sm_log_odds_insert(const sm_probabilities *model, sm_canvas *canvas, const sm_bundles *bundles,
                        sm_sensed *sensed, sm_sightings *seen);
