#include "daemon/map/field/probe_lanes.h"

#include <assert.h>

/* Far more than single precision can lose, of a squared clearance: as a share, and outright. */
#define KEPT (1 - 4e-5F)
#define LOST 1e-4F

/* The voxels that a sample reads. Ahead is the side to which the point lies off its centre. */
enum {
    OWN = 0,     /* the eight corners, with a bit for each axis on which one is ahead */
    BEHIND = 8,  /* by axis */
    BEYOND = 11, /* by axis: two steps ahead */
    STENCIL = 14,
};

/* An address in the window is the sum of three parts. Its bytes are the place in the brick, the
 * brick, and the block. */
static inline sm_ints4 part_of(int axis, sm_ints4 at)
{
    return ((at & 3) | (at & 12) << 6) << 2 * axis | (at & 16) << (12 + axis);
}

__attribute__((always_inline)) static inline sm_floats4 values_at(const sm_probe *probe,
                                                                  sm_ints4 addresses, bool is_coded)
{
    int32_t values[SM_LANES];
    for (int lane = 0; lane < SM_LANES; lane++) {
        const uint32_t address = (uint32_t)addresses[lane];
        const sm_field_block *block = probe->window[address >> 16];
        const size_t at =
            (size_t)block->kept_as[(uint8_t)(address >> 8)] * SM_BRICK_VOXELS + (uint8_t)address;
        values[lane] = is_coded ? probe->map->field_coding.values[block->kept.codes[at]]
                                : block->kept.values[at];
    }
    return __builtin_convertvector((sm_ints4){values[0], values[1], values[2], values[3]},
                                   sm_floats4);
}

static inline sm_floats4 between(sm_floats4 own, sm_floats4 ahead, sm_floats4 t)
{
    return own * (1 - t) + ahead * t;
}

static inline sm_floats4 amid(const sm_floats4 corners[8], const sm_floats4 t[3])
{
    sm_floats4 edges[4];
    for (int i = 0; i < 4; i++)
        edges[i] = between(corners[i], corners[i + 4], t[2]);
    return between(between(edges[0], edges[2], t[1]), between(edges[1], edges[3], t[1]), t[0]);
}

/* The proof and the correction for ridges are those of probe.c, which gives their reasons. */
static inline sm_samples4 interpolate(const sm_floats4 values[STENCIL], const sm_floats4 t[3])
{
    sm_floats4 roots[STENCIL];
    for (int i = 0; i < STENCIL; i++)
        roots[i] = sm_sqrt4(values[i]);
    sm_floats4 proven = 0.25F * KEPT * amid(values, t) - LOST;
    sm_floats4 ridge = sm_splat4(0);
    sm_floats4 ceiling = sm_splat4(INFINITY);
    for (int axis = 0; axis < 3; axis++) {
        const sm_floats4 ahead = roots[1 << axis];
        const sm_floats4 behind = roots[BEHIND + axis];
        const sm_floats4 beyond = roots[BEYOND + axis];
        const sm_floats4 s = 1 - t[axis];
        proven -= t[axis] * s;
        ridge = sm_max4(ridge, sm_min4((2 * roots[OWN] - behind - ahead) * t[axis],
                                       (2 * ahead - roots[OWN] - beyond) * s));
        ceiling = sm_min4(ceiling, sm_min4(behind + 2 * t[axis], beyond + 2 * s) + 2);
    }
    const sm_floats4 plain = amid(roots, t);
    return (sm_samples4){proven, 0.5F * sm_max4(plain, sm_min4(plain + ridge, ceiling))};
}

__attribute__((always_inline)) static inline sm_samples4
sample_four(const sm_probe *probe, const sm_floats4 local[3], bool is_coded)
{
    sm_ints4 voxel[3];
    sm_ints4 parts[3];
    for (int axis = 0; axis < 3; axis++) {
        voxel[axis] = __builtin_convertvector(local[axis], sm_ints4);
        parts[axis] = part_of(axis, voxel[axis]);
    }
    sm_ints4 addresses[STENCIL];
    sm_floats4 values[STENCIL];
    addresses[OWN] = parts[0] + parts[1] + parts[2];
    values[OWN] = values_at(probe, addresses[OWN], is_coded);
    if (!sm_bits4(values[OWN] < (float)probe->riskless)) {
        const sm_floats4 own = 0.5F * sm_sqrt4(values[OWN]);
        const sm_floats4 at_least = own - (float)SM_HALF_DIAGONAL;
        return (sm_samples4){at_least * at_least, own};
    }

    sm_floats4 t[3];
    for (int axis = 0; axis < 3; axis++) {
        const sm_floats4 offset =
            local[axis] - __builtin_convertvector(voxel[axis], sm_floats4) - 0.5F;
        const sm_ints4 way = (offset < 0) | 1;
        const sm_ints4 others = addresses[OWN] - parts[axis];
        const sm_ints4 step = part_of(axis, voxel[axis] + way) - parts[axis];
        t[axis] = sm_abs4(offset);
        addresses[BEHIND + axis] = others + part_of(axis, voxel[axis] - way);
        addresses[BEYOND + axis] = others + part_of(axis, voxel[axis] + way + way);
        for (int corner = 0; corner < 1 << axis; corner++)
            addresses[corner + (1 << axis)] = addresses[corner] + step;
    }
    for (int i = OWN + 1; i < STENCIL; i++)
        values[i] = values_at(probe, addresses[i], is_coded);
    return interpolate(values, t);
}

sm_samples4 sm_probe_four(sm_probe *probe, sm_vec origin, const sm_floats4 offsets[3], double reach)
{
    assert(reach <= SM_LANES_REACH);
    const sm_vec from_corner = sm_probe_cover(probe, origin, reach);
    /* Rounding must not carry a point to a voxel whose stencil leaves the window. */
    const sm_floats4 low = sm_splat4(2);
    const sm_floats4 high = sm_splat4(SM_PROBE_WINDOW - 2 - 2e-6F);
    const sm_floats4 local[3] = {
        sm_min4(sm_max4((float)from_corner.x + offsets[0], low), high),
        sm_min4(sm_max4((float)from_corner.y + offsets[1], low), high),
        sm_min4(sm_max4((float)from_corner.z + offsets[2], low), high),
    };
    return probe->map->field_coding.is_coded ? sample_four(probe, local, true)
                                             : sample_four(probe, local, false);
}
