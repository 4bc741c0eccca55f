/* The default sensor model. A return that is not dust makes its voxel occupied at once, and the
 * voxel stays so until it is seen to be empty. docs/method.md gives the reasons. */
#pragma once

#include "daemon/sense/evidence/block_cache.h"
#include "daemon/sense/evidence/dust.h"
#include "daemon/sense/evidence/shadows.h"
#include "daemon/sense/evidence/tracer.h"

typedef struct {
    double noise; /* how far a return may lie from what it hit, in voxels */
    double body_core;
    sm_dust *dust;
    sm_shadows shadows;
    /* Of the scan at hand. */
    sm_block_cache *blocks;
    sm_ids untrusted; /* bundles of one sheaf */
    sm_suspects suspects;
    SM_ARRAY(struct sm_suspect_ray) suspect_rays; /* in the order of `suspects` */
    SM_ARRAY(struct sm_suspect_voxel) suspect_voxels;
    SM_ARRAY(struct sm_doubt) doubts;
} sm_lidar_evidence;

/* `range_noise` is the standard deviation of a range, in voxels; `self_radius` is in metres. */
void sm_lidar_evidence_init(sm_lidar_evidence *evidence, double range_noise, double self_radius);
void sm_lidar_evidence_free(sm_lidar_evidence *evidence);

/* Makes specks of the rays that ended on dust, and returns how many they are. */
size_t sm_lidar_evidence_insert(sm_lidar_evidence *evidence, sm_canvas *canvas,
                                const sm_bundles *bundles, sm_sensed *sensed, sm_sightings *seen);
