/* The rate of yaw is chosen at each joint, and is linear between them. So it keeps its limit if it
 * does so at the joints. A joint's rate acts for half of each piece beside it: its "span". */
#include "daemon/plan/trajectory/yaw.h"

#include "daemon/plan/trajectory/straight.h"

/* Seconds: how far ahead the robot looks, and how long it takes to close in on a heading. */
#define LOOK_AHEAD 0.8
#define LAG 0.4
#define TURNING_PIECE 0.3
/* Of the distance flown: a steeper flight has no heading. */
#define LEAST_LEVEL_SHARE 0.3
/* In metres. */
#define LEAST_LEVEL_MOVE 0.05

enum {
    MAX_TURNING_PIECES = 16
};

static double clamp(double value, double low, double high)
{
    return sm_max(low, sm_min(high, value));
}

static double turn_between(double from, double to)
{
    return remainder(to - from, 2 * M_PI);
}

/* The way that the flight goes from here, or `otherwise`. */
static double heading(sm_trajectory flight, sm_trajectory_cursor here, double ahead,
                      double otherwise)
{
    const sm_vec from = sm_piece_term(&flight.pieces[here.piece], 0);
    const sm_vec move =
        sm_sub(sm_trajectory_seek(flight, &here, here.began + ahead).position, from);
    if (hypot(move.x, move.y) < sm_max(LEAST_LEVEL_MOVE, LEAST_LEVEL_SHARE * sm_norm(move)))
        return otherwise;
    return atan2(move.y, move.x);
}

static double first_yaw(const sm_flight_request *request, sm_trajectory flight)
{
    if (!request->any_start_yaw)
        return request->start.yaw;
    const double otherwise = request->has_end_yaw ? request->end_yaw : 0;
    return request->keeps_yaw
               ? otherwise
               : heading(flight, (sm_trajectory_cursor){0}, 2 * LOOK_AHEAD, otherwise);
}

/* The spans of all joints but the two ends. */
static double steering_time(const sm_pieces *pieces)
{
    return sm_trajectory_duration(sm_trajectory_of(pieces)) -
           (pieces->items[0].duration + SM_LAST(*pieces).duration) / 2;
}

static void make_time_to_turn(double needed, sm_pieces *pieces)
{
    const double lacking = needed - steering_time(pieces);
    if (lacking <= 0)
        return;
    const sm_vec end = sm_end_of(pieces).position;
    const int parts = (int)sm_min(MAX_TURNING_PIECES, ceil(lacking / TURNING_PIECE));
    for (int i = 0; i < parts; i++)
        sm_hover(end, lacking / parts, pieces);
    sm_hover(end, TURNING_PIECE, pieces);
}

void sm_steer_yaw(const sm_flight_request *request, sm_pieces *pieces)
{
    const double limit = (1 - 1e-6) * request->limits.yaw_rate;
    double yaw = first_yaw(request, sm_trajectory_of(pieces));
    double rate = request->start.yaw_rate;
    /* Where the yaw would settle if every later joint had no rate. */
    double bound_for = yaw + rate * pieces->items[0].duration / 2;
    if (request->has_end_yaw)
        make_time_to_turn(fabs(turn_between(bound_for, request->end_yaw)) / limit, pieces);

    const sm_trajectory flight = sm_trajectory_of(pieces);
    double time_left = steering_time(pieces);
    sm_trajectory_cursor next = {0};
    SM_EACH (piece, *pieces) {
        next = (sm_trajectory_cursor){next.piece + 1, next.began + piece->duration};
        double next_rate = 0;
        if (next.piece < flight.count) {
            const double span = (piece->duration + piece[1].duration) / 2;
            const double wanted = request->keeps_yaw
                                      ? bound_for
                                      : heading(flight, next, LOOK_AHEAD + span, bound_for);
            double turn = clamp(turn_between(bound_for, wanted) * -expm1(-span / LAG),
                                -limit * span, limit * span);
            time_left = sm_max(0, time_left - span);
            if (request->has_end_yaw && limit * time_left < M_PI) {
                const double to_end = turn_between(bound_for, request->end_yaw);
                turn = clamp(turn, to_end - limit * time_left, to_end + limit * time_left);
            }
            next_rate = clamp(turn / span, -limit, limit);
            bound_for += next_rate * span;
        }
        memcpy(piece->yaw, (double[]){yaw, rate, (next_rate - rate) / (2 * piece->duration), 0},
               sizeof piece->yaw);
        yaw += (rate + next_rate) / 2 * piece->duration;
        rate = next_rate;
    }
}
