#include "daemon/kernels/kernels.h"

enum {
    LANES = SM_BLOCK_SIDE
};

static uint16_t sweep(const uint16_t *free_rows, int horizon, uint16_t *out)
{
    int greatest = 0;
    for (int x = 0; x < LANES; x++) {
        int from_below[SM_BLOCK_SIDE] = {0};
        int gap = 2 * horizon;
        for (int z = -horizon; z < SM_BLOCK_SIDE; z++) {
            gap = free_rows[z * SM_BLOCK_SIDE] >> x & 1 ? gap + 2 : -1;
            if (z >= 0)
                from_below[z] = gap;
        }
        gap = 2 * horizon;
        for (int z = SM_BLOCK_SIDE + horizon - 1; z >= 0; z--) {
            gap = free_rows[z * SM_BLOCK_SIDE] >> x & 1 ? gap + 2 : -1;
            if (z >= SM_BLOCK_SIDE)
                continue;
            const int least =
                sm_max_int(0, sm_min_int(sm_min_int(gap, from_below[z]), 2 * horizon));
            out[z * LANES + x] = (uint16_t)(least * least);
            greatest = sm_max_int(greatest, least * least);
        }
    }
    return (uint16_t)greatest;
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

static uint16_t find_greatest(const uint16_t *values)
{
    uint16_t best = 0;
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++)
        best = values[slot] > best ? values[slot] : best;
    return best;
}

static bool relax(sm_local_ways *own, const sm_local_ways *all, const sm_packed_edge *edges,
                  size_t count)
{
    bool is_cheaper = false;
    for (const sm_packed_edge *edge = edges; edge < edges + count; edge++)
        for (int way = 0; way < SM_WAYS; way++) {
            const float cost = all[edge->to].costs[way] + edge->cost;
            if (cost < own->costs[way]) {
                own->costs[way] = cost;
                own->edges[way] = edge->to | (uint32_t)edge->clearance << 16;
                is_cheaper = true;
            }
        }
    return is_cheaper;
}

const sm_kernels sm_plain_kernels = {"plain", sweep, spread, find_greatest, relax};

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
