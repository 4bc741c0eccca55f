/* Every aarch64 processor has NEON. A row of 16 values takes two registers. */
#include "daemon/kernels/kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>

enum {
    LANES = SM_BLOCK_SIDE,
    HALF = LANES / 2,
};

static const uint16_t lane_bits[LANES] = {1,   2,   4,    8,    16,   32,   64,    128,
                                          256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

/* One layer further from the last solid; a solid resets the gap to all ones, which is -1. */
static int16x8_t step_gap(int16x8_t gap, uint16_t free_row, uint16x8_t lanes)
{
    const uint16x8_t is_free = vtstq_u16(vdupq_n_u16(free_row), lanes);
    return vornq_s16(vaddq_s16(gap, vdupq_n_s16(2)), vreinterpretq_s16_u16(is_free));
}

static uint16_t sweep_half(const uint16_t *free_rows, int horizon, uint16x8_t lanes, uint16_t *out)
{
    const int16x8_t cap = vdupq_n_s16((int16_t)(2 * horizon));
    const uint16_t *last = free_rows + SM_BLOCK_ROWS - SM_BLOCK_SIDE;
    int16x8_t below = cap;
    int16x8_t above = cap;
    for (ptrdiff_t k = horizon; k > 0; k--) {
        below = step_gap(below, free_rows[-k * SM_BLOCK_SIDE], lanes);
        above = step_gap(above, last[k * SM_BLOCK_SIDE], lanes);
    }
    int16x8_t from_below[SM_BLOCK_SIDE];
    for (ptrdiff_t z = 0; z < SM_BLOCK_SIDE; z++) {
        below = step_gap(below, free_rows[z * SM_BLOCK_SIDE], lanes);
        from_below[z] = vminq_s16(below, cap);
    }
    /* What is known from below marks the solids for the way back. */
    uint16x8_t greatest = vdupq_n_u16(0);
    for (ptrdiff_t z = SM_BLOCK_SIDE - 1; z >= 0; z--) {
        above = vminq_s16(vaddq_s16(above, vdupq_n_s16(2)), from_below[z]);
        const uint16x8_t gap = vreinterpretq_u16_s16(vmaxq_s16(above, vdupq_n_s16(0)));
        const uint16x8_t value = vmulq_u16(gap, gap);
        greatest = vmaxq_u16(greatest, value);
        vst1q_u16(out + z * LANES, value);
    }
    return vmaxvq_u16(greatest);
}

static uint16_t sweep(const uint16_t *free_rows, int horizon, uint16_t *out)
{
    return (uint16_t)sm_max_int(
        sweep_half(free_rows, horizon, vld1q_u16(lane_bits), out),
        sweep_half(free_rows, horizon, vld1q_u16(lane_bits + HALF), out + HALF));
}

static uint16x8_t tap(uint16x8_t best, const uint16_t *in, ptrdiff_t offset, uint16x8_t price)
{
    const uint16x8_t nearer = vminq_u16(vld1q_u16(in - offset), vld1q_u16(in + offset));
    return vminq_u16(best, vqaddq_u16(nearer, price));
}

/* Four half rows go together, to share the test that ends the taps once none can lower any lane. */
static void spread_patch(const uint16_t *in, ptrdiff_t in_step, ptrdiff_t tap_step, int horizon,
                         uint16_t *out, ptrdiff_t out_step)
{
    uint16x8_t best[4];
    for (int i = 0; i < 4; i++)
        best[i] = vld1q_u16(in + i * in_step);
    for (int k = 1; k <= horizon; k++) {
        const uint16_t price = (uint16_t)((2 * k - 1) * (2 * k - 1));
        if (vmaxvq_u16(vmaxq_u16(vmaxq_u16(best[0], best[1]), vmaxq_u16(best[2], best[3]))) <=
            price)
            break;
        for (int i = 0; i < 4; i++)
            best[i] = tap(best[i], in + i * in_step, k * tap_step, vdupq_n_u16(price));
    }
    for (int i = 0; i < 4; i++)
        vst1q_u16(out + i * out_step, best[i]);
}

static void spread(const uint16_t *in, ptrdiff_t in_step, ptrdiff_t tap_step, int horizon,
                   uint16_t *out, ptrdiff_t out_step)
{
    for (int row = 0; row < SM_BLOCK_SIDE; row += 4, in += 4 * in_step, out += 4 * out_step)
        for (int x = 0; x < LANES; x += HALF)
            spread_patch(in + x, in_step, tap_step, horizon, out + x, out_step);
}

static uint16_t find_greatest(const uint16_t *values)
{
    uint16x8_t best = vdupq_n_u16(0);
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot += HALF)
        best = vmaxq_u16(best, vld1q_u16(values + slot));
    return vmaxvq_u16(best);
}

static bool relax(sm_local_ways *own, const sm_local_ways *all, const sm_packed_edge *edges,
                  size_t count)
{
    float32x4_t best[2] = {vld1q_f32(own->costs), vld1q_f32(own->costs + 4)};
    uint32x4_t names[2] = {vld1q_u32(own->edges), vld1q_u32(own->edges + 4)};
    for (const sm_packed_edge *edge = edges; edge < edges + count; edge++) {
        const uint32x4_t name = vdupq_n_u32(edge->to | (uint32_t)edge->clearance << 16);
        for (int half = 0; half < 2; half++) {
            const float32x4_t cost =
                vaddq_f32(vld1q_f32(all[edge->to].costs + 4 * half), vdupq_n_f32(edge->cost));
            names[half] = vbslq_u32(vcltq_f32(cost, best[half]), name, names[half]);
            best[half] = vminq_f32(cost, best[half]);
        }
    }
    uint32x4_t cheaper = vdupq_n_u32(0);
    for (int half = 0; half < 2; half++) {
        cheaper = vorrq_u32(cheaper, vcltq_f32(best[half], vld1q_f32(own->costs + 4 * half)));
        vst1q_f32(own->costs + 4 * half, best[half]);
        vst1q_u32(own->edges + 4 * half, names[half]);
    }
    return vmaxvq_u32(cheaper);
}

const sm_kernels sm_neon_kernels = {"neon", sweep, spread, find_greatest, relax};
#endif
