#include "daemon/kernels/kernels.h"

enum {
    LANES = SM_BLOCK_SIDE
};

static void sweep(const uint16_t *free_rows, int horizon, uint16_t *out, ptrdiff_t out_step)
{
    const int layers = SM_BLOCK_SIDE + 2 * horizon;
    for (int x = 0; x < LANES; x++) {
        int from_below[SM_BLOCK_SIDE] = {0};
        int gap = 2 * horizon;
        for (int layer = 0; layer < horizon + SM_BLOCK_SIDE; layer++) {
            gap = free_rows[layer] >> x & 1 ? gap + 2 : -1;
            if (layer >= horizon)
                from_below[layer - horizon] = gap;
        }
        gap = 2 * horizon;
        for (int layer = layers - 1; layer >= horizon; layer--) {
            gap = free_rows[layer] >> x & 1 ? gap + 2 : -1;
            const int z = layer - horizon;
            if (z >= SM_BLOCK_SIDE)
                continue;
            const int least =
                sm_max_int(0, sm_min_int(sm_min_int(gap, from_below[z]), 2 * horizon));
            out[z * out_step + x] = (uint16_t)(least * least);
        }
    }
}

static void spread(const uint16_t *in, ptrdiff_t in_step, ptrdiff_t tap_step, int horizon,
                   uint16_t *out, ptrdiff_t out_step)
{
    for (int row = 0; row < SM_BLOCK_SIDE; row++, in += in_step, out += out_step) {
        int best[LANES];
        int greatest = 0;
        for (int x = 0; x < LANES; x++) {
            best[x] = in[x];
            greatest = sm_max_int(greatest, best[x]);
        }
        for (int k = 1; k <= horizon && (2 * k - 1) * (2 * k - 1) < greatest; k++) {
            greatest = 0;
            for (int x = 0; x < LANES; x++) {
                const int nearer = sm_min_int(in[x - k * tap_step], in[x + k * tap_step]);
                best[x] = sm_min_int(best[x], nearer + (2 * k - 1) * (2 * k - 1));
                greatest = sm_max_int(greatest, best[x]);
            }
        }
        for (int x = 0; x < LANES; x++)
            out[x] = (uint16_t)best[x];
    }
}

static void mark_different(const uint16_t *a, const uint16_t *b, sm_block_bits *marks)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++, a += LANES, b += LANES) {
        unsigned bits = 0;
        for (int x = 0; x < LANES; x++)
            bits |= (unsigned)(a[x] != b[x]) << x;
        marks->rows[row] = (uint16_t)bits;
    }
}

static uint16_t find_greatest(const uint16_t *values)
{
    uint16_t best = 0;
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++)
        best = values[slot] > best ? values[slot] : best;
    return best;
}

const sm_kernels sm_plain_kernels = {"plain", sweep, spread, mark_different, find_greatest};

const sm_kernels *sm_best_kernels(void)
{
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") ? &sm_avx2_kernels : &sm_plain_kernels;
#elif defined(__aarch64__)
    return &sm_neon_kernels;
#else
    return &sm_plain_kernels;
#endif
}
