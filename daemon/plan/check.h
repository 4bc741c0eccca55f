/* What a flight controller asks of a path that it already has. In metres, in the grid's frame. */
#pragma once

#include "daemon/plan/interrupt.h"
#include "daemon/plan/path.h"

typedef struct {
    bool is_safe;
    /* If it is safe. */
    double length, risk, min_clearance;
    double assumed; /* the length that rests on assumed space */
    /* If not: the last place known to be safe, or the start if even that is not. */
    size_t leg; /* from this waypoint to the next */
    sm_vec at;
    double distance;     /* along the path */
    const sm_zone *zone; /* the cause, if a zone is */
} sm_path_check;

/* Proves that every point of the path keeps r_min, less a ten-thousandth of a voxel, and stays in
 * the band. A path that the planner gave for this map passes, unless it escaped. There must be a
 * point. */
sm_path_check sm_check_path(const sm_map *map, const sm_costs *costs, const sm_vec *points,
                            size_t count, const sm_interrupt *interrupt);

/* Exact, up to the map's horizon. */
double sm_clearance_at(const sm_map *map, sm_vec point);

typedef struct {
    sm_vec centre;
    double radius;
} sm_free_sphere;

typedef SM_ARRAY(sm_free_sphere) sm_corridor;

/* Appends free spheres centred on a safe path, from its start to its end. A robot of radius r_min
 * at one centre can move to the next without leaving that sphere, except where the path has less
 * than a quarter of a voxel to spare. A sphere is made smaller where such a robot would leave the
 * band, and with `seen_only` where it would hold assumed space. */
void sm_corridor_along(const sm_map *map, double r_min, bool seen_only, const sm_vec *points,
                       size_t count, sm_corridor *corridor);

/* Appends the path with each leg divided evenly into parts of at most `spacing`. Corners are kept,
 * since cutting one would void the proof. */
void sm_resample(const sm_vec *points, size_t count, double spacing, sm_polyline *out);
