/* The voxels that a ray enters, as runs of evenly spaced points.
 *
 * Every voxel but the first is entered through a face. At the faces across one axis the other two
 * coordinates advance evenly, so unlike the usual walk from voxel to voxel no step waits for a
 * comparison in the step before. */
#pragma once

#include <string.h>

#include "daemon/kernels/ray_kernels.h"
#include "daemon/sense/quad.h"

/* Voxels. A ray is looked at this far past each face, so that through an edge or a corner it enters
 * the voxel ahead on every axis, however its numbers are rounded. */
#define SM_PAST_FACE 0x1p-10F

/* `from` is in voxels from the grid's corner, and `length` is that of `span`. */
static inline void sm_course_plot(const sm_block_grid *grid, sm_quad from, sm_quad span,
                                  float length, sm_point_run runs[3])
{
    static const sm_quad axes[3] = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}};
    const sm_quad one = {1, 1, 1, 1};
    const sm_int_quad first = sm_quad_truncate(from);
    const sm_int_quad is_back = span < 0;
    const sm_int_quad faces = ((sm_quad_truncate(from + span) - first) ^ is_back) - is_back;
    const sm_quad within = from - sm_quad_from_ints(first);
    const sm_quad extent = sm_choose4(faces > 0, sm_abs4(span), one);
    const sm_quad to_face = sm_choose4(is_back, within, one - within);
    const sm_quad firsts = sm_min4(to_face, extent) / extent + SM_PAST_FACE / (length + 1);
    /* A span below 1 crosses one face, and needs no step. */
    const sm_quad steps = one / sm_max4(extent, one);
    const float unit = (float)(1U << grid->fraction_bits);
    const sm_int_quad start = sm_quad_truncate(from * unit);
    /* On its own axis a run keeps to the middles of the voxels, where no rounding can move it. */
    const sm_quad to_middle = sm_choose4(is_back, -one, one) * (unit / 2);
    for (int axis = 0; axis < 3; axis++) {
        const sm_int_quad at =
            start + sm_quad_truncate(span * unit * firsts[axis] + to_middle * axes[axis]);
        const sm_int_quad step = sm_quad_truncate(span * unit * steps[axis]);
        memcpy(&runs[axis], &at, sizeof at);
        memcpy((char *)&runs[axis] + offsetof(sm_point_run, step), &step, sizeof step);
        runs[axis].count = (uint32_t)faces[axis];
    }
}
