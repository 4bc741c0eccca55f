#include "daemon/kernels/ray_kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>

enum {
    LANES = 4
};

static const uint8_t own_bits[SM_BLOCK_SIDE] = {1, 2, 4, 8, 16, 32, 64, 128,
                                                1, 2, 4, 8, 16, 32, 64, 128};

static void locate(const sm_block_grid *grid, const sm_point_run runs[3], uint32_t *blocks,
                   uint32_t *slots)
{
    const uint32x4_t in_turn = {0, 1, 2, 3};
    const uint32_t fraction = grid->fraction_bits;
    const uint32_t stride_y = grid->stride_y;
    const uint32_t stride_z = grid->stride_z;
    for (const sm_point_run *each = runs; each < runs + 3; each++) {
        const sm_point_run run = *each;
        uint32x4_t x = run.first[0] + in_turn * run.step[0];
        uint32x4_t y = run.first[1] + in_turn * run.step[1];
        uint32x4_t z = run.first[2] + in_turn * run.step[2];
        for (size_t i = 0; i < run.count; i += LANES) {
            vst1q_u32(blocks + i, (x >> (fraction + 4)) + (y >> (fraction + 4)) * stride_y +
                                      (z >> (fraction + 4)) * stride_z);
            vst1q_u32(slots + i, (x >> fraction & 0xf) | (y >> (fraction - 4) & 0xf0) |
                                     (z >> (fraction - 8) & 0xf00));
            x += run.step[0] * LANES;
            y += run.step[1] * LANES;
            z += run.step[2] * LANES;
        }
        blocks += run.count;
        slots += run.count;
    }
}

static void unfold(const sm_block_bits *bits, uint8_t *bytes)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        const uint8x16_t spread = vcombine_u8(vdup_n_u8((uint8_t)bits->rows[row]),
                                              vdup_n_u8((uint8_t)(bits->rows[row] >> 8)));
        vst1q_u8(bytes + row * SM_BLOCK_SIDE,
                 vandq_u8(vtstq_u8(spread, vld1q_u8(own_bits)), vdupq_n_u8(SM_BYTE_SET)));
    }
}

static void fold(const uint8_t *bytes, sm_block_bits *bits)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        const uint8x16_t is_set = vtstq_u8(vld1q_u8(bytes + row * SM_BLOCK_SIDE), vdupq_n_u8(1));
        const uint8x16_t placed = vandq_u8(is_set, vld1q_u8(own_bits));
        bits->rows[row] =
            (uint16_t)(vaddv_u8(vget_low_u8(placed)) | vaddv_u8(vget_high_u8(placed)) << 8);
    }
}

const sm_ray_kernels sm_neon_ray_kernels = {locate, unfold, fold};
#endif
