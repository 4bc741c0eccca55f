/* A scan's rays, sorted by where they end. Five in six of a real scan's end in the same voxel as
 * another, so most of the work on them can be done once for each voxel. All zeroes is empty. */
#pragma once

#include "common/base/voxels.h"
#include "daemon/sense/evidence/rays.h"

/* Rays of one kind that end in one voxel. */
typedef struct {
    uint32_t first, count; /* among the rays */
    uint16_t slot;
    bool is_cleared; /* one of them `clears_to_end` */
} sm_bundle;

/* The bundles of one kind that end in one block, in the order of their slots. */
typedef struct {
    sm_cell place;
    sm_ray_kind kind;
    uint32_t first, count; /* among the bundles */
} sm_sheaf;

typedef struct {
    sm_rays *rays;
    SM_ARRAY(sm_bundle) bundles;
    SM_ARRAY(sm_sheaf) sheaves; /* those that lie in like directions stand together */
    sm_box blocks;              /* round all of the origins and ends */
    struct sm_bundling *scratch;
} sm_bundles;

/* Sorts the rays. Those of a bundle keep their order. */
void sm_bundles_tie(sm_bundles *bundles, sm_rays *rays);
void sm_bundles_free(sm_bundles *bundles);

/* Sets the bits of the voxels in which its rays end. */
void sm_sheaf_mark(const sm_bundles *bundles, const sm_sheaf *sheaf, sm_block_bits *bits);

#define SM_EACH_BUNDLE(bundle, all, sheaf)                                                         \
    for (const sm_bundle *bundle = (all)->bundles.items + (sheaf)->first,                          \
                         *bundle##_end = bundle + (sheaf)->count;                                  \
         bundle < bundle##_end; bundle++)

#define SM_EACH_RAY(ray, all, bundle)                                                              \
    for (__typeof__((all)->rays.items + 0) ray = (all)->rays.items + (bundle)->first,              \
                                           ray##_end = ray + (bundle)->count;                      \
         ray < ray##_end; ray++)
