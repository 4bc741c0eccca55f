#include "daemon/plan/check.h"

#include <assert.h>

#include "daemon/map/voxels/line.h"
#include "daemon/map/voxels/occupancy.h"
#include "daemon/plan/ends.h"

/* In voxels. Without it, a path that runs at exactly r_min would be divided for ever. */
#define TOLERANCE 1e-4

typedef struct {
    sm_probe probe;
    double needed_squared, least_squared;
    sm_vec last_safe, first_unsafe;
} checker;

static double exact_clearance(const sm_map *map, sm_vec at)
{
    if (!sm_is_on_grid(at))
        return 0;
    /* The field narrows the search, where it has a block. */
    const double at_most = sm_max(sm_field_clearance(sm_field_value_at(map, sm_cell_at(at))),
                                  sm_field_floor(&map->model)) +
                           SM_HALF_DIAGONAL;
    return sm_occupancy_clearance(map, at, sm_min(at_most, map->model.horizon));
}

double sm_clearance_at(const sm_map *map, sm_vec point)
{
    return exact_clearance(map, sm_in_voxels(map, point)) * map->model.settings.resolution;
}

static sm_point measure(checker *check, sm_vec at)
{
    if (sm_is_on_grid(at)) {
        const sm_point point = {at, sm_probe_sample(&check->probe, at)};
        if (point.sample.proven_squared > sm_square(check->probe.costs.r_min + 0.5))
            return point;
    }
    return sm_point_known(at, exact_clearance(check->probe.map, at));
}

/* `from` is safe. Halves the line until the ball rule proves it, or a point on it is unsafe. */
static bool prove(checker *check, const sm_point *from, const sm_point *to)
{
    const double length_squared = sm_distance_squared(from->at, to->at);
    const double proven = sm_ball_rule_squared(from->sample.proven_squared,
                                               to->sample.proven_squared, length_squared);
    if (proven >= check->needed_squared && sm_band_holds(check->probe.map->band, to->at.z)) {
        check->least_squared = sm_min(check->least_squared, proven);
        check->last_safe = to->at;
        return true;
    }
    if (length_squared < sm_square(10 * TOLERANCE)) {
        check->first_unsafe = to->at;
        return false;
    }
    const sm_point middle = measure(check, sm_lerp(from->at, to->at, 0.5));
    return prove(check, from, &middle) && prove(check, &middle, to);
}

/* A voxel at a time, so that even a leg to infinity fails where the free space ends. */
static bool walk_leg(checker *check, sm_point *here, sm_vec to, double *risk)
{
    const sm_vec from = here->at;
    const double length = sm_distance(from, to);
    if (!isfinite(length))
        return false;
    const double steps = ceil(length);
    for (uint64_t step = 1; (double)step <= steps; step++) {
        const sm_point next =
            measure(check, (double)step == steps ? to : sm_lerp(from, to, (double)step / steps));
        if (!prove(check, here, &next))
            return false;
        const sm_costs *costs = &check->probe.costs;
        *risk += ((sm_cost_rate(costs, here->sample.estimate) +
                   sm_cost_rate(costs, next.sample.estimate)) /
                      2 -
                  1) *
                 length / steps;
        *here = next;
    }
    return true;
}

static const sm_zone *find_cause(const checker *check)
{
    const sm_map *map = check->probe.map;
    const sm_vec at = check->first_unsafe;
    if (!sm_is_on_grid(at))
        return NULL;
    const bool in_band = sm_band_holds(map->band, at.z);
    return sm_zone_to_blame(map, at, in_band ? SM_END_TOO_TIGHT : SM_END_OUTSIDE_BAND,
                            exact_clearance(map, at));
}

sm_path_check sm_check_path(const sm_map *map, const sm_costs *costs, const sm_vec *points,
                            size_t count, const sm_interrupt *interrupt)
{
    assert(count > 0);
    const double voxel = map->model.settings.resolution;
    const sm_vec start = sm_in_voxels(map, points[0]);
    checker check = {.probe = sm_probe_on(map, sm_costs_in_voxels(costs, voxel)),
                     .last_safe = start,
                     .first_unsafe = start};
    check.needed_squared = sm_square(check.probe.costs.r_min - TOLERANCE);
    sm_point here = measure(&check, start);
    check.least_squared = here.sample.proven_squared;
    sm_path_check result = {.is_safe = check.least_squared >= check.needed_squared &&
                                       sm_band_holds(map->band, start.z),
                            .at = points[0]};
    for (size_t leg = 0; result.is_safe && leg + 1 < count; leg++) {
        result.is_safe =
            walk_leg(&check, &here, sm_in_voxels(map, points[leg + 1]), &result.risk) &&
            !sm_is_interrupted(interrupt);
        result.leg = leg;
        result.at = sm_scale(check.last_safe, voxel);
        result.distance += sm_distance(points[leg], result.at);
    }
    if (!result.is_safe)
        return (sm_path_check){.leg = result.leg,
                               .at = result.at,
                               .distance = result.distance,
                               .zone = find_cause(&check)};
    double assumed = 0;
    for (size_t leg = 0; map->assumed_voxels && leg + 1 < count && !sm_is_interrupted(interrupt);
         leg++)
        assumed += sm_assumed_length(map, sm_in_voxels(map, points[leg]),
                                     sm_in_voxels(map, points[leg + 1]), check.probe.costs.r_min);
    return (sm_path_check){.is_safe = true,
                           .assumed = sm_min(assumed * voxel, result.distance),
                           .length = result.distance,
                           .risk = result.risk * voxel,
                           .min_clearance = sqrt(check.least_squared) * voxel};
}

static sm_free_sphere free_sphere_at(const sm_map *map, double r_min, bool seen_only, sm_vec centre)
{
    const double voxel = map->model.settings.resolution;
    const double in_band =
        sm_min(centre.z - map->band.floor * voxel, map->band.ceiling * voxel - centre.z);
    double radius = sm_min(sm_clearance_at(map, centre), r_min + sm_max(0, in_band));
    if (seen_only) {
        const sm_vec at = sm_in_voxels(map, centre);
        radius = sm_line_clearance(map, SM_ASSUMED, at, at, radius / voxel) * voxel;
    }
    return (sm_free_sphere){centre, radius};
}

void sm_corridor_along(const sm_map *map, double r_min, bool seen_only, const sm_vec *points,
                       size_t count, sm_corridor *corridor)
{
    assert(count > 0);
    const double shortest_step = map->model.settings.resolution / 4;
    double ahead = 0; /* along the path, from the start of the leg to the next centre */
    for (size_t leg = 0; leg + 1 < count; leg++) {
        const double length = sm_distance(points[leg], points[leg + 1]);
        while (ahead < length) {
            const sm_vec centre = sm_lerp(points[leg], points[leg + 1], ahead / length);
            SM_PUSH(*corridor, free_sphere_at(map, r_min, seen_only, centre));
            ahead += sm_max(SM_LAST(*corridor).radius - r_min, shortest_step);
        }
        ahead -= length;
    }
    SM_PUSH(*corridor, free_sphere_at(map, r_min, seen_only, points[count - 1]));
}

void sm_resample(const sm_vec *points, size_t count, double spacing, sm_polyline *out)
{
    assert(count > 0 && spacing > 0);
    for (size_t leg = 0; leg + 1 < count; leg++) {
        const size_t parts =
            (size_t)sm_max(1, ceil(sm_distance(points[leg], points[leg + 1]) / spacing));
        SM_PUSH(*out, points[leg]);
        for (size_t part = 1; part < parts; part++)
            SM_PUSH(*out, sm_lerp(points[leg], points[leg + 1], (double)part / (double)parts));
    }
    SM_PUSH(*out, points[count - 1]);
}
