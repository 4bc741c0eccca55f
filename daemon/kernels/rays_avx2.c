/* Compiled for AVX2, and only sm_best_ray_kernels leads here. */
#include <immintrin.h>
#include <string.h>

#include "daemon/kernels/ray_kernels.h"

typedef uint32_t lanes __attribute__((vector_size(32)));

enum {
    LANES = 8
};

static lanes splat(uint32_t value)
{
    return (lanes)_mm256_set1_epi32((int)value);
}

static lanes shift_right(lanes values, lanes by)
{
    return (lanes)_mm256_srlv_epi32((__m256i)values, (__m256i)by);
}

static void locate(const sm_block_grid *grid, const sm_point_run runs[3], uint32_t *blocks,
                   uint32_t *slots)
{
    const lanes in_turn = {0, 1, 2, 3, 4, 5, 6, 7};
    const lanes fraction = splat(grid->fraction_bits);
    const lanes stride_y = splat(grid->stride_y);
    const lanes stride_z = splat(grid->stride_z);
    for (const sm_point_run *run = runs; run < runs + 3; run++) {
        const lanes steps[3] = {splat(run->step[0]), splat(run->step[1]), splat(run->step[2])};
        const uint32_t count = run->count;
        lanes x = run->first[0] + in_turn * steps[0];
        lanes y = run->first[1] + in_turn * steps[1];
        lanes z = run->first[2] + in_turn * steps[2];
        for (size_t i = 0; i < count; i += LANES) {
            const lanes block = shift_right(x, fraction + 4) +
                                shift_right(y, fraction + 4) * stride_y +
                                shift_right(z, fraction + 4) * stride_z;
            const lanes slot = (shift_right(x, fraction) & 0xf) |
                               (shift_right(y, fraction - 4) & 0xf0) |
                               (shift_right(z, fraction - 8) & 0xf00);
            memcpy(blocks + i, &block, sizeof block);
            memcpy(slots + i, &slot, sizeof slot);
            x += steps[0] * LANES;
            y += steps[1] * LANES;
            z += steps[2] * LANES;
        }
        blocks += count;
        slots += count;
    }
}

static void unfold(const sm_block_bits *bits, uint8_t *bytes)
{
    const __m256i sources =
        _mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
    const __m256i own_bits = _mm256_set1_epi64x((long long)0x8040201008040201ULL);
    for (int row = 0; row < SM_BLOCK_ROWS; row += 2) {
        int32_t two_rows = 0;
        memcpy(&two_rows, &bits->rows[row], sizeof two_rows);
        const __m256i spread = _mm256_shuffle_epi8(_mm256_set1_epi32(two_rows), sources);
        const __m256i is_set = _mm256_cmpeq_epi8(_mm256_and_si256(spread, own_bits), own_bits);
        _mm256_storeu_si256((__m256i *)(bytes + row * SM_BLOCK_SIDE),
                            _mm256_and_si256(is_set, _mm256_set1_epi8((char)SM_BYTE_SET)));
    }
}

static void fold(const uint8_t *bytes, sm_block_bits *bits)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row += 2) {
        const __m256i flags = _mm256_loadu_si256((const __m256i *)(bytes + row * SM_BLOCK_SIDE));
        const int32_t two_rows = _mm256_movemask_epi8(_mm256_slli_epi16(flags, 7));
        memcpy(&bits->rows[row], &two_rows, sizeof two_rows);
    }
}

const sm_ray_kernels sm_avx2_ray_kernels = {locate, unfold, fold};
