#include "daemon/map/spheres/edge_price.h"

#include "daemon/map/field/probe_lanes.h"

_Static_assert((int)SM_EDGE_SAMPLES == (int)SM_LANES, "an edge's samples are taken together");

/* Between four samples that are taken together. */
#define LONGEST_STEP (SM_LANES_REACH / 1.5 - 1e-3)

/* Far more than single precision can lose in the ball rule, of a squared clearance. */
#define KEPT (1 - 1e-5)
#define LOST 1e-5

typedef struct {
    double risk_rate;      /* the mean of the squared shortfalls from d_max */
    double proven_squared; /* for the whole line */
    sm_floats4 quarters;   /* the mean clearance of each */
} survey;

static sm_floats4 ball_rule_squared(sm_floats4 a_squared, sm_floats4 b_squared,
                                    sm_floats4 length_squared)
{
    const sm_floats4 lean = sm_max4(length_squared - sm_abs4(a_squared - b_squared), sm_splat4(0));
    return sm_min4(a_squared, b_squared) - lean * lean / (4 * length_squared + FLT_MIN);
}

/* Samples the middles of equal steps, four to a round. */
static survey sample_line(sm_probe *probe, const sm_ball *from, const sm_ball *to, double length,
                          int rounds)
{
    const sm_vec start = sm_ball_centre(from);
    const sm_vec round_way = sm_scale(sm_sub(sm_ball_centre(to), start), 1.0 / rounds);
    const sm_floats4 shares = {-0.375F, -0.125F, 0.125F, 0.375F};
    const sm_floats4 offsets[3] = {shares * (float)round_way.x, shares * (float)round_way.y,
                                   shares * (float)round_way.z};
    const double reach = 0.375 * sm_extent(round_way);
    const float step_squared = (float)sm_square(length / (SM_LANES * rounds));
    sm_floats4 gaps_squared = (sm_floats4){0.25F, 1, 1, 1} * step_squared;
    sm_floats4 last = sm_splat4(from->radius * from->radius);
    sm_floats4 least = sm_splat4(INFINITY);
    sm_floats4 risks = sm_splat4(0);
    float quarters[SM_LANES] = {0};
    for (int round = 0, quarter = 0, left = rounds; round < rounds; round++) {
        const sm_samples4 here =
            sm_probe_four(probe, sm_add(start, sm_scale(round_way, round + 0.5)), offsets, reach);
        const sm_floats4 before = __builtin_shufflevector(last, here.proven_squared, 3, 4, 5, 6);
        least = sm_min4(least, ball_rule_squared(before, here.proven_squared, gaps_squared));
        const sm_floats4 shortfall =
            sm_max4((float)probe->costs.d_max - here.estimate, sm_splat4(0));
        risks += shortfall * shortfall;
        for (int lane = 0; lane < SM_LANES; lane++) {
            quarters[quarter] += here.estimate[lane];
            quarter += --left == 0;
            left = left ? left : rounds;
        }
        last = here.proven_squared;
        gaps_squared = sm_splat4(step_squared);
    }
    const double to_end = sm_ball_rule_squared(last[3], sm_square(to->radius), step_squared / 4);
    return (survey){sm_sum4(risks) / (double)(SM_LANES * rounds),
                    KEPT * sm_min(sm_least4(least), to_end) - LOST,
                    (sm_floats4){quarters[0], quarters[1], quarters[2], quarters[3]} /
                        (float)rounds};
}

/* Where there is no risk, the nearest voxels tell other costs enough. */
static sm_floats4 glance_at_line(const sm_map *map, const sm_ball *from, const sm_ball *to)
{
    sm_floats4 values = {0};
    for (int i = 0; i < SM_LANES; i++) {
        const sm_vec at = sm_lerp(sm_ball_centre(from), sm_ball_centre(to), (i + 0.5) / SM_LANES);
        values[i] = sm_field_value_at(map, sm_cell_at(at));
    }
    return 0.5F * sm_sqrt4(values);
}

/* About as many samples as sm_probe_leg would take. */
static int rounds_for(const sm_costs *costs, double tighter, double length)
{
    const double samples = length / sm_probe_stride(costs, tighter);
    return 1 + (int)(sm_max(samples - 1, length / LONGEST_STEP) / SM_LANES);
}

bool sm_edge_price(sm_probe *probe, const sm_ball *from, const sm_ball *to, bool exactly,
                   sm_edge *edge)
{
    const sm_costs *costs = &probe->costs;
    const double length_squared = sm_distance_squared(sm_ball_centre(from), sm_ball_centre(to));
    const double length = sqrt(length_squared);
    const double by_ends =
        sm_ball_rule_squared(sm_square(from->radius), sm_square(to->radius), length_squared);
    const survey line =
        by_ends >= sm_square(sm_max(costs->r_min, costs->d_max))
            ? (survey){0, by_ends, glance_at_line(probe->map, from, to)}
            : sample_line(probe, from, to, length,
                          rounds_for(costs, 0.5 * (from->radius + to->radius), length));
    const double proven_squared = sm_max(by_ends, line.proven_squared);
    sm_leg leg = {length * (1 + costs->xi * line.risk_rate), sqrt(sm_excess(proven_squared))};
    if (proven_squared < sm_square(costs->r_min)) {
        const sm_point ends[2] = {sm_point_of_ball(from), sm_point_of_ball(to)};
        if (!exactly || !sm_probe_exact_leg(probe, &ends[0], &ends[1], &leg))
            return false;
    }
    edge->cost = (float)leg.cost;
    edge->clearance = sm_round_down(leg.clearance);
    const sm_floats4 samples =
        sm_min4(line.quarters / (float)probe->map->model.horizon, sm_splat4(1)) * UINT8_MAX + 0.5F;
    for (int i = 0; i < SM_EDGE_SAMPLES; i++)
        edge->samples[i] = (uint8_t)samples[i];
    return true;
}
