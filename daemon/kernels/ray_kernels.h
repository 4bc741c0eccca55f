/* The inner loops of following rays through the voxels. Each has a plain version and vector
 * versions, which all give the same bits. */
#pragma once

#include <stddef.h>

#include "common/base/voxels.h"

enum {
    /* `locate` may write this many entries past its last. */
    SM_LOCATE_SLACK = 8,
    /* The bytes of `unfold`. */
    SM_BYTE_SET = 0x80,
};

/* A box of blocks, in which a point is three fixed-point numbers of voxels from the corner. */
typedef struct {
    uint32_t fraction_bits; /* at least 8 */
    uint32_t stride_y, stride_z;
} sm_block_grid;

/* Evenly spaced points. The sums wrap, so a step may be negative. */
typedef struct {
    uint32_t first[3], count;
    uint32_t step[3], unused;
} sm_point_run;

typedef struct {
    /* For each point of three runs in turn, its block's index and its voxel's slot. */
    void (*locate)(const sm_block_grid *grid, const sm_point_run runs[3], uint32_t *blocks,
                   uint32_t *slots);

    /* From a bit for each voxel of a block to a byte, and from the lowest bit of each byte back. */
    void (*unfold)(const sm_block_bits *bits, uint8_t *bytes);
    void (*fold)(const uint8_t *bytes, sm_block_bits *bits);
} sm_ray_kernels;

extern const sm_ray_kernels sm_plain_ray_kernels;

/* The fastest that this processor can run. */
const sm_ray_kernels *sm_best_ray_kernels(void);

#ifdef __x86_64__
extern const sm_ray_kernels sm_avx2_ray_kernels;
#endif
#ifdef __aarch64__
extern const sm_ray_kernels sm_neon_ray_kernels;
#endif
