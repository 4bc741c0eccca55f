/* Reads the clearance field between voxel centres: at a point, and along a line. */
#pragma once

#include "daemon/map/field/field.h"

enum {
    SM_PROBE_WINDOW = 2 * SM_BLOCK_SIDE
};

/* Remembers the blocks last read. Make a new one when the map's field changes. */
typedef struct {
    const sm_map *map;
    sm_costs costs;
    bool shuns_assumed; /* no leg may rest on assumed space */
    uint32_t riskless;  /* a field value */
    sm_vec corner;      /* the low one of a window of 2 x 2 x 2 blocks */
    const sm_field_block *window[8];
    size_t samples; /* work done so far */
} sm_probe;

typedef struct {
    double proven_squared; /* the clearance squared is at least this, which may be negative */
    double estimate;       /* for prices only */
} sm_sample;

typedef struct {
    sm_vec at;
    sm_sample sample;
} sm_point;

typedef struct {
    double cost;
    double clearance; /* proven for the whole line */
} sm_leg;

sm_probe sm_probe_on(const sm_map *map, sm_costs costs);
sm_sample sm_probe_sample(sm_probe *probe, sm_vec at);

void sm_probe_centre_window(sm_probe *probe, sm_cell voxel);

/* Moves the window if it must, to serve samples within `reach` of a point along each axis: at most
 * 6. Returns the point's place in the window. */
static inline sm_vec sm_probe_cover(sm_probe *probe, sm_vec at, double reach)
{
    const double half = SM_PROBE_WINDOW / 2.0;
    const sm_vec local = sm_sub(at, probe->corner);
    if (sm_extent(sm_sub(local, (sm_vec){half, half, half})) < half - 2 - reach)
        return local;
    sm_probe_centre_window(probe, sm_cell_at(at));
    return sm_sub(at, probe->corner);
}

/* How the clearance changes round a point, over a voxel or two. For guidance only. */
typedef struct {
    sm_vec slope;
    sm_vec bend; /* how fast the slope falls, along each axis: high on a ridge, never negative */
} sm_relief;

sm_relief sm_probe_relief(sm_probe *probe, sm_vec at);

/* These start to fetch what a sample at this point will read. The second waits for what the first
 * fetches, so other work is best done between them. */
void sm_probe_prefetch_blocks(sm_probe *probe, sm_vec point);
void sm_probe_prefetch(sm_probe *probe, sm_vec point);

/* Between the samples of a line whose tighter end has this clearance: long enough to be quick,
 * short enough to price a wall's bumps and to keep the ball rule tight. */
static inline double sm_probe_stride(const sm_costs *costs, double tighter)
{
    return sm_max(1, 0.4 * sm_min(tighter, sm_max(costs->d_max, 2 * costs->r_min)));
}

/* Prices a straight line. False unless it is proven to keep r_min and costs less than `limit`. */
bool sm_probe_leg(sm_probe *probe, const sm_point *from, const sm_point *to, double limit,
                  sm_leg *leg);

/* The same with no limit, by the voxels themselves: it takes microseconds, and fails only if the
 * line truly comes nearer than r_min. */
bool sm_probe_exact_leg(sm_probe *probe, const sm_point *from, const sm_point *to, sm_leg *leg);

/* A point whose clearance is known. */
static inline sm_point sm_point_known(sm_vec at, double clearance)
{
    return (sm_point){at, {sm_square(clearance), clearance}};
}

static inline sm_point sm_point_of_ball(const sm_ball *ball)
{
    return sm_point_known(sm_ball_centre(ball), ball->radius);
}

static inline sm_point sm_probe_point(sm_probe *probe, sm_vec at)
{
    return (sm_point){at, sm_probe_sample(probe, at)};
}
