/* Points as four lanes, which every processor that we run on handles as one. The last is spare. */
#pragma once

#include "common/base/geometry.h"

typedef float sm_quad __attribute__((vector_size(16)));
typedef int32_t sm_int_quad __attribute__((vector_size(16)));

static inline sm_quad sm_quad_of(sm_vec point)
{
    return (sm_quad){(float)point.x, (float)point.y, (float)point.z, 0};
}

static inline sm_vec sm_quad_vec(sm_quad point)
{
    return (sm_vec){point[0], point[1], point[2]};
}

static inline sm_int_quad sm_quad_truncate(sm_quad point)
{
    return __builtin_convertvector(point, sm_int_quad);
}

static inline sm_quad sm_quad_from_ints(sm_int_quad point)
{
    return __builtin_convertvector(point, sm_quad);
}

static inline sm_int_quad sm_quad_floor(sm_quad point)
{
    const sm_int_quad truncated = sm_quad_truncate(point);
    return truncated + (point < sm_quad_from_ints(truncated));
}

static inline float sm_quad_dot(sm_quad a, sm_quad b)
{
    const sm_quad products = a * b;
    return products[0] + products[1] + products[2];
}

/* `mask` is the result of a comparison. */
static inline sm_quad sm_quad_select(sm_int_quad mask, sm_quad if_set, sm_quad if_clear)
{
    return (sm_quad)(((sm_int_quad)if_set & mask) | ((sm_int_quad)if_clear & ~mask));
}

static inline sm_quad sm_quad_abs(sm_quad point)
{
    return (sm_quad)((sm_int_quad)point & INT32_MAX);
}
