#include "daemon/kernels/ray_kernels.h"

static void locate(const sm_block_grid *grid, const sm_point_run runs[3], uint32_t *blocks,
                   uint32_t *slots)
{
    for (const sm_point_run *run = runs; run < runs + 3; run++)
        for (uint32_t i = 0; i < run->count; i++) {
            const uint32_t x = (run->first[0] + i * run->step[0]) >> grid->fraction_bits;
            const uint32_t y = (run->first[1] + i * run->step[1]) >> grid->fraction_bits;
            const uint32_t z = (run->first[2] + i * run->step[2]) >> grid->fraction_bits;
            *blocks++ = (x >> 4) + (y >> 4) * grid->stride_y + (z >> 4) * grid->stride_z;
            *slots++ = (x & 15) | (y & 15) << 4 | (z & 15) << 8;
        }
}

static void unfold(const sm_block_bits *bits, uint8_t *bytes)
{
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++)
        bytes[slot] = sm_block_slot_bit(bits, slot) ? SM_BYTE_SET : 0;
}

static void fold(const uint8_t *bytes, sm_block_bits *bits)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        unsigned folded = 0;
        for (int x = 0; x < SM_BLOCK_SIDE; x++)
            folded |= (*bytes++ & 1U) << x;
        bits->rows[row] = (uint16_t)folded;
    }
}

const sm_ray_kernels sm_plain_ray_kernels = {locate, unfold, fold};

const sm_ray_kernels *sm_best_ray_kernels(void)
{
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") ? &sm_avx2_ray_kernels : &sm_plain_ray_kernels;
#elif defined(__aarch64__)
    return &sm_neon_ray_kernels;
#else
    return &sm_plain_ray_kernels;
#endif
}
