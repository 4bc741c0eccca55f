/* Walks the voxels that a line passes through, in order (Amanatides and Woo, 1987). */
#pragma once

#include "common/base/voxels.h"

/* The distance along the line is kept in fixed point, where choosing the next axis needs no branch:
 * which axis comes next is as good as random. */
#define SM_RAY_END 0x1p40

typedef struct {
    int64_t crossing[3]; /* where the line next crosses a face, on each axis */
    int64_t spacing[3];
    int32_t direction[3]; /* -1 or 1 */
    int32_t steps;        /* from the first voxel to the last */
} sm_ray;

/* In voxels. */
static inline sm_ray sm_ray_between(sm_vec from, sm_vec to)
{
    const double begins[3] = {from.x, from.y, from.z};
    const double ends[3] = {to.x, to.y, to.z};
    sm_ray ray = {.steps = 0};
    for (int axis = 0; axis < 3; axis++) {
        const int32_t first = sm_floor(begins[axis]);
        const int32_t faces = abs(sm_floor(ends[axis]) - first);
        const double span = ends[axis] - begins[axis];
        const double to_face = span > 0 ? first + 1 - begins[axis] : begins[axis] - first;
        const double spacing = SM_RAY_END / sm_max(fabs(span), 1e-6);
        ray.direction[axis] = span > 0 ? 1 : -1;
        ray.spacing[axis] = (int64_t)spacing;
        ray.crossing[axis] = faces ? (int64_t)(to_face * spacing) : INT64_MAX;
        ray.steps += faces;
    }
    return ray;
}

/* Moves on by one voxel, and returns whichever of the three values belongs to the axis crossed. */
static inline int32_t sm_ray_step(sm_ray *ray, int32_t on_x, int32_t on_y, int32_t on_z)
{
    int64_t *at = ray->crossing;
    const int64_t x = -(int64_t)((at[0] <= at[1]) & (at[0] <= at[2]));
    const int64_t y = ~x & -(int64_t)(at[1] <= at[2]);
    const int64_t z = ~(x | y);
    at[0] += ray->spacing[0] & x;
    at[1] += ray->spacing[1] & y;
    at[2] += ray->spacing[2] & z;
    return (int32_t)((on_x & x) | (on_y & y) | (on_z & z));
}

/* The share of the line at which it leaves the present voxel. */
static inline double sm_ray_exit(const sm_ray *ray)
{
    const int64_t *at = ray->crossing;
    return sm_min((double)at[0], sm_min((double)at[1], (double)at[2])) / SM_RAY_END;
}

/* A place within a block, with a byte for each axis. A step out of the block shows in the upper
 * half of a byte, so that one test covers all six faces. */
typedef int32_t sm_ray_place;

enum {
    SM_RAY_INSIDE = 0x101010,
    SM_RAY_OFFSETS = 0x0f0f0f,
};

static inline sm_ray_place sm_ray_place_of(sm_cell voxel)
{
    return SM_RAY_INSIDE | (voxel.x & 15) | (voxel.y & 15) << 8 | (voxel.z & 15) << 16;
}

static inline int sm_ray_slot(sm_ray_place place)
{
    return (place & 0xf) | (place >> 4 & 0xf0) | (place >> 8 & 0xf00);
}

/* Steps to the next voxel. True if that lies in another block, to which `block` has moved. */
static inline bool sm_ray_advance(sm_ray *ray, sm_ray_place *place, sm_cell *block)
{
    const int32_t *way = ray->direction;
    *place += sm_ray_step(ray, way[0], way[1] * (1 << 8), way[2] * (1 << 16));
    if ((*place & ~SM_RAY_OFFSETS) == SM_RAY_INSIDE)
        return false;
    *block = sm_cell_add(
        *block, (sm_cell){(*place >> 4 & 3) - 1, (*place >> 12 & 3) - 1, (*place >> 20) - 1});
    *place = (*place & SM_RAY_OFFSETS) | SM_RAY_INSIDE;
    return true;
}
