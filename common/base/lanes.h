/* Four numbers side by side. The compiler makes SSE2 or NEON of these, with the same results. */
#pragma once

#include <math.h>
#include <stdint.h>

enum {
    SM_LANES = 4
};

typedef float sm_floats4 __attribute__((vector_size(SM_LANES * sizeof(float))));
/* From a comparison: all ones where it holds. */
typedef int32_t sm_ints4 __attribute__((vector_size(SM_LANES * sizeof(int32_t))));

#define SM_SHUFFLE(lanes, a, b, c, d) __builtin_shufflevector(lanes, lanes, a, b, c, d)

#if defined(__SSE2__)
#include <emmintrin.h>
#define SM_BY_PROCESSOR(sse2, neon, plain) (sse2)
#elif defined(__aarch64__)
#include <arm_neon.h>
#define SM_BY_PROCESSOR(sse2, neon, plain) (neon)
#else
#define SM_BY_PROCESSOR(sse2, neon, plain) (plain)
#endif

static inline sm_floats4 sm_splat4(float a)
{
    return (sm_floats4){a, a, a, a};
}

static inline sm_floats4 sm_choose4(sm_ints4 where, sm_floats4 then, sm_floats4 otherwise)
{
    return (sm_floats4)((where & (sm_ints4)then) | (~where & (sm_ints4)otherwise));
}

/* Neither may hold NaN. */
static inline sm_floats4 sm_min4(sm_floats4 a, sm_floats4 b)
{
    return SM_BY_PROCESSOR(_mm_min_ps(a, b), vminq_f32(a, b), sm_choose4(a < b, a, b));
}

static inline sm_floats4 sm_max4(sm_floats4 a, sm_floats4 b)
{
    return SM_BY_PROCESSOR(_mm_max_ps(a, b), vmaxq_f32(a, b), sm_choose4(a > b, a, b));
}

static inline sm_floats4 sm_sqrt4(sm_floats4 a)
{
    return SM_BY_PROCESSOR(_mm_sqrt_ps(a), vsqrtq_f32(a),
                           ((sm_floats4){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])}));
}

static inline sm_floats4 sm_abs4(sm_floats4 a)
{
    return (sm_floats4)((sm_ints4)a & INT32_MAX);
}

/* A bit for each lane in which a comparison held. */
static inline unsigned sm_bits4(sm_ints4 held)
{
    return (unsigned)SM_BY_PROCESSOR(_mm_movemask_ps((sm_floats4)held),
                                     vaddvq_s32(held & (sm_ints4){1, 2, 4, 8}),
                                     (held[0] & 1) | (held[1] & 2) | (held[2] & 4) | (held[3] & 8));
}

static inline float sm_sum4(sm_floats4 a)
{
    a += SM_SHUFFLE(a, 2, 3, 0, 1);
    return a[0] + a[1];
}

static inline float sm_least4(sm_floats4 a)
{
    a = sm_min4(a, SM_SHUFFLE(a, 2, 3, 0, 1));
    return sm_min4(a, SM_SHUFFLE(a, 1, 0, 3, 2))[0];
}

static inline float sm_most4(sm_floats4 a)
{
    a = sm_max4(a, SM_SHUFFLE(a, 2, 3, 0, 1));
    return sm_max4(a, SM_SHUFFLE(a, 1, 0, 3, 2))[0];
}
