/* Which voxels a return may really have come from, given the noise of its range. They are bits of
 * the 27 round its own, as in vicinity.h, and never its own. */
#pragma once

#include "daemon/sense/evidence/rays.h"

enum {
    SM_MIDDLE_BIT = 13
};

typedef struct {
    uint32_t beyond, before;
    float depth; /* how far its ray came through its own voxel */
} sm_blur;

/* `lengths` are along the ray to the next face on each axis, and `steps` lead to the bit there. */
static inline uint32_t sm_blur_one_way(sm_quad lengths, sm_int_quad steps, float noise)
{
    const sm_int_quad moved = ((lengths >= lengths[0]) & steps[0]) +
                              ((lengths >= lengths[1]) & steps[1]) +
                              ((lengths >= lengths[2]) & steps[2]);
    const sm_int_quad bits = (moved & (lengths < noise)) + SM_MIDDLE_BIT;
    return (1U << bits[0] | 1U << bits[1] | 1U << bits[2]) & ~(1U << SM_MIDDLE_BIT);
}

/* `noise` is under half a voxel, so it crosses at most one face on each axis. */
static inline sm_blur sm_blur_of(const sm_beam *beam, float noise)
{
    const sm_int_quad is_back = beam->direction < 0;
    const sm_int_quad steps = ((sm_int_quad){1, 3, 9, 0} ^ is_back) - is_back;
    const sm_quad within = beam->end - sm_quad_from_ints(sm_quad_truncate(beam->end));
    const sm_quad come = sm_choose4(is_back, 1 - within, within) + 0x1p-20F;
    const sm_quad pace = 1 / (sm_abs4(beam->direction) + 0x1p-30F);
    const sm_quad entered = come * pace;
    const float level = entered[0] < entered[1] ? entered[0] : entered[1];
    return (sm_blur){sm_blur_one_way((1 + 0x1p-19F - come) * pace, steps, noise),
                     sm_blur_one_way(entered, -steps, noise),
                     level < entered[2] ? level : entered[2]};
}
