/* Points, grid cells and boxes of cells. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    double x, y, z;
} sm_vec;

/* A voxel or a block. Voxel (i, j, k) spans [i, i + 1) on x, in units of the resolution. */
typedef struct {
    int32_t x, y, z;
} sm_cell;

/* Both corners belong to the box. */
typedef struct {
    sm_cell low, high;
} sm_box;

#define SM_EMPTY_BOX                                                                               \
    ((sm_box){{INT32_MAX, INT32_MAX, INT32_MAX}, {INT32_MIN, INT32_MIN, INT32_MIN}})

/* Unlike fmin and fmax these are one instruction, as they make no promise about NaN. */
static inline double sm_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double sm_max(double a, double b)
{
    return a > b ? a : b;
}

static inline float sm_min_float(float a, float b)
{
    return a < b ? a : b;
}

static inline int sm_min_int(int a, int b)
{
    return a < b ? a : b;
}

static inline int sm_max_int(int a, int b)
{
    return a > b ? a : b;
}

static inline double sm_square(double a)
{
    return a * a;
}

/* max(0, a), of which a compiler would make a branch that is hard to foresee. For a finite `a`. */
static inline double sm_excess(double a)
{
    return 0.5 * (a + fabs(a));
}

/* Baseline x86-64 has no instruction for floor(). */
static inline int32_t sm_floor(double a)
{
    const int32_t truncated = (int32_t)a;
    return truncated - (a < truncated);
}

static inline sm_vec sm_add(sm_vec a, sm_vec b)
{
    return (sm_vec){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline sm_vec sm_sub(sm_vec a, sm_vec b)
{
    return (sm_vec){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline sm_vec sm_scale(sm_vec a, double factor)
{
    return (sm_vec){a.x * factor, a.y * factor, a.z * factor};
}

static inline double sm_dot(sm_vec a, sm_vec b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline sm_vec sm_cross(sm_vec a, sm_vec b)
{
    return (sm_vec){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double sm_norm(sm_vec a)
{
    return sqrt(sm_dot(a, a));
}

static inline double sm_distance_squared(sm_vec a, sm_vec b)
{
    return sm_dot(sm_sub(a, b), sm_sub(a, b));
}

static inline double sm_distance(sm_vec a, sm_vec b)
{
    return sqrt(sm_distance_squared(a, b));
}

static inline sm_vec sm_lerp(sm_vec a, sm_vec b, double t)
{
    return sm_add(a, sm_scale(sm_sub(b, a), t));
}

/* To the nearest point between the line's two ends. */
static inline double sm_distance_to_line(sm_vec from, sm_vec to, sm_vec point)
{
    const sm_vec line = sm_sub(to, from);
    const double along = sm_dot(sm_sub(point, from), line);
    const double share = along > 0 ? sm_min(1, along / sm_dot(line, line)) : 0;
    return sm_distance(point, sm_lerp(from, to, share));
}

static inline double sm_polyline_length(const sm_vec *points, size_t count)
{
    double length = 0;
    for (size_t i = 1; i < count; i++)
        length += sm_distance(points[i - 1], points[i]);
    return length;
}

static inline bool sm_vec_is_finite(sm_vec a)
{
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}

/* The largest coordinate, without its sign. */
static inline double sm_extent(sm_vec a)
{
    return sm_max(fabs(a.x), sm_max(fabs(a.y), fabs(a.z)));
}

static inline sm_cell sm_cell_at(sm_vec point)
{
    return (sm_cell){sm_floor(point.x), sm_floor(point.y), sm_floor(point.z)};
}

static inline sm_vec sm_cell_corner(sm_cell cell)
{
    return (sm_vec){cell.x, cell.y, cell.z};
}

static inline sm_vec sm_cell_centre(sm_cell cell)
{
    return (sm_vec){cell.x + 0.5, cell.y + 0.5, cell.z + 0.5};
}

static inline sm_cell sm_cell_add(sm_cell a, sm_cell b)
{
    return (sm_cell){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline sm_cell sm_cell_sub(sm_cell a, sm_cell b)
{
    return (sm_cell){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline bool sm_cell_equal(sm_cell a, sm_cell b)
{
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* The cell that holds this one in a grid 2^shift times as coarse. */
static inline sm_cell sm_cell_coarsen(sm_cell cell, int shift)
{
    return (sm_cell){cell.x >> shift, cell.y >> shift, cell.z >> shift};
}

/* Unique while each coordinate is within 2^20 of zero, and never 0. */
static inline uint64_t sm_cell_key(sm_cell cell)
{
    const uint64_t mask = (1U << 21) - 1;
    return 1ULL << 63 | ((uint64_t)cell.x & mask) << 42 | ((uint64_t)cell.y & mask) << 21 |
           ((uint64_t)cell.z & mask);
}

static inline uint32_t sm_key_hash(uint64_t key)
{
    return (uint32_t)(((key ^ key >> 29) * 0x9e3779b97f4a7c15ULL) >> 32);
}

static inline bool sm_box_is_empty(sm_box box)
{
    return box.low.x > box.high.x || box.low.y > box.high.y || box.low.z > box.high.z;
}

static inline bool sm_box_holds(sm_box box, sm_cell cell)
{
    return cell.x >= box.low.x && cell.x <= box.high.x && cell.y >= box.low.y &&
           cell.y <= box.high.y && cell.z >= box.low.z && cell.z <= box.high.z;
}

static inline sm_box sm_box_union(sm_box a, sm_box b)
{
    return (sm_box){
        {sm_min_int(a.low.x, b.low.x), sm_min_int(a.low.y, b.low.y), sm_min_int(a.low.z, b.low.z)},
        {sm_max_int(a.high.x, b.high.x), sm_max_int(a.high.y, b.high.y),
         sm_max_int(a.high.z, b.high.z)}};
}

static inline sm_box sm_box_overlap(sm_box a, sm_box b)
{
    return (sm_box){
        {sm_max_int(a.low.x, b.low.x), sm_max_int(a.low.y, b.low.y), sm_max_int(a.low.z, b.low.z)},
        {sm_min_int(a.high.x, b.high.x), sm_min_int(a.high.y, b.high.y),
         sm_min_int(a.high.z, b.high.z)}};
}

static inline sm_box sm_box_widen(sm_box box, int margin)
{
    const sm_cell step = {margin, margin, margin};
    return (sm_box){sm_cell_sub(box.low, step), sm_cell_add(box.high, step)};
}

static inline sm_box sm_box_coarsen(sm_box box, int shift)
{
    return (sm_box){sm_cell_coarsen(box.low, shift), sm_cell_coarsen(box.high, shift)};
}

/* The cells that a ball's bounding cube meets. */
static inline sm_box sm_box_around(sm_vec centre, double radius)
{
    const sm_vec step = {radius, radius, radius};
    return (sm_box){sm_cell_at(sm_sub(centre, step)), sm_cell_at(sm_add(centre, step))};
}

/* From a coordinate to the nearest point of the cells `low` to `high` on its axis. */
static inline double sm_axis_gap(double at, int low, int high)
{
    return sm_max(0, sm_max(low - at, at - (high + 1)));
}

/* To the nearest point of the box's cells, taken as solid cubes. */
static inline double sm_box_distance_squared(sm_box box, sm_vec point)
{
    return sm_square(sm_axis_gap(point.x, box.low.x, box.high.x)) +
           sm_square(sm_axis_gap(point.y, box.low.y, box.high.y)) +
           sm_square(sm_axis_gap(point.z, box.low.z, box.high.z));
}

static inline sm_cell sm_box_first(sm_box box)
{
    return sm_box_is_empty(box) ? (sm_cell){0, 0, INT32_MAX} : box.low;
}

static inline sm_cell sm_box_next(sm_box box, sm_cell cell)
{
    if (cell.x < box.high.x)
        return (sm_cell){cell.x + 1, cell.y, cell.z};
    if (cell.y < box.high.y)
        return (sm_cell){box.low.x, cell.y + 1, cell.z};
    return (sm_cell){box.low.x, box.low.y, cell.z + 1};
}

/* Evaluates `box` at every step, so give it a variable. */
#define SM_EACH_IN_BOX(cell, box)                                                                  \
    for (sm_cell cell = sm_box_first(box); cell.z <= (box).high.z; cell = sm_box_next(box, cell))

/* A cell's neighbours across its faces, as offsets. */
static const sm_cell sm_faces[] = {{-1, 0, 0}, {1, 0, 0},  {0, -1, 0},
                                   {0, 1, 0},  {0, 0, -1}, {0, 0, 1}};

/* A cell's 26 neighbours, and itself, as offsets. */
#define SM_NEIGHBOURHOOD ((sm_box){{-1, -1, -1}, {1, 1, 1}})
