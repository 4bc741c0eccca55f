/* Places where paths may not go. In voxels, in the grid's frame. */
#pragma once

#include "common/base/pose.h"
#include "common/base/voxels.h"

enum {
    SM_MAX_ZONES = 256,
    SM_MAX_ZONE_NAME = 63,
};

/* Heights; either may be infinite. */
typedef struct {
    double floor, ceiling;
} sm_band;

typedef enum {
    SM_ZONE_BOX,
    SM_ZONE_SPHERE,
    SM_ZONE_CYLINDER, /* upright in the zone's own frame */
    /* Not an obstacle: the path itself must stay within it. */
    SM_ZONE_BAND,
} sm_zone_shape;

typedef struct {
    char name[SM_MAX_ZONE_NAME + 1];
    sm_zone_shape shape;
    sm_pose pose;
    sm_vec half;   /* its half sides; for a round shape `half.x` is the radius */
    sm_band band;  /* a band's, from the height of its pose */
    double expiry; /* on the caller's clock; infinite for never */
    /* The engine's: whether corrections move it, the submap that it hangs on, and its pose in
     * metres before that moved. */
    bool follows_map;
    uint32_t submap;
    sm_pose unshifted;
} sm_zone;

#define SM_ANY_HEIGHT ((sm_band){-INFINITY, INFINITY})

static inline bool sm_band_holds(sm_band band, double z)
{
    /* A height given in metres may land a rounding outside the limit that it equals. */
    return z >= band.floor - 1e-9 && z <= band.ceiling + 1e-9;
}

/* The heights that all bands allow. */
sm_band sm_zones_band(const sm_zone *zones, size_t count);

/* Clears the bits of the block's voxels whose centres lie outside the band. */
void sm_band_mask(sm_band band, sm_cell place, sm_block_bits *bits);

/* A box round the blocks that a zone, which is not a band, may touch. */
sm_box sm_zone_blocks(const sm_zone *zone);

/* Whether a zone, which is not a band, may touch a block. */
bool sm_zone_meets_block(const sm_zone *zone, sm_cell place);

/* Moves from `free_bits` to `barred` every voxel that the zone touches. */
void sm_zone_bar(const sm_zone *given, sm_cell place, sm_block_bits *free_bits,
                 sm_block_bits *barred);

/* The band that excludes a point, or NULL. */
const sm_zone *sm_zones_excluding(const sm_zone *zones, size_t count, double z);

/* The nearest zone that could be why a point has no more than this clearance, or NULL. */
const sm_zone *sm_zones_limiting(const sm_zone *zones, size_t count, sm_vec point,
                                 double clearance);
