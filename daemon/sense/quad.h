/* A point as four lanes, of which the last is spare. */
#pragma once

#include "common/base/geometry.h"
#include "common/base/lanes.h"

typedef sm_floats4 sm_quad;
typedef sm_ints4 sm_int_quad;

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
