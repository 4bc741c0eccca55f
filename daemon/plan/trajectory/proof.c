#include "daemon/plan/trajectory/proof.h"

#include <assert.h>

#include "daemon/plan/ends.h"

/* All in voxels. Without a tolerance, a flight at exactly r_min would be divided for ever. */
#define TOLERANCE 1e-4
#define BAND_SHARE_OF_TOLERANCE 0.01
#define SHORTEST_ARC 1e-3
/* Longer arcs would price the walls badly. */
#define LONGEST_PRICED_ARC 2.0
/* How far a bound may lie under the least clearance met: with room, and without. */
#define USUAL_SLACK 0.1
#define TIGHT_SLACK 0.02

enum {
    SPEED_PARTS = 4,
    MAX_DEPTH = 60,
};

/* The square of a quadratic Bezier curve is a quartic one, and lies under its coefficients. */
static double top_square(sm_vec from, sm_vec middle, sm_vec to)
{
    const double ends = sm_max(sm_dot(from, from), sm_dot(to, to));
    const double next = sm_max(sm_dot(from, middle), sm_dot(middle, to));
    return sm_max(sm_max(ends, next), (2 * sm_dot(middle, middle) + sm_dot(from, to)) / 3);
}

static double top_yaw_rate(const sm_piece *piece)
{
    const double turning = piece->yaw[3] != 0 ? -piece->yaw[2] / (3 * piece->yaw[3]) : 0;
    const double within = sm_max(0, sm_min(piece->duration, turning));
    return sm_max(sm_max(fabs(piece->yaw[1]), fabs(sm_piece_at(piece, within).yaw_rate)),
                  fabs(sm_piece_at(piece, piece->duration).yaw_rate));
}

/* Jerk is constant, and acceleration is linear and so greatest at an end. */
sm_peaks sm_piece_peaks(const sm_piece *piece)
{
    const double part = piece->duration / SPEED_PARTS;
    sm_motion from = sm_piece_at(piece, 0);
    const double first_acceleration = sm_norm(from.acceleration);
    double speed_squared = 0;
    for (int i = 1; i <= SPEED_PARTS; i++) {
        const sm_motion to = sm_piece_at(piece, i * part);
        const sm_vec middle = sm_add(from.velocity, sm_scale(from.acceleration, part / 2));
        speed_squared = sm_max(speed_squared, top_square(from.velocity, middle, to.velocity));
        from = to;
    }
    return (sm_peaks){sqrt(speed_squared), sm_max(first_acceleration, sm_norm(from.acceleration)),
                      sm_norm(sm_piece_jerk(piece)), top_yaw_rate(piece)};
}

sm_peaks sm_trajectory_peaks(sm_trajectory trajectory)
{
    sm_peaks top = {0};
    for (size_t i = 0; i < trajectory.count; i++) {
        const sm_peaks own = sm_piece_peaks(&trajectory.pieces[i]);
        top = (sm_peaks){sm_max(top.speed, own.speed), sm_max(top.acceleration, own.acceleration),
                         sm_max(top.jerk, own.jerk), sm_max(top.yaw_rate, own.yaw_rate)};
    }
    return top;
}

/* Part of a piece as a Bezier curve, in voxels. */
typedef struct {
    sm_point from, to;
    sm_vec inner[2];
    double end_time;
} arc;

typedef struct {
    sm_probe *probe;
    double needed;
    sm_band band;
    bool stops_early; /* at the first fault; else it goes on, to bound the clearance */
    double least_met, least_proven;
    double length, risk, assumed;
    bool left_band;
    sm_vec last_safe, first_unsafe;
    double safe_until;
} prover;

static prover prover_for(sm_probe *probe, double needed, double tolerance)
{
    const sm_band band = probe->map->band;
    const double spill = BAND_SHARE_OF_TOLERANCE * tolerance;
    return (prover){.probe = probe,
                    .needed = needed - tolerance,
                    .band = {band.floor - spill, band.ceiling + spill},
                    .least_met = INFINITY,
                    .least_proven = INFINITY};
}

static sm_point measure(prover *work, sm_vec at)
{
    const sm_map *map = work->probe->map;
    const double voxel = map->model.settings.resolution;
    sm_point point = sm_point_known(at, 0);
    if (sm_is_on_grid(at)) {
        point = sm_probe_point(work->probe, at);
        if (point.sample.proven_squared < sm_square(work->needed + 0.25))
            point = sm_point_known(at, sm_clearance_at(map, sm_scale(at, voxel)) / voxel);
    }
    work->least_met = sm_min(work->least_met, sqrt(point.sample.proven_squared));
    work->left_band |= !sm_band_holds(work->band, at.z);
    return point;
}

/* A Bezier curve lies in the hull of its control points, and distance to a line segment is convex.
 * So no point of the curve is further from its chord than the further inner point is. The ball rule
 * bounds the chord's clearance, and clearance falls no faster than distance. */
static double clearance_bound(const arc *curve)
{
    const double chord =
        sm_ball_rule_squared(curve->from.sample.proven_squared, curve->to.sample.proven_squared,
                             sm_distance_squared(curve->from.at, curve->to.at));
    const double bound = sqrt(sm_max(0, chord)) -
                         sm_max(sm_distance_to_line(curve->from.at, curve->to.at, curve->inner[0]),
                                sm_distance_to_line(curve->from.at, curve->to.at, curve->inner[1]));
    return bound > 0 ? bound : 0;
}

static bool hull_is_in(const arc *curve, sm_band band)
{
    return sm_band_holds(band, curve->from.at.z) && sm_band_holds(band, curve->inner[0].z) &&
           sm_band_holds(band, curve->inner[1].z) && sm_band_holds(band, curve->to.at.z);
}

static bool is_settled(const prover *work, double bound, bool is_in_band)
{
    if (!is_in_band && (work->stops_early || !work->left_band))
        return false;
    if (work->least_met >= work->needed)
        return bound >= sm_max(work->needed, work->least_met - USUAL_SLACK);
    return bound >= (work->stops_early ? work->needed : work->least_met - TIGHT_SLACK);
}

/* A curve is no further from its chord than the further of its inner points is. */
static double assumed_length(const prover *work, const arc *curve, double bound)
{
    const sm_map *map = work->probe->map;
    /* With no clearance, the arc may lie off the grid. */
    if (!map->assumed_voxels || bound == 0)
        return 0;
    const sm_vec from = curve->from.at;
    const sm_vec to = curve->to.at;
    const double bulge = sm_max(sm_distance_to_line(from, to, curve->inner[0]),
                                sm_distance_to_line(from, to, curve->inner[1]));
    return sm_assumed_length(map, from, to, work->needed + bulge);
}

static void accept(prover *work, const arc *curve, double bound, double polygon)
{
    const sm_costs *costs = &work->probe->costs;
    const double length = (polygon + sm_distance(curve->from.at, curve->to.at)) / 2;
    const double rate = (sm_cost_rate(costs, curve->from.sample.estimate) +
                         sm_cost_rate(costs, curve->to.sample.estimate)) /
                        2;
    work->least_proven = sm_min(work->least_proven, bound);
    work->length += length;
    work->risk += (rate - 1) * length;
    work->assumed += assumed_length(work, curve, bound);
    work->last_safe = curve->to.at;
    work->safe_until = curve->end_time;
}

/* Halves the arc, by de Casteljau's rule, until each part is settled. */
static bool prove(prover *work, const arc *curve, double duration, int depth)
{
    const double polygon = sm_distance(curve->from.at, curve->inner[0]) +
                           sm_distance(curve->inner[0], curve->inner[1]) +
                           sm_distance(curve->inner[1], curve->to.at);
    const bool is_least = polygon < SHORTEST_ARC || depth == MAX_DEPTH;
    if (polygon <= LONGEST_PRICED_ARC || is_least) {
        const double bound = clearance_bound(curve);
        const bool is_in_band = hull_is_in(curve, work->band);
        if (is_least && work->stops_early && !(bound >= work->needed && is_in_band)) {
            work->first_unsafe = curve->to.at;
            return false;
        }
        if (is_least || is_settled(work, bound, is_in_band)) {
            work->left_band |= !is_in_band;
            accept(work, curve, bound, polygon);
            return true;
        }
    }
    const sm_vec first = sm_lerp(curve->from.at, curve->inner[0], 0.5);
    const sm_vec between = sm_lerp(curve->inner[0], curve->inner[1], 0.5);
    const sm_vec last = sm_lerp(curve->inner[1], curve->to.at, 0.5);
    const sm_vec before = sm_lerp(first, between, 0.5);
    const sm_vec after = sm_lerp(between, last, 0.5);
    const sm_point middle = measure(work, sm_lerp(before, after, 0.5));
    const arc early = {curve->from, middle, {first, before}, curve->end_time - duration / 2};
    const arc late = {middle, curve->to, {after, last}, curve->end_time};
    return prove(work, &early, duration / 2, depth + 1) &&
           prove(work, &late, duration / 2, depth + 1);
}

static bool prove_piece(prover *work, const sm_piece *piece, double began)
{
    const sm_map *map = work->probe->map;
    const double third = piece->duration / 3;
    const sm_motion from = sm_piece_at(piece, 0);
    const sm_motion to = sm_piece_at(piece, piece->duration);
    const sm_point start = measure(work, sm_in_voxels(map, from.position));
    const arc whole = {start,
                       measure(work, sm_in_voxels(map, to.position)),
                       {sm_in_voxels(map, sm_add(from.position, sm_scale(from.velocity, third))),
                        sm_in_voxels(map, sm_sub(to.position, sm_scale(to.velocity, third)))},
                       began + piece->duration};
    work->last_safe = start.at;
    work->safe_until = began;
    return prove(work, &whole, piece->duration, 0);
}

sm_piece_proof sm_prove_piece(sm_probe *probe, const sm_piece *piece, double clearance)
{
    const double voxel = probe->map->model.settings.resolution;
    prover work = prover_for(probe, clearance / voxel, TOLERANCE / 2);
    prove_piece(&work, piece, 0);
    return (sm_piece_proof){work.least_proven >= work.needed,
                            !work.left_band,
                            work.least_proven * voxel,
                            work.length * voxel,
                            work.risk * voxel,
                            work.assumed * voxel};
}

static const sm_zone *find_cause(const prover *work)
{
    const sm_map *map = work->probe->map;
    const double voxel = map->model.settings.resolution;
    const sm_vec at = work->first_unsafe;
    if (!sm_is_on_grid(at))
        return NULL;
    return sm_zone_to_blame(map, at,
                            sm_band_holds(map->band, at.z) ? SM_END_TOO_TIGHT : SM_END_OUTSIDE_BAND,
                            sm_clearance_at(map, sm_scale(at, voxel)) / voxel);
}

sm_trajectory_check sm_check_trajectory(const sm_map *map, const sm_costs *costs,
                                        sm_trajectory trajectory, double from_time,
                                        const sm_interrupt *interrupt)
{
    assert(trajectory.count > 0);
    const double voxel = map->model.settings.resolution;
    sm_probe probe = sm_probe_on(map, sm_costs_in_voxels(costs, voxel));
    prover work = prover_for(&probe, probe.costs.r_min, TOLERANCE);
    work.stops_early = true;
    sm_trajectory_cursor here = {0};
    sm_trajectory_seek(trajectory, &here, from_time);
    for (; here.piece < trajectory.count; here.began += trajectory.pieces[here.piece++].duration) {
        const sm_piece *piece = &trajectory.pieces[here.piece];
        const double flown = sm_max(0, sm_min(piece->duration, from_time - here.began));
        const sm_piece rest = sm_piece_after(piece, flown);
        if (!prove_piece(&work, &rest, here.began + flown) || sm_is_interrupted(interrupt))
            return (sm_trajectory_check){{.leg = here.piece,
                                          .at = sm_scale(work.last_safe, voxel),
                                          .distance = work.length * voxel,
                                          .zone = find_cause(&work)},
                                         work.safe_until};
    }
    return (sm_trajectory_check){.path = {.is_safe = true,
                                          .length = work.length * voxel,
                                          .risk = work.risk * voxel,
                                          .assumed = work.assumed * voxel,
                                          .min_clearance = work.least_proven * voxel}};
}
