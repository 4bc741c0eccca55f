#include "daemon/plan/trajectory/guess.h"

#include <assert.h>

/* The shares of the limits that the guess uses. */
#define SPEED_SHARE 0.85
#define ACCELERATION_SHARE 0.6
/* A piece is at most this many clearances long, so that its samples miss no obstacle. */
#define PIECE_LENGTH 1.15
/* From either end, each piece may be longer than the last by this share. */
#define GROWTH 0.6

enum {
    LEAST_STATIONS = 12,
    LEAST_PIECES = 6,
    BEND_STATIONS = 4, /* on each side of a bend, over which it is measured */
    STOP_PIECES = 10,
};

/* Evenly spaced. Gives the spacing. */
static double place_stations(sm_stations *stations, const sm_flight_problem *problem,
                             const sm_vec *points, size_t count)
{
    const double voxel = problem->map->model.settings.resolution;
    const double length = sm_polyline_length(points, count);
    assert(length > 0);
    const size_t gaps =
        LEAST_STATIONS + (size_t)(length / sm_max(voxel, problem->costs.r_min * 0.6));
    const double spacing = length / (double)gaps;
    SM_RESIZE(*stations, gaps + 1);
    size_t leg = 0;
    double ahead = 0; /* from that leg's start */
    for (size_t i = 0; i <= gaps; i++, ahead += spacing) {
        while (leg + 2 < count && ahead > sm_distance(points[leg], points[leg + 1])) {
            ahead -= sm_distance(points[leg], points[leg + 1]);
            leg++;
        }
        const double share = ahead / (sm_distance(points[leg], points[leg + 1]) + DBL_MIN);
        const sm_vec at = sm_lerp(points[leg], points[leg + 1], sm_min(1, share));
        const uint16_t value =
            sm_field_value_at(problem->map, sm_cell_at(sm_in_voxels(problem->map, at)));
        stations->items[i] = (sm_station){.at = at,
                                          .clearance = sm_max(sm_max(voxel, problem->costs.r_min),
                                                              voxel * sm_field_clearance(value))};
    }
    return spacing;
}

static double speed_in_bend(const sm_stations *stations, size_t i, double spacing,
                            double acceleration)
{
    const size_t left = stations->count - 1 - i;
    const size_t nearest_end = i < left ? i : left;
    const size_t span = nearest_end < BEND_STATIONS ? nearest_end : BEND_STATIONS;
    const sm_station *here = &stations->items[i];
    const sm_vec in = sm_sub(here->at, (here - span)->at);
    const sm_vec out = sm_sub(here[span].at, here->at);
    const double turn = sm_distance(in, out) / sm_square((double)span * spacing);
    const double straightness = sm_norm(sm_add(in, out)) / (2 * (double)span * spacing);
    return sm_max(straightness, 0.1) * sqrt(acceleration / (turn + 1e-12));
}

static void time_stations(sm_stations *stations, const sm_flight_problem *problem, double spacing,
                          double first_speed)
{
    const double acceleration = ACCELERATION_SHARE * problem->limits.acceleration;
    const double gain = 2 * acceleration * spacing;
    const size_t last = stations->count - 1;
    sm_station *all = stations->items;
    for (size_t i = last - 1; i > 0; i--)
        all[i].speed =
            sm_min(sm_min(SPEED_SHARE *
                              sm_speed_allowed(&problem->limits, &problem->costs, all[i].clearance),
                          speed_in_bend(stations, i, spacing, problem->limits.acceleration)),
                   sqrt(sm_square(all[i + 1].speed) + gain));
    all[0].speed = first_speed;
    for (size_t i = 1; i <= last; i++) {
        const double before = sm_square(all[i - 1].speed);
        if (i < last)
            all[i].speed = sm_max(sm_min(all[i].speed, sqrt(before + gain)),
                                  sqrt(sm_excess(before - gain / ACCELERATION_SHARE)));
        all[i].time = all[i - 1].time + 2 * spacing / (all[i - 1].speed + all[i].speed);
    }
}

/* Moves `station` on to the last one that is passed by then, but never to the end. */
static const sm_station *station_at(const sm_stations *stations, const sm_station *station,
                                    double time)
{
    while (station + 1 < &SM_LAST(*stations) && station[1].time <= time)
        station++;
    return station;
}

static sm_vec position_at(const sm_station *station, double time)
{
    const double share = sm_min(1, (time - station->time) / (station[1].time - station->time));
    const double mean_speed = station->speed + (station[1].speed - station->speed) * share / 2;
    return sm_lerp(station->at, station[1].at,
                   share * 2 * mean_speed / (station->speed + station[1].speed));
}

static void place_knots(const sm_stations *stations, const sm_flight_problem *problem,
                        sm_spline *spline)
{
    const sm_limits *limits = &problem->limits;
    /* A piece's tightest place limits all its speed. */
    const double clearances =
        sm_slows_when_tight(limits, &problem->costs) ? PIECE_LENGTH / 2 : PIECE_LENGTH;
    const double end = SM_LAST(*stations).time;
    const double at_an_end = sm_max(0.05, limits->acceleration / limits->jerk);
    const sm_station *station = stations->items;
    double time = 0;
    spline->knots.count = 0;
    while (time < end) {
        station = station_at(stations, station, time);
        double clearance = station->clearance;
        double speed = station->speed;
        for (const sm_station *ahead = station + 1;
             ahead <= &SM_LAST(*stations) && ahead <= station + BEND_STATIONS; ahead++) {
            clearance = sm_min(clearance, ahead->clearance);
            speed = sm_max(speed, ahead->speed);
        }
        const double length = clearances * clearance;
        speed =
            sm_max(speed, sm_min(SPEED_SHARE * limits->speed, sqrt(limits->acceleration * length)));
        const double graded = at_an_end + GROWTH * sm_min(time, (end - time) / (1 + GROWTH));
        const double duration = sm_min(sm_min(length / speed, graded), end / LEAST_PIECES);
        SM_PUSH(spline->knots, (sm_spline_knot){.duration = duration});
        time += duration;
    }
    SM_EACH (knot, spline->knots)
        knot->duration *= end / time;
    SM_PUSH(spline->knots, (sm_spline_knot){.control = SM_LAST(*stations).at});
}

void sm_guess_along(sm_stations *stations, const sm_flight_problem *problem, const sm_motion *start,
                    const sm_vec *points, size_t count, sm_spline *spline)
{
    const double spacing = place_stations(stations, problem, points, count);
    time_stations(stations, problem, spacing, sm_norm(start->velocity));
    place_knots(stations, problem, spline);
    spline->start = *start;
    spline->has_free_end = false;
    /* A control point lies near the curve at the mean of its three times. */
    sm_spline_knot *knots = spline->knots.items;
    const sm_station *station = stations->items;
    double time = knots[0].duration;
    for (size_t k = SM_FIRST_FREE_CONTROL; k + 1 < spline->knots.count; k++) {
        const double mean = time + (2 * knots[k - 2].duration + knots[k - 1].duration) / 3;
        station = station_at(stations, station, mean);
        knots[k].control = position_at(station, mean);
        time += knots[k - 2].duration;
    }
}

void sm_guess_stop(sm_trajectory brake, sm_vec aside, sm_spline *spline)
{
    const double duration = sm_trajectory_duration(brake) / (STOP_PIECES - 1);
    spline->start = sm_trajectory_at(brake, 0);
    spline->has_free_end = true;
    SM_RESIZE(spline->knots, STOP_PIECES + 1);
    for (int k = 0; k <= STOP_PIECES; k++) {
        const double share = sm_excess(k - 2) / (STOP_PIECES - 2);
        const sm_vec drift = sm_scale(aside, share * share * (3 - 2 * share));
        spline->knots.items[k] =
            (sm_spline_knot){sm_add(sm_trajectory_at(brake, (k - 1) * duration).position, drift),
                             k < STOP_PIECES ? duration : 0};
    }
}
