/* The inner loops of the clearance field, on rows of 16 values. Each has a plain version and
 * vector versions, which all give the same bits.
 *
 * A value is a squared distance in half voxels, from a voxel's centre to a solid cube. Along one
 * axis a cube k > 0 voxels away adds (2k - 1)^2, and the axes add up, so three passes are exact. */
#pragma once

#include <stddef.h>

#include "common/base/voxels.h"

typedef struct {
    const char *name;

    /* The first pass, along z. `free_rows` has one row of bits for each of 16 + 2 * horizon layers.
     * Writes the middle 16 layers, `out_step` values apart, cut off at (2 * horizon)^2. */
    void (*sweep)(const uint16_t *free_rows, int horizon, uint16_t *out, ptrdiff_t out_step);

    /* A later pass, over 16 rows. The neighbours along the pass's axis are `tap_step` values apart,
     * and `horizon` of them must be readable on each side. */
    void (*spread)(const uint16_t *in, ptrdiff_t in_step, ptrdiff_t tap_step, int horizon,
                   uint16_t *out, ptrdiff_t out_step);

    /* The rest take a whole block of values. */
    void (*mark_different)(const uint16_t *a, const uint16_t *b, sm_block_bits *marks);
    uint16_t (*greatest)(const uint16_t *values);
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
