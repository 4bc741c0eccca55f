#include "daemon/plan/smooth.h"

/* Light smoothing tries only corners whose detour is at least this share of the whole cost. */
#define WORTHWHILE_SHARE 0.0025
#define LIGHT_SAMPLES 400U
/* It moves waypoints away from walls where the risk is this many times that. */
#define RISK_TO_DETOUR 16

/* A straight line must not lose to its own halves by the rounding of their prices. */
#define TIE 1e-4

typedef struct {
    sm_probe *probe;
    double least_detour;
    size_t last_sample; /* the probe's count at which to stop */
} effort;

static bool is_worth_trying(const effort *work, const sm_waypoint *before,
                            const sm_waypoint *corner)
{
    const sm_vec a = before->point.at;
    const sm_vec b = corner->point.at;
    const sm_vec c = corner[1].point.at;
    const double detour = sm_distance(a, b) + sm_distance(b, c) - sm_distance(a, c);
    return work->probe->samples < work->last_sample && detour >= work->least_detour;
}

static bool try_skip(sm_probe *probe, const sm_waypoint *before, sm_waypoint *corner)
{
    sm_waypoint *after = corner + 1;
    const double limit = corner->leg.cost + after->leg.cost + TIE;
    sm_leg leg;
    if (!sm_probe_leg(probe, &before->point, &after->point, limit, &leg))
        return false;
    after->leg = leg;
    return true;
}

static bool skip_corners(const effort *work, sm_path *path)
{
    const size_t count = path->count;
    size_t kept = 1;
    for (size_t i = 1; i < count; i++) {
        const sm_waypoint *before = &path->items[kept - 1];
        /* Never two in a row, so that long lines are priced in a few rounds and not at each step.
         */
        if (i + 1 < count && is_worth_trying(work, before, &path->items[i]) &&
            try_skip(work->probe, before, &path->items[i]))
            i++;
        path->items[kept++] = path->items[i];
    }
    path->count = kept;
    return kept < count;
}

static bool try_move(sm_probe *probe, sm_waypoint *corner, sm_point moved)
{
    const sm_vec to = moved.at;
    const double limit = corner->leg.cost + corner[1].leg.cost - TIE;
    sm_leg in;
    sm_leg out;
    if (!sm_band_holds(probe->map->band, to.z) ||
        moved.sample.proven_squared < sm_square(probe->costs.r_min) ||
        !sm_probe_leg(probe, &corner[-1].point, &moved, limit - sm_distance(to, corner[1].point.at),
                      &in) ||
        !sm_probe_leg(probe, &moved, &corner[1].point, limit - in.cost, &out))
        return false;
    *corner = (sm_waypoint){moved, in};
    corner[1].leg = out;
    return true;
}

/* Moves a corner half way to the line between its neighbours. */
static void try_pull(sm_probe *probe, sm_waypoint *corner)
{
    const double in = sm_distance(corner[-1].point.at, corner->point.at);
    const double out = sm_distance(corner->point.at, corner[1].point.at);
    if (in + out == 0)
        return;
    const sm_vec on_line = sm_lerp(corner[-1].point.at, corner[1].point.at, in / (in + out));
    try_move(probe, corner, sm_probe_point(probe, sm_lerp(corner->point.at, on_line, 0.5)));
}

static void pull_corners(const effort *work, sm_path *path)
{
    for (size_t i = 1; i + 1 < path->count; i++)
        if (is_worth_trying(work, &path->items[i - 1], &path->items[i]))
            try_pull(work->probe, &path->items[i]);
}

static bool try_step(sm_probe *probe, sm_waypoint *corner, sm_vec offset, double least_gain)
{
    const sm_point moved = sm_probe_point(probe, sm_add(corner->point.at, offset));
    return moved.sample.estimate >= corner->point.sample.estimate + least_gain &&
           try_move(probe, corner, moved);
}

/* Tries a step each way along two directions across the path. One is level, since floors are. A
 * step that gains less clearance than `least_gain` is not priced. */
static void nudge(sm_probe *probe, sm_waypoint *corner, double step, double least_gain)
{
    const sm_vec along = sm_sub(corner[1].point.at, corner[-1].point.at);
    const bool is_steep = sm_square(along.z) > 0.9 * sm_dot(along, along);
    const sm_vec level = sm_cross(along, is_steep ? (sm_vec){1, 0, 0} : (sm_vec){0, 0, 1});
    const sm_vec across[2] = {level, sm_cross(along, level)};
    for (int i = 0; i < 2 && sm_norm(across[i]) > 0; i++) {
        const sm_vec offset = sm_scale(across[i], step / sm_norm(across[i]));
        if (!try_step(probe, corner, offset, least_gain))
            try_step(probe, corner, sm_scale(offset, -1), least_gain);
    }
}

static void halve(sm_probe *probe, const sm_point *from, sm_waypoint *to, sm_path *path)
{
    const sm_vec half_way = sm_lerp(from->at, to->point.at, 0.5);
    sm_waypoint middle = {sm_probe_point(probe, half_way), {0, 0}};
    sm_leg second;
    if (sm_probe_leg(probe, from, &middle.point, INFINITY, &middle.leg) &&
        sm_probe_leg(probe, &middle.point, &to->point, INFINITY, &second)) {
        SM_PUSH(*path, middle);
        to->leg = second;
    }
}

/* Halves the legs that carry risk, where both halves can be proven by themselves. */
static void divide(sm_probe *probe, sm_path *path, sm_path *spare, double longest,
                   double least_risk)
{
    spare->count = 0;
    SM_PUSH(*spare, path->items[0]);
    for (size_t i = 1; i < path->count; i++) {
        sm_waypoint to = path->items[i];
        const sm_point *from = &path->items[i - 1].point;
        const double length = sm_distance(from->at, to.point.at);
        if (length > longest && to.leg.cost > length + least_risk)
            halve(probe, from, &to, spare);
        SM_PUSH(*spare, to);
    }
    const sm_path divided = *spare;
    *spare = *path;
    *path = divided;
}

static bool has_risk_worth_trying(const effort *work, const sm_waypoint *corner)
{
    const double length = sm_distance(corner[-1].point.at, corner->point.at) +
                          sm_distance(corner->point.at, corner[1].point.at);
    return work->probe->samples < work->last_sample &&
           corner->leg.cost + corner[1].leg.cost - length > RISK_TO_DETOUR * work->least_detour;
}

void sm_smooth_lightly(sm_probe *probe, sm_path *path, sm_path *spare)
{
    static const double steps[] = {2, 1, 0.5};
    const effort work = {probe, WORTHWHILE_SHARE * sm_path_cost(path),
                         probe->samples + LIGHT_SAMPLES};
    while (skip_corners(&work, path))
        continue;
    pull_corners(&work, path);
    /* An end near a wall should leave it at once, which takes a waypoint that no sphere gave. */
    for (size_t round = 0; round < SM_COUNT(steps) && probe->samples < work.last_sample; round++) {
        divide(probe, path, spare, 8 * steps[round], RISK_TO_DETOUR * work.least_detour);
        for (size_t i = 1; i + 1 < path->count; i++)
            if (has_risk_worth_trying(&work, &path->items[i]))
                nudge(probe, &path->items[i], steps[round], -0.01 * steps[round]);
        pull_corners(&work, path);
    }
    skip_corners(&work, path);
}

void sm_smooth_fully(sm_probe *probe, sm_path *path, sm_path *spare)
{
    /* Coarse to fine, in voxels. */
    static const struct {
        double longest_leg, step;
    } sweeps[] = {{24, 1}, {16, 1}, {12, 0.5}, {8, 0.5}, {6, 0.25}, {6, 0.25}, {6, 0.12}};
    const effort work = {probe, 0, SIZE_MAX};
    while (skip_corners(&work, path))
        continue;
    for (size_t sweep = 0; sweep < SM_COUNT(sweeps); sweep++) {
        divide(probe, path, spare, sweeps[sweep].longest_leg, TIE);
        for (size_t i = 1; i + 1 < path->count; i++) {
            try_pull(probe, &path->items[i]);
            nudge(probe, &path->items[i], sweeps[sweep].step, -INFINITY);
        }
    }
    while (skip_corners(&work, path))
        continue;
}
