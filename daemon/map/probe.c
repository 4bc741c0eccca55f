#include "daemon/map/probe.h"

enum {
    WINDOW = 2 * SM_BLOCK_SIDE
};

sm_probe sm_probe_on(const sm_map *map, sm_costs costs)
{
    return (sm_probe){.map = map, .costs = costs, .corner = {INT32_MIN / 2, 0, 0}};
}

static void centre_window(sm_probe *probe, sm_cell voxel)
{
    static const uint16_t zeroes[SM_BLOCK_VOXELS];
    const sm_cell first = sm_block_of(sm_cell_sub(voxel, (sm_cell){8, 8, 8}));
    probe->corner = sm_block_box(first).low;
    for (int i = 0; i < 8; i++) {
        const sm_cell place = sm_cell_add(first, (sm_cell){i & 1, i >> 1 & 1, i >> 2});
        const sm_field_block *block = sm_field_block_at(probe->map, place);
        probe->window[i] = block ? block->values : zeroes;
    }
}

/* An address in the window is the sum of three parts, one for each axis: the block above bit 12,
 * the slot below it. */
static unsigned address_part(int coordinate, int axis)
{
    return ((unsigned)coordinate >> 4) << (12 + axis) | ((unsigned)coordinate & 15) << 4 * axis;
}

static float value_at(const sm_probe *probe, unsigned address)
{
    return probe->window[address >> 12][address & 4095];
}

static float mix(float a, float b, float t)
{
    return a + (b - a) * t;
}

static float trilinear(const float corners[8], const float t[3])
{
    float edges[4];
    for (int i = 0; i < 4; i++)
        edges[i] = mix(corners[i], corners[i + 4], t[2]);
    return mix(mix(edges[0], edges[2], t[1]), mix(edges[1], edges[3], t[1]), t[0]);
}

/* How far a ridge between the middle two of four values rises above the line that joins them, at
 * `t`: the slopes on both sides are carried on until they meet. Without this, the middle of a
 * passage an even number of voxels high would look half a voxel tighter than it is. */
static float ridge_height(float before, float first, float second, float after, float t)
{
    const float from_first = (2 * first - before - second) * t;
    const float from_second = (2 * second - first - after) * (1 - t);
    return sm_min_float(from_first, from_second);
}

/* The proof is the ball rule in three dimensions: d^2 - |x|^2 is concave, so it is at least its
 * trilinear interpolation, and |x|^2 falls short of its own by the sum of t (1 - t). */
sm_sample sm_probe_sample(sm_probe *probe, sm_vec at)
{
    const sm_vec shifted = sm_sub(at, (sm_vec){0.5, 0.5, 0.5});
    const sm_cell base = sm_cell_at(shifted);
    sm_cell local = sm_cell_sub(base, probe->corner);
    if ((unsigned)(local.x - 1) > WINDOW - 4 || (unsigned)(local.y - 1) > WINDOW - 4 ||
        (unsigned)(local.z - 1) > WINDOW - 4) {
        centre_window(probe, base);
        local = sm_cell_sub(base, probe->corner);
    }
    probe->samples++;

    const int coordinates[3] = {local.x, local.y, local.z};
    const float t[3] = {(float)(shifted.x - base.x), (float)(shifted.y - base.y),
                        (float)(shifted.z - base.z)};
    unsigned parts[3][4];
    for (int axis = 0; axis < 3; axis++)
        for (int i = 0; i < 4; i++)
            parts[axis][i] = address_part(coordinates[axis] + i - 1, axis);

    /* The eight corners, then on each axis the two voxels beyond them, in line with the nearest. */
    float squares[16] = {0};
    for (int i = 0; i < 8; i++)
        squares[i] = value_at(probe, parts[0][1 + (i & 1)] + parts[1][1 + (i >> 1 & 1)] +
                                         parts[2][1 + (i >> 2)]);
    const int side[3] = {t[0] > 0.5F, t[1] > 0.5F, t[2] > 0.5F};
    const unsigned nearest = parts[0][1 + side[0]] + parts[1][1 + side[1]] + parts[2][1 + side[2]];
    for (int axis = 0; axis < 3; axis++) {
        const unsigned line = nearest - parts[axis][1 + side[axis]];
        squares[8 + 2 * axis] = value_at(probe, line + parts[axis][0]);
        squares[9 + 2 * axis] = value_at(probe, line + parts[axis][3]);
    }
    float roots[16];
    for (int i = 0; i < 16; i++)
        roots[i] = sqrtf(squares[i]);

    const int corner = side[0] | side[1] << 1 | side[2] << 2;
    float ridge = 0;
    float ceiling = INFINITY;
    float sag = 0;
    for (int axis = 0; axis < 3; axis++) {
        const float height = ridge_height(roots[8 + 2 * axis], roots[corner & ~(1 << axis)],
                                          roots[corner | 1 << axis], roots[9 + 2 * axis], t[axis]);
        ridge = height > ridge ? height : ridge;
        /* A side wall may be what limits the ridge, and clearance grows no faster than distance. */
        ceiling = sm_min_float(ceiling, sm_min_float(roots[8 + 2 * axis] + 2 * (1 + t[axis]),
                                                     roots[9 + 2 * axis] + 2 * (2 - t[axis])));
        sag += t[axis] * (1 - t[axis]);
    }
    const float between = trilinear(roots, t);
    const float raised = sm_min_float(between + ridge, ceiling);
    /* Far more than single precision can lose on the way. */
    const double kept = 1 - 1e-5;
    return (sm_sample){0.25 * kept * trilinear(squares, t) - sag / kept,
                       0.5 * (raised > between ? raised : between)};
}

void sm_probe_prefetch(const sm_map *map, sm_vec at)
{
    const sm_cell voxel = sm_cell_at(at);
    const sm_field_block *block = sm_field_block_at(map, sm_block_of(voxel));
    /* Rows past the block's side wrap round, which fetches a few lines in vain. */
    for (int dz = -2; block && dz <= 2; dz++)
        for (int dy = -1; dy <= 1; dy += 2)
            __builtin_prefetch(
                &block->values[sm_block_slot((sm_cell){0, voxel.y + dy, voxel.z + dz})]);
}

/* Long enough to be quick, short enough to price a wall's bumps and to keep the ball rule tight. */
static double stride_between(const sm_costs *costs, const sm_point *from, const sm_point *to)
{
    const double tighter = sm_min(from->sample.estimate, to->sample.estimate);
    return sm_max(1, 0.4 * sm_min(tighter, sm_max(costs->d_max, 2 * costs->r_min)));
}

bool sm_probe_leg(sm_probe *probe, const sm_point *from, const sm_point *to, double limit,
                  sm_leg *leg)
{
    const sm_costs *costs = &probe->costs;
    const double length = sm_distance(from->at, to->at);
    const double by_ends = sm_ball_rule_squared(from->sample.proven_squared,
                                                to->sample.proven_squared, sm_square(length));
    const double needed = sm_square(costs->r_min);
    if (by_ends >= sm_max(needed, sm_square(costs->d_max))) {
        *leg = (sm_leg){length, sqrt(by_ends)};
        return length < limit;
    }

    /* Equal strides let the processor work on several samples at once. */
    const int steps = 1 + (int)(length / stride_between(costs, from, to));
    const double step = length / steps;
    double least = INFINITY;
    double cost = length;
    double last_squared = from->sample.proven_squared;
    double gap_squared = sm_square(step / 2);
    for (int i = 0; i < steps; i++) {
        const sm_sample sample =
            sm_probe_sample(probe, sm_lerp(from->at, to->at, (i + 0.5) / steps));
        least =
            sm_min(least, sm_ball_rule_squared(last_squared, sample.proven_squared, gap_squared));
        cost += (sm_cost_rate(costs, sample.estimate) - 1) * step;
        if (cost >= limit || sm_max(least, by_ends) < needed)
            return false;
        last_squared = sample.proven_squared;
        gap_squared = sm_square(step);
    }
    least = sm_min(
        least, sm_ball_rule_squared(last_squared, to->sample.proven_squared, sm_square(step / 2)));
    *leg = (sm_leg){cost, sqrt(sm_max(0, sm_max(least, by_ends)))};
    return sm_max(least, by_ends) >= needed;
}
