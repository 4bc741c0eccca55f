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

/* One bit for each lane of two rows. */
static uint32_t bits_of(__m256i first, __m256i second)
{
    const __m256i bytes = _mm256_permute4x64_epi64(_mm256_packs_epi16(first, second), 0xd8);
    return (uint32_t)_mm256_movemask_epi8(bytes);
}

/* One layer further from the last solid; a solid resets the gap to all ones, which is -1. */
static __m256i step_gap(__m256i gap, uint16_t free_row)
{
    return _mm256_or_si256(_mm256_add_epi16(gap, splat(2)), lanes_not_in(free_row));
}

static void sweep(const uint16_t *free_rows, int horizon, uint16_t *out, ptrdiff_t out_step)
{
    const __m256i cap = splat(2 * horizon);
    const uint16_t *middle = free_rows + horizon;
    __m256i below = cap;
    __m256i above = cap;
    for (int k = horizon; k > 0; k--) {
        below = step_gap(below, middle[-k]);
        above = step_gap(above, middle[SM_BLOCK_SIDE - 1 + k]);
    }
    __m256i from_below[SM_BLOCK_SIDE];
    for (int z = 0; z < SM_BLOCK_SIDE; z++) {
        below = step_gap(below, middle[z]);
        from_below[z] = _mm256_min_epi16(below, cap);
    }
    for (int z = SM_BLOCK_SIDE - 1; z >= 0; z--) {
        above = step_gap(above, middle[z]);
        const __m256i gap = _mm256_max_epi16(_mm256_min_epi16(above, from_below[z]), splat(0));
        _mm256_storeu_si256((__m256i *)(out + z * out_step), _mm256_mullo_epi16(gap, gap));
    }
}

static __m256i tap(__m256i best, const uint16_t *in, ptrdiff_t offset, __m256i price)
{
    const __m256i nearer = _mm256_min_epu16(load(in - offset), load(in + offset));
    return _mm256_min_epu16(best, _mm256_adds_epu16(nearer, price));
}

/* Four rows go together, to share the test that ends the taps once none can lower any lane. */
static void spread(const uint16_t *in, ptrdiff_t in_step, ptrdiff_t tap_step, int horizon,
                   uint16_t *out, ptrdiff_t out_step)
{
    for (int row = 0; row < SM_BLOCK_SIDE; row += 4, in += 4 * in_step, out += 4 * out_step) {
        __m256i best[4];
        for (int i = 0; i < 4; i++)
            best[i] = load(in + i * in_step);
        for (int k = 1; k <= horizon; k++) {
            const __m256i price = splat((2 * k - 1) * (2 * k - 1));
            const __m256i greatest = _mm256_max_epu16(_mm256_max_epu16(best[0], best[1]),
                                                      _mm256_max_epu16(best[2], best[3]));
            const __m256i excess = _mm256_subs_epu16(greatest, price);
            if (_mm256_testz_si256(excess, excess))
                break;
            for (int i = 0; i < 4; i++)
                best[i] = tap(best[i], in + i * in_step, k * tap_step, price);
        }
        for (int i = 0; i < 4; i++)
            _mm256_storeu_si256((__m256i *)(out + i * out_step), best[i]);
    }
}

static void mark_different(const uint16_t *a, const uint16_t *b, sm_block_bits *marks)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row += 2, a += 2 * LANES, b += 2 * LANES) {
        const uint32_t bits = ~bits_of(_mm256_cmpeq_epi16(load(a), load(b)),
                                       _mm256_cmpeq_epi16(load(a + LANES), load(b + LANES)));
        memcpy(&marks->rows[row], &bits, sizeof bits);
    }
}

static uint16_t find_greatest(const uint16_t *values)
{
    __m256i best = _mm256_setzero_si256();
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot += LANES)
        best = _mm256_max_epu16(best, load(values + slot));
    const __m128i half =
        _mm_max_epu16(_mm256_castsi256_si128(best), _mm256_extracti128_si256(best, 1));
    const __m128i inverted = _mm_xor_si128(half, _mm_set1_epi16(-1));
    return (uint16_t)(UINT16_MAX - _mm_extract_epi16(_mm_minpos_epu16(inverted), 0));
}

const sm_kernels sm_avx2_kernels = {"avx2", sweep, spread, mark_different, find_greatest};
