#include "daemon/map/field/probe.h"

#include "common/base/lanes.h"
#include "daemon/map/voxels/assumed.h"
#include "daemon/map/voxels/line.h"

sm_probe sm_probe_on(const sm_map *map, sm_costs costs)
{
    const double riskless = sm_max(costs.d_max, 2 * costs.r_min) + SM_HALF_DIAGONAL;
    return (sm_probe){.map = map,
                      .costs = costs,
                      .corner = {INFINITY, 0, 0},
                      .riskless = (uint32_t)ceil(4 * sm_square(riskless))};
}

void sm_probe_centre_window(sm_probe *probe, sm_cell voxel)
{
    static const sm_field_block tight;
    const sm_cell first = sm_block_of(sm_cell_sub(voxel, (sm_cell){8, 8, 8}));
    const void *blocks[8];
    sm_grid_get_eight(&probe->map->field, first, blocks);
    probe->corner = sm_cell_corner(sm_block_box(first).low);
    for (int i = 0; i < 8; i++)
        probe->window[i] = blocks[i] ? blocks[i] : &tight;
}

/* An address in the window is the sum of three parts, one for each axis: the block above bit 16,
 * its own address below it. */
#define PART(axis, at) ((at) >> 4 << (16 + (axis)) | SM_FIELD_PART(axis, at))
#define FOUR_PARTS(axis, at)                                                                       \
    PART(axis, at), PART(axis, (at) + 1), PART(axis, (at) + 2), PART(axis, (at) + 3)
#define PARTS(axis)                                                                                \
    {                                                                                              \
        FOUR_PARTS(axis, 0), FOUR_PARTS(axis, 4), FOUR_PARTS(axis, 8), FOUR_PARTS(axis, 12),       \
            FOUR_PARTS(axis, 16), FOUR_PARTS(axis, 20), FOUR_PARTS(axis, 24), FOUR_PARTS(axis, 28) \
    }

static const uint32_t address_parts[3][SM_PROBE_WINDOW] = {PARTS(0), PARTS(1), PARTS(2)};

/* The voxels on one axis through the voxel that holds a point, as steps of address from that one.
 * Ahead is the side to which the point lies off its centre. */
typedef struct {
    uint32_t behind, ahead, beyond;
} steps;

typedef struct {
    uint32_t own;
    steps x, y, z;
    sm_floats4 offset; /* from that centre, by axis, with no sign; the last lane is 0 */
} stencil;

static inline steps steps_along(int axis, int local, unsigned is_below)
{
    const uint32_t *own = &address_parts[axis][local];
    const ptrdiff_t way = 1 - 2 * (ptrdiff_t)is_below;
    return (steps){own[-way] - *own, own[way] - *own, own[2 * way] - *own};
}

/* A point in the window: its voxel, and how far it lies from that voxel's low corner. */
typedef struct {
    sm_cell local;
    sm_vec within;
} place;

static inline place locate(sm_probe *probe, sm_vec at)
{
    const sm_vec local = sm_probe_cover(probe, at, 0);
    const sm_cell voxel = {(int32_t)local.x, (int32_t)local.y, (int32_t)local.z};
    return (place){voxel, sm_sub(local, sm_cell_corner(voxel))};
}

static inline uint32_t address_of(sm_cell local)
{
    return address_parts[0][local.x] + address_parts[1][local.y] + address_parts[2][local.z];
}

static inline stencil stencil_at(const place *where)
{
    const sm_cell local = where->local;
    const sm_vec within = where->within;
    const sm_floats4 offset =
        (sm_floats4){(float)within.x, (float)within.y, (float)within.z, 0.5F} - 0.5F;
    const unsigned below = sm_bits4(offset < 0);
    return (stencil){address_of(local), steps_along(0, local.x, below & 1),
                     steps_along(1, local.y, below >> 1 & 1), steps_along(2, local.z, below >> 2),
                     sm_abs4(offset)};
}

static inline uint16_t value_at(const sm_probe *probe, uint32_t address)
{
    return sm_field_read(&probe->map->field_coding, probe->window[address >> 16],
                         (uint16_t)address);
}

static inline sm_floats4 values_at(const sm_probe *probe, uint32_t own, uint32_t a, uint32_t b,
                                   uint32_t c, uint32_t d)
{
    const sm_ints4 values = {value_at(probe, own + a), value_at(probe, own + b),
                             value_at(probe, own + c), value_at(probe, own + d)};
    return __builtin_convertvector(values, sm_floats4);
}

/* Raises `between`, the plain interpolation, where a ridge runs between two voxels: along each axis
 * the slopes on both sides are carried on until they meet. Without this, the middle of a passage an
 * even number of voxels high would look half a voxel tighter than it is. In half voxels. */
static inline float with_ridge(const sm_probe *probe, const stencil *at, sm_floats4 ahead,
                               float between)
{
    const sm_floats4 t = at->offset;
    const sm_floats4 own = SM_SHUFFLE(ahead, 3, 3, 3, 3);
    const sm_floats4 behind =
        sm_sqrt4(values_at(probe, at->own, at->x.behind, at->y.behind, at->z.behind, 0));
    const sm_floats4 beyond =
        sm_sqrt4(values_at(probe, at->own, at->x.beyond, at->y.beyond, at->z.beyond, 0));
    const float ridge =
        sm_most4(sm_min4((2 * own - behind - ahead) * t, (2 * ahead - own - beyond) * (1 - t)));
    /* A side wall may be what limits the ridge, and clearance grows no faster than distance. */
    const float ceiling = sm_least4(sm_min4(behind + 2 * (1 + t), beyond + 2 * (2 - t)) +
                                    (sm_floats4){0, 0, 0, INFINITY});
    const float raised = sm_min_float(between + ridge, ceiling);
    return raised > between ? raised : between;
}

/* The proof is the ball rule in three dimensions: d^2 - |x|^2 is concave, so it is at least its
 * trilinear interpolation, and |x|^2 falls short of its own by the sum of t (1 - t). */
__attribute__((always_inline)) static inline sm_sample sample(sm_probe *probe, const place *where)
{
    const stencil at = stencil_at(where);
    /* The eight corners: one step along an axis, or none; and along the other two, or all three. */
    const uint32_t all = at.x.ahead + at.y.ahead + at.z.ahead;
    const sm_floats4 near = values_at(probe, at.own, at.x.ahead, at.y.ahead, at.z.ahead, 0);
    const sm_floats4 far = values_at(probe, at.own + all, -at.x.ahead, -at.y.ahead, -at.z.ahead, 0);
    const sm_floats4 t = at.offset;
    const sm_floats4 s = 1 - t;
    const sm_ints4 is_last = {0, 0, 0, -1};
    const sm_floats4 near_weights = sm_choose4(is_last, SM_SHUFFLE(s, 2, 2, 2, 2), t) *
                                    SM_SHUFFLE(s, 1, 2, 0, 0) * SM_SHUFFLE(s, 2, 0, 1, 1);
    const sm_floats4 far_weights = sm_choose4(is_last, SM_SHUFFLE(t, 2, 2, 2, 2), s) *
                                   SM_SHUFFLE(t, 1, 2, 0, 0) * SM_SHUFFLE(t, 2, 0, 1, 1);
    /* Far more than single precision can lose on the way. */
    const float kept = 1 - 1e-5F;
    const float proven =
        sm_sum4(0.25F * kept * (near * near_weights + far * far_weights) - t * s * (1 / kept));
    const sm_floats4 near_roots = sm_sqrt4(near);
    const float between = sm_sum4(near_roots * near_weights + sm_sqrt4(far) * far_weights);
    return (sm_sample){proven, 0.5F * with_ridge(probe, &at, near_roots, between)};
}

sm_sample sm_probe_sample(sm_probe *probe, sm_vec at)
{
    const place where = locate(probe, at);
    probe->samples++;
    return sample(probe, &where);
}

/* Where one voxel's value shows that there is no risk, it serves for the proof as well: clearance
 * falls no faster than distance, and the point is within half a diagonal of the centre. */
static inline sm_sample sample_for_leg(sm_probe *probe, sm_vec at)
{
    const place where = locate(probe, at);
    const uint16_t own = value_at(probe, address_of(where.local));
    probe->samples++;
    if (own < probe->riskless)
        return sample(probe, &where);
    const double at_least = 0.5F * sqrtf(own) - SM_HALF_DIAGONAL;
    return (sm_sample){sm_square(at_least), at_least};
}

sm_relief sm_probe_relief(sm_probe *probe, sm_vec at)
{
    const place where = locate(probe, at);
    const stencil round = stencil_at(&where);
    const sm_floats4 ahead =
        sm_sqrt4(values_at(probe, round.own, round.x.ahead, round.y.ahead, round.z.ahead, 0));
    const sm_floats4 behind =
        sm_sqrt4(values_at(probe, round.own, round.x.behind, round.y.behind, round.z.behind, 0));
    const sm_floats4 bend = 0.5F * (2 * SM_SHUFFLE(ahead, 3, 3, 3, 3) - ahead - behind);
    const sm_floats4 slope = 0.25F * (ahead - behind) - bend * round.offset;
    const sm_floats4 ridge = sm_max4(bend, sm_splat4(0));
    const sm_vec way = {copysign(1, where.within.x - 0.5), copysign(1, where.within.y - 0.5),
                        copysign(1, where.within.z - 0.5)};
    probe->samples++;
    return (sm_relief){{way.x * slope[0], way.y * slope[1], way.z * slope[2]},
                       {ridge[0], ridge[1], ridge[2]}};
}

/* The stencil is four voxels wide, so its corners lie in all the bricks that it meets. */
static inline uint32_t corner_of(const stencil *at, int corner)
{
    return at->own + (corner & 1 ? at->x.beyond : at->x.behind) +
           (corner & 2 ? at->y.beyond : at->y.behind) + (corner & 4 ? at->z.beyond : at->z.behind);
}

void sm_probe_prefetch_blocks(sm_probe *probe, sm_vec point)
{
    const place where = locate(probe, point);
    const stencil at = stencil_at(&where);
    for (int i = 0; i < 8; i++) {
        const uint32_t corner = corner_of(&at, i);
        __builtin_prefetch(
            &probe->window[corner >> 16]->kept_as[(uint16_t)corner / SM_BRICK_VOXELS]);
    }
}

void sm_probe_prefetch(sm_probe *probe, sm_vec point)
{
    const place where = locate(probe, point);
    const stencil at = stencil_at(&where);
    const size_t width = probe->map->field_coding.is_coded ? 1 : sizeof(uint16_t);
    for (int i = 0; i < 8; i++) {
        const uint32_t corner = corner_of(&at, i);
        const sm_field_block *block = probe->window[corner >> 16];
        __builtin_prefetch((const char *)&block->kept +
                           width * sm_field_kept_at(block, (uint16_t)corner));
    }
}

static bool is_shunned(const sm_probe *probe, const sm_point *from, const sm_point *to)
{
    return probe->shuns_assumed &&
           sm_assumed_touches(probe->map, from->at, to->at, probe->costs.r_min);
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
        return length < limit && !is_shunned(probe, from, to);
    }

    /* Equal strides let the processor work on several samples at once. */
    const double tighter = sm_min(from->sample.estimate, to->sample.estimate);
    const int count = 1 + (int)(length / sm_probe_stride(costs, tighter));
    const double step = length / count;
    const sm_vec stride = sm_scale(sm_sub(to->at, from->at), 1.0 / count);
    double least = INFINITY;
    double cost = length;
    double last_squared = from->sample.proven_squared;
    double gap_squared = sm_square(step / 2);
    for (int i = 0; i < count; i++) {
        const sm_sample here = sample_for_leg(probe, sm_add(from->at, sm_scale(stride, i + 0.5)));
        least = sm_min(least, sm_ball_rule_squared(last_squared, here.proven_squared, gap_squared));
        cost += (sm_cost_rate(costs, here.estimate) - 1) * step;
        if (cost >= limit || sm_max(least, by_ends) < needed)
            return false;
        last_squared = here.proven_squared;
        gap_squared = sm_square(step);
    }
    least = sm_min(
        least, sm_ball_rule_squared(last_squared, to->sample.proven_squared, sm_square(step / 2)));
    *leg = (sm_leg){cost, sqrt(sm_max(0, sm_max(least, by_ends)))};
    return sm_max(least, by_ends) >= needed && !is_shunned(probe, from, to);
}

bool sm_probe_exact_leg(sm_probe *probe, const sm_point *from, const sm_point *to, sm_leg *leg)
{
    const sm_costs *costs = &probe->costs;
    const double at_ends = sm_min(from->sample.proven_squared, to->sample.proven_squared);
    const double clearance = sm_line_clearance(probe->map, SM_SOLID, from->at, to->at,
                                               sm_max(costs->r_min, sqrt(sm_max(0, at_ends))));
    if (clearance < costs->r_min - SM_ROUNDING || clearance == 0 || is_shunned(probe, from, to))
        return false;
    const double length = sm_distance(from->at, to->at);
    const int count = 1 + (int)length;
    *leg = (sm_leg){0, clearance};
    for (int i = 0; i < count; i++) {
        const sm_sample here = sm_probe_sample(probe, sm_lerp(from->at, to->at, (i + 0.5) / count));
        leg->cost += sm_cost_rate(costs, sm_max(clearance, here.estimate)) * length / count;
    }
    return true;
}
