/* The inner loops of the clearance field, on rows of 16 values, and of the cache. Each has a plain
 * version and vector versions, which all give the same bits.
 *
 * A value is a squared distance in half voxels, from a voxel's centre to a solid cube. Along one
 * axis a cube k > 0 voxels away adds (2k - 1)^2, and the axes add up, so three passes are exact. */
#pragma once

#include <stddef.h>

#include "common/base/voxels.h"

enum {
    SM_WAYS = 8
};

typedef struct {
    float cost;
    uint16_t to, clearance;
} sm_packed_edge;

/* From one node to each of some roots: the cost, and the first edge's `to` below its `clearance`.
 */
typedef struct {
    float costs[SM_WAYS];
    uint32_t edges[SM_WAYS];
} sm_local_ways;

typedef struct {
    const char *name;

    /* The first pass, along z. `free_rows` points at a row of bits in the first of 16 layers, which
     * are 16 rows apart and have `horizon` more on each side. Writes a row of values for each of
     * the 16, cut off at (2 * horizon)^2, and returns the greatest. */
    uint16_t (*sweep)(const uint16_t *free_rows, int horizon, uint16_t *out);

    /* A later pass, over 16 rows. The neighbours along the pass's axis are `tap_step` values apart,
     * and `horizon` of them must be readable on each side. */
    void (*spread)(const uint16_t *in, ptrdiff_t in_step, ptrdiff_t tap_step, int horizon,
                   uint16_t *out, ptrdiff_t out_step);

    /* Of a whole block of values. */
    uint16_t (*greatest)(const uint16_t *values);

    /* Gives a node each way through one of its edges that is cheaper than its own, and of equal
     * ones the first. True if there was any. */
    bool (*relax)(sm_local_ways *own, const sm_local_ways *all, const sm_packed_edge *edges,
                  size_t count);
} sm_kernels;

extern const sm_kernels sm_plain_kernels;

/* The fastest that this processor can run. */
const sm_kernels *sm_best_kernels(void);

#ifdef __x86_64__
extern const sm_kernels sm_avx2_kernels;
#endif
#ifdef __aarch64__
extern const sm_kernels sm_neon_kernels;
#endif
