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

/* One bit for each lane of a row, whose lanes are all ones or all zeroes. */
static uint16_t bits_of(uint16x8_t low, uint16x8_t high)
{
    return vaddvq_u16(vorrq_u16(vandq_u16(low, vld1q_u16(lane_bits)),
                                vandq_u16(high, vld1q_u16(lane_bits + HALF))));
}

/* One layer further from the last solid; a solid resets the gap to all ones, which is -1. */
static int16x8_t step_gap(int16x8_t gap, uint16_t free_row, uint16x8_t lanes)
{
    const uint16x8_t is_free = vtstq_u16(vdupq_n_u16(free_row), lanes);
    return vornq_s16(vaddq_s16(gap, vdupq_n_s16(2)), vreinterpretq_s16_u16(is_free));
}

static void sweep_half(const uint16_t *middle, int horizon, uint16x8_t lanes, uint16_t *out,
                       ptrdiff_t out_step)
{
    const int16x8_t cap = vdupq_n_s16((int16_t)(2 * horizon));
    int16x8_t below = cap;
    int16x8_t above = cap;
    for (int k = horizon; k > 0; k--) {
        below = step_gap(below, middle[-k], lanes);
        above = step_gap(above, middle[SM_BLOCK_SIDE - 1 + k], lanes);
    }
    int16x8_t from_below[SM_BLOCK_SIDE];
    for (int z = 0; z < SM_BLOCK_SIDE; z++) {
        below = step_gap(below, middle[z], lanes);
        from_below[z] = vminq_s16(below, cap);
    }
    for (int z = SM_BLOCK_SIDE - 1; z >= 0; z--) {
        above = step_gap(above, middle[z], lanes);
        const uint16x8_t gap =
            vreinterpretq_u16_s16(vmaxq_s16(vminq_s16(above, from_below[z]), vdupq_n_s16(0)));
        vst1q_u16(out + z * out_step, vmulq_u16(gap, gap));
    }
}

static void sweep(const uint16_t *free_rows, int horizon, uint16_t *out, ptrdiff_t out_step)
{
    for (int x = 0; x < LANES; x += HALF)
        sweep_half(free_rows + horizon, horizon, vld1q_u16(lane_bits + x), out + x, out_step);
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

static void mark_different(const uint16_t *a, const uint16_t *b, sm_block_bits *marks)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++, a += LANES, b += LANES)
        marks->rows[row] = (uint16_t)~bits_of(vceqq_u16(vld1q_u16(a), vld1q_u16(b)),
                                              vceqq_u16(vld1q_u16(a + HALF), vld1q_u16(b + HALF)));
}

static uint16_t find_greatest(const uint16_t *values)
{
    uint16x8_t best = vdupq_n_u16(0);
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot += HALF)
        best = vmaxq_u16(best, vld1q_u16(values + slot));
    return vmaxvq_u16(best);
}

const sm_kernels sm_neon_kernels = {"neon", sweep, spread, mark_different, find_greatest};
#endif
