#include "daemon/plan/smooth.h"

#include <assert.h>

/* Light smoothing tries only moves that promise this share of the whole cost. */
#define WORTHWHILE_SHARE 0.004
/* Polishing tries those that promise what this many voxels of the path cost. */
#define POLISH_GAIN 0.02
/* In voxels of cost. */
#define LEAST_FULL_GAIN 0.001
/* The slope of the clearance is trusted this many voxels from where it was read. */
#define TRUSTED_STEP 3.0
/* A corner's clearance stands for that of this share of its two legs. */
#define CORNER_SHARE 0.7
/* Legs shorter than this many voxels are left straight. */
#define SHORTEST_TO_BEND 3.0
/* A straight line must not lose to its own halves by the rounding of their prices. */
#define TIE 1e-4

enum {
    LIGHT_SAMPLES = 400,
    MOVE_TRIES = 3,
};

enum {
    TRIED_SKIP = 1,
    TRIED_MOVE = 2,
    TRIED_BEND = 4, /* of the leg that arrives */
};

typedef struct {
    sm_smoother *smoother;
    sm_probe *probe;
    double least_gain;  /* that a move must promise */
    double least_skip;  /* the same for dropping a waypoint */
    double least_risk;  /* of a long leg that is divided with no gain, to see more of its walls */
    size_t last_sample; /* the probe's count at which to stop */
} effort;

static bool may_try(const effort *work, sm_knot *knot, unsigned what)
{
    const bool is_new = !(knot->tried & what);
    knot->tried |= what;
    return is_new && work->probe->samples < work->last_sample;
}

/* Judged by one sample, where the straight line passes the corner. */
static bool is_skip_promising(const effort *work, const sm_knot *before, const sm_knot *corner)
{
    const sm_costs *costs = &work->probe->costs;
    const sm_vec from = before->point.at;
    const sm_vec to = corner[1].point.at;
    const double in = sm_distance(from, corner->point.at);
    const double length = in + sm_distance(corner->point.at, to);
    if (length == 0)
        return true;
    const double saving =
        (corner->leg.cost + corner[1].leg.cost) * (1 - sm_distance(from, to) / length);
    if (saving < work->least_skip)
        return false;
    const double clearance = sm_probe_sample(work->probe, sm_lerp(from, to, in / length)).estimate;
    const double dearer =
        sm_cost_rate(costs, clearance) - sm_cost_rate(costs, corner->point.sample.estimate);
    return clearance >= costs->r_min && saving - 0.4 * dearer * length >= work->least_skip;
}

static bool try_skip(sm_probe *probe, sm_knot *before, sm_knot *corner)
{
    sm_knot *after = corner + 1;
    const double limit = corner->leg.cost + after->leg.cost + TIE;
    sm_leg leg;
    if (!sm_probe_leg(probe, &before->point, &after->point, limit, &leg))
        return false;
    after->leg = leg;
    after->tried = 0;
    before->tried &= TRIED_BEND;
    return true;
}

static bool skip_corners(const effort *work)
{
    sm_knot *knots = work->smoother->knots.items;
    const size_t count = work->smoother->knots.count;
    size_t kept = 1;
    for (size_t i = 1; i < count; i++) {
        /* Never two in a row, so that long lines are priced in a few rounds and not at each step.
         */
        if (i + 1 < count && may_try(work, &knots[i], TRIED_SKIP) &&
            is_skip_promising(work, &knots[kept - 1], &knots[i]) &&
            try_skip(work->probe, &knots[kept - 1], &knots[i]))
            i++;
        knots[kept++] = knots[i];
    }
    work->smoother->knots.count = kept;
    return kept < count;
}

typedef struct {
    sm_vec offset;
    double gain;
} move;

static sm_vec across(sm_vec a, sm_vec along)
{
    return sm_sub(a, sm_scale(along, sm_dot(a, along) / (sm_dot(along, along) + DBL_MIN)));
}

static sm_vec times(sm_vec a, sm_vec b)
{
    return (sm_vec){a.x * b.x, a.y * b.y, a.z * b.z};
}

/* One step of Newton's method, across the path. The two legs pull like strings, each with its cost
 * per unit of length for tension. Walls push up the slope of the clearance, as a spring that is
 * pressed by as much as the clearance lacks of d_max. A ridge holds the corner to its crest. */
static move best_move(const effort *work, const sm_knot *corner)
{
    const sm_costs *costs = &work->probe->costs;
    const sm_vec back = sm_sub(corner[-1].point.at, corner->point.at);
    const sm_vec on = sm_sub(corner[1].point.at, corner->point.at);
    const double in = sm_norm(back);
    const double out = sm_norm(on);
    const double at_stake = corner->leg.cost + corner[1].leg.cost - sm_distance(back, on);
    if (in == 0 || out == 0 || at_stake < work->least_gain)
        return (move){.gain = 0};
    const sm_relief relief = sm_probe_relief(work->probe, corner->point.at);
    const sm_vec along = sm_sub(sm_scale(on, in), sm_scale(back, out));
    const double string_in = corner->leg.cost / sm_square(in);
    const double string_out = corner[1].leg.cost / sm_square(out);
    const sm_vec pull = across(sm_add(sm_scale(back, string_in), sm_scale(on, string_out)), along);
    const sm_vec slope = across(relief.slope, along);

    const double spring = 2 * costs->xi * CORNER_SHARE * (in + out);
    const double lack = costs->d_max - corner->point.sample.estimate;
    const double push = spring * sm_excess(lack);
    const double strings = string_in + string_out;
    const sm_vec give = {1 / (strings + push * relief.bend.x), 1 / (strings + push * relief.bend.y),
                         1 / (strings + push * relief.bend.z)};
    const double push_after = spring * sm_excess(lack - sm_dot(slope, times(give, pull))) /
                              (1 + spring * sm_dot(slope, times(give, slope)));
    const sm_vec offset = times(give, sm_add(pull, sm_scale(slope, push_after)));
    const double farthest = sm_max(TRUSTED_STEP, -lack);
    return (move){sm_scale(offset, sm_min(1, farthest / (sm_norm(offset) + DBL_MIN))),
                  0.5 * sm_dot(offset, sm_add(pull, sm_scale(slope, push)))};
}

static bool try_move(sm_probe *probe, sm_knot *corner, sm_vec to)
{
    const double limit = corner->leg.cost + corner[1].leg.cost - TIE;
    const sm_point moved = sm_probe_point(probe, to);
    sm_leg in;
    sm_leg out;
    if (!sm_band_holds(probe->map->band, to.z) ||
        moved.sample.proven_squared < sm_square(probe->costs.r_min) ||
        !sm_probe_leg(probe, &corner[-1].point, &moved, limit - sm_distance(to, corner[1].point.at),
                      &in) ||
        !sm_probe_leg(probe, &moved, &corner[1].point, limit - in.cost, &out))
        return false;
    corner->point = moved;
    corner->leg = in;
    corner[1].leg = out;
    return true;
}

/* The step is a guess from one place, so where it fails a shorter one is tried. */
static bool relax(const effort *work, sm_knot *corner, double least_gain)
{
    const double cost = corner->leg.cost + corner[1].leg.cost;
    move step = best_move(work, corner);
    for (int tries = 0; tries < MOVE_TRIES && step.gain > least_gain; tries++) {
        if (try_move(work->probe, corner, sm_add(corner->point.at, step.offset))) {
            if (cost - corner->leg.cost - corner[1].leg.cost > least_gain)
                corner[-1].tried = corner->tried = corner[1].tried = 0;
            return true;
        }
        step = (move){sm_scale(step.offset, 1.0 / 3), step.gain / 3};
    }
    return false;
}

static void move_corners(const effort *work)
{
    sm_knot *knots = work->smoother->knots.items;
    for (size_t i = 1; i + 1 < work->smoother->knots.count; i++)
        if (may_try(work, &knots[i], TRIED_MOVE))
            relax(work, &knots[i], work->least_gain);
}

/* A path should leave a wall at once, so a leg with one tight end bends near that end. */
static double share_before_bend(const sm_costs *costs, const sm_knot *from, const sm_knot *to,
                                double length)
{
    const double lean = sm_excess(costs->d_max - from->point.sample.estimate) -
                        sm_excess(costs->d_max - to->point.sample.estimate);
    const double share = fabs(lean) > 1 ? sm_min(0.5, fabs(lean) / length) : 0.5;
    return lean > 0 ? share : 1 - share;
}

static bool price_both_legs(sm_probe *probe, sm_knot *corner)
{
    corner[1].tried = 0;
    return sm_probe_leg(probe, &corner[-1].point, &corner->point, INFINITY, &corner->leg) &&
           sm_probe_leg(probe, &corner->point, &corner[1].point, INFINITY, &corner[1].leg);
}

/* Makes a corner between its two neighbours, if it can be moved to some gain or the leg is long and
 * risky. Until one of those has priced its legs, they are guesses. */
static bool try_bend(const effort *work, sm_knot *corner, double longest)
{
    sm_knot *to = corner + 1;
    const double length = sm_distance(corner[-1].point.at, to->point.at);
    const double risk = to->leg.cost - length;
    if (length < SHORTEST_TO_BEND || risk < work->least_gain)
        return false;
    const double share = share_before_bend(&work->probe->costs, &corner[-1], to, length);
    const sm_vec at = sm_lerp(corner[-1].point.at, to->point.at, share);
    *corner = (sm_knot){sm_probe_point(work->probe, at), {share * to->leg.cost, 0}, 0};
    to->leg.cost -= corner->leg.cost;
    return relax(work, corner, work->least_gain / 2) ||
           (length > longest && risk > work->least_risk && price_both_legs(work->probe, corner));
}

static void bend_legs(const effort *work, double longest)
{
    sm_smoother *smoother = work->smoother;
    smoother->spare.count = 0;
    SM_PUSH(smoother->spare, smoother->knots.items[0]);
    for (size_t i = 1; i < smoother->knots.count; i++) {
        sm_knot *to = &smoother->knots.items[i];
        if (may_try(work, to, TRIED_BEND)) {
            sm_knot bent[3] = {[0] = SM_LAST(smoother->spare), [2] = *to};
            if (try_bend(work, &bent[1], longest)) {
                SM_LAST(smoother->spare) = bent[0];
                SM_PUSH(smoother->spare, bent[1]);
                *to = bent[2];
            }
        }
        SM_PUSH(smoother->spare, *to);
    }
    *smoother = (sm_smoother){.knots = smoother->spare, .spare = smoother->knots};
}

static void bend_and_move(const effort *work, double longest, int rounds)
{
    for (int round = 0; round < rounds; round++) {
        bend_legs(work, longest);
        move_corners(work);
    }
}

static void take(sm_smoother *smoother, const sm_path *path)
{
    assert(path->count > 0);
    SM_RESIZE(smoother->knots, path->count);
    for (size_t i = 0; i < path->count; i++)
        smoother->knots.items[i] = (sm_knot){path->items[i].point, path->items[i].leg, 0};
}

static void give_back(const sm_smoother *smoother, sm_path *path)
{
    SM_RESIZE(*path, smoother->knots.count);
    for (size_t i = 0; i < path->count; i++)
        path->items[i] =
            (sm_waypoint){smoother->knots.items[i].point, smoother->knots.items[i].leg};
}

void sm_smooth_lightly(sm_smoother *smoother, sm_probe *probe, sm_path *path)
{
    const double least_gain = WORTHWHILE_SHARE * sm_path_cost(path);
    /* Moving a corner wins most of what dropping it would, and seldom fails. */
    const effort work = {smoother,       probe,           least_gain,
                         4 * least_gain, 10 * least_gain, probe->samples + LIGHT_SAMPLES};
    take(smoother, path);
    while (skip_corners(&work))
        continue;
    bend_and_move(&work, 8, 3);
    give_back(smoother, path);
}

void sm_smooth_polish(sm_smoother *smoother, sm_probe *probe, sm_path *path)
{
    const double rate = sm_path_cost(path) / sm_max(sm_path_length(path), DBL_MIN);
    const double least_gain = POLISH_GAIN * rate;
    const effort work = {smoother, probe, least_gain, least_gain, 10 * least_gain, SIZE_MAX};
    take(smoother, path);
    while (skip_corners(&work))
        continue;
    bend_and_move(&work, 8, 3);
    give_back(smoother, path);
}

void sm_smooth_fully(sm_smoother *smoother, sm_probe *probe, sm_path *path)
{
    /* Coarse to fine, in voxels. */
    static const double longest_legs[] = {24, 16, 12, 8, 6, 6, 6};
    const effort work = {smoother, probe, LEAST_FULL_GAIN, -TIE, 0, SIZE_MAX};
    take(smoother, path);
    while (skip_corners(&work))
        continue;
    for (size_t sweep = 0; sweep < SM_COUNT(longest_legs); sweep++) {
        bend_and_move(&work, longest_legs[sweep], 2);
        SM_EACH (knot, smoother->knots)
            knot->tried = 0;
    }
    while (skip_corners(&work))
        continue;
    give_back(smoother, path);
}

void sm_smoother_free(sm_smoother *smoother)
{
    SM_FREE(smoother->knots);
    SM_FREE(smoother->spare);
}
