/* Only this file is compiled for AVX2, and only sm_best_kernels leads here. */
#include <immintrin.h>

#include "daemon/kernels/kernels.h"

enum {
    LANES = SM_BLOCK_SIDE
};

static __m256i load(const uint16_t *row)
{
    return _mm256_loadu_si256((const __m256i *)row);
}

static __m256i splat(int value)
{
    return _mm256_set1_epi16((short)value);
}

/* All ones in the lanes whose bit is clear. */
static __m256i lanes_not_in(uint16_t bits)
{
    const __m256i lane_bits = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048,
                                                4096, 8192, 16384, INT16_MIN);
    return _mm256_cmpeq_epi16(_mm256_and_si256(splat(bits), lane_bits), _mm256_setzero_si256());
}

static uint16_t greatest_lane(__m256i lanes)
{
    const __m128i half =
        _mm_max_epu16(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
    const __m128i inverted = _mm_xor_si128(half, _mm_set1_epi16(-1));
    return (uint16_t)(UINT16_MAX - _mm_extract_epi16(_mm_minpos_epu16(inverted), 0));
}

/* One layer further from the last solid; a solid resets the gap to all ones, which is -1. */
static __m256i step_gap(__m256i gap, __m256i solid)
{
    return _mm256_or_si256(_mm256_add_epi16(gap, splat(2)), solid);
}

static uint16_t sweep(const uint16_t *free_rows, int horizon, uint16_t *out)
{
    const __m256i cap = splat(2 * horizon);
    const uint16_t *last = free_rows + SM_BLOCK_ROWS - SM_BLOCK_SIDE;
    __m256i below = cap;
    __m256i above = cap;
    for (ptrdiff_t k = horizon; k > 0; k--) {
        below = step_gap(below, lanes_not_in(free_rows[-k * SM_BLOCK_SIDE]));
        above = step_gap(above, lanes_not_in(last[k * SM_BLOCK_SIDE]));
    }
    __m256i from_below[SM_BLOCK_SIDE];
    for (ptrdiff_t z = 0; z < SM_BLOCK_SIDE; z++) {
        below = step_gap(below, lanes_not_in(free_rows[z * SM_BLOCK_SIDE]));
        from_below[z] = _mm256_min_epi16(below, cap);
    }
    /* What is known from below marks the solids for the way back. */
    __m256i greatest = splat(0);
    for (ptrdiff_t z = SM_BLOCK_SIDE - 1; z >= 0; z--) {
        above = _mm256_min_epi16(_mm256_add_epi16(above, splat(2)), from_below[z]);
        const __m256i gap = _mm256_max_epi16(above, splat(0));
        const __m256i value = _mm256_mullo_epi16(gap, gap);
        greatest = _mm256_max_epu16(greatest, value);
        _mm256_storeu_si256((__m256i *)(out + z * LANES), value);
    }
    return greatest_lane(greatest);
}

static __m256i tap(__m256i best, const uint16_t *in, ptrdiff_t offset, __m256i price)
{
    const __m256i nearer = _mm256_min_epu16(load(in - offset), load(in + offset));
    return _mm256_min_epu16(best, _mm256_adds_epu16(nearer, price));
}

/* Several rows go together, to share the test that ends the taps once none can lower any lane. */
static void spread(const uint16_t *in, ptrdiff_t in_step, ptrdiff_t tap_step, int horizon,
                   uint16_t *out, ptrdiff_t out_step)
{
    enum {
        ROWS = 8
    };
    for (int row = 0; row < SM_BLOCK_SIDE;
         row += ROWS, in += ROWS * in_step, out += ROWS * out_step) {
        __m256i best[ROWS];
        for (int i = 0; i < ROWS; i++)
            best[i] = load(in + i * in_step);
        for (int k = 1; k <= horizon; k++) {
            const __m256i price = splat((2 * k - 1) * (2 * k - 1));
            __m256i greatest = best[0];
            for (int i = 1; i < ROWS; i++)
                greatest = _mm256_max_epu16(greatest, best[i]);
            const __m256i excess = _mm256_subs_epu16(greatest, price);
            if (_mm256_testz_si256(excess, excess))
                break;
            for (int i = 0; i < ROWS; i++)
                best[i] = tap(best[i], in + i * in_step, k * tap_step, price);
        }
        for (int i = 0; i < ROWS; i++)
            _mm256_storeu_si256((__m256i *)(out + i * out_step), best[i]);
    }
}

static uint16_t find_greatest(const uint16_t *values)
{
    __m256i best = _mm256_setzero_si256();
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot += LANES)
        best = _mm256_max_epu16(best, load(values + slot));
    return greatest_lane(best);
}

static bool relax(sm_local_ways *own, const sm_local_ways *all, const sm_packed_edge *edges,
                  size_t count)
{
    const __m256 before = _mm256_loadu_ps(own->costs);
    __m256 best = before;
    __m256 names = _mm256_castsi256_ps(_mm256_loadu_si256((const __m256i *)own->edges));
    for (const sm_packed_edge *edge = edges; edge < edges + count; edge++) {
        int32_t name = 0;
        memcpy(&name, (const char *)edge + offsetof(sm_packed_edge, to), sizeof name);
        const __m256 cost =
            _mm256_add_ps(_mm256_loadu_ps(all[edge->to].costs), _mm256_set1_ps(edge->cost));
        names = _mm256_blendv_ps(names, _mm256_castsi256_ps(_mm256_set1_epi32(name)),
                                 _mm256_cmp_ps(cost, best, _CMP_LT_OQ));
        best = _mm256_min_ps(cost, best);
    }
    _mm256_storeu_ps(own->costs, best);
    _mm256_storeu_si256((__m256i *)own->edges, _mm256_castps_si256(names));
    return _mm256_movemask_ps(_mm256_cmp_ps(best, before, _CMP_LT_OQ));
}

const sm_kernels sm_avx2_kernels = {"avx2", sweep, spread, find_greatest, relax};
