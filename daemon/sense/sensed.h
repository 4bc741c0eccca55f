/* The world as the inputs have described it, ahead of the planner's map. Only the mapper's thread
 * sees it, so it is edited in place. */
#pragma once

#include "common/base/id_set.h"
#include "common/base/voxels.h"

/* Probabilities of being occupied, as in OctoMap. */
typedef struct {
    double hit, miss;   /* given one ray that ends in the voxel, or passes through it */
    double least, most; /* belief is held between these, so that it can change again */
} sm_sensor_model;

/* What one scan says of a voxel. A hit outweighs any number of rays that pass. */
typedef enum {
    SM_UNSEEN,
    SM_PASSED,
    SM_HIT,
} sm_sighting;

typedef struct {
    sm_voxels voxels;
    /* By block, for those that a scan has reached: log-odds in steps of 1/32. */
    SM_ARRAY(int8_t *) beliefs;
    int8_t hit, miss, least, most;
    sm_id_set changed; /* blocks, by number; the reader clears it */
    size_t max_blocks;
    size_t blocks_refused; /* since the map was full */
    size_t doubted_blocks; /* the first ones, whose free voxels one hit makes occupied */
} sm_sensed;

/* Takes over `voxels`, all of which count as changed. */
void sm_sensed_init(sm_sensed *sensed, sm_voxels *voxels, const sm_sensor_model *model);
void sm_sensed_free(sm_sensed *sensed);

/* Voxels whose state this changes become as certain as the model allows. */
void sm_sensed_overwrite(sm_sensed *sensed, sm_cell place, const sm_voxel_block *block);

/* One sm_sighting for each of the block's voxels. */
void sm_sensed_observe(sm_sensed *sensed, sm_cell place, const uint8_t *sightings);

/* Frees the unknown voxels that a ball touches, so weakly that one hit makes them occupied.
 * In voxels. */
void sm_sensed_assume_free(sm_sensed *sensed, sm_vec centre, double radius);
