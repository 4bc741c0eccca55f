/* A flight as cubic pieces in time, for the daemon, the C library and the simulator alike. Metres,
 * seconds and radians; yaw turns from x towards y, and is never wrapped. */
#pragma once

#include "common/base/memory.h"
#include "common/base/pose.h"

/* x(t) = x[0] + x[1] t + x[2] t^2 + x[3] t^3, with t from the piece's own start. The wire has these
 * numbers in this order. */
typedef struct {
    double duration;
    double x[4], y[4], z[4], yaw[4];
} sm_piece;

enum {
    SM_PIECE_NUMBERS = sizeof(sm_piece) / sizeof(double)
};

typedef SM_ARRAY(sm_piece) sm_pieces;

/* A view of pieces that another owns. */
typedef struct {
    const sm_piece *pieces;
    size_t count;
} sm_trajectory;

typedef struct {
    sm_vec position, velocity, acceleration;
    double yaw, yaw_rate;
} sm_motion;

static inline sm_trajectory sm_trajectory_of(const sm_pieces *pieces)
{
    return (sm_trajectory){pieces->items, pieces->count};
}

static inline sm_vec sm_piece_term(const sm_piece *piece, int power)
{
    return (sm_vec){piece->x[power], piece->y[power], piece->z[power]};
}

static inline void sm_piece_set_term(sm_piece *piece, int power, sm_vec term)
{
    piece->x[power] = term.x;
    piece->y[power] = term.y;
    piece->z[power] = term.z;
}

static inline sm_vec sm_piece_jerk(const sm_piece *piece)
{
    return sm_scale(sm_piece_term(piece, 3), 6);
}

/* Goes on from a motion with a constant jerk and a constant rate of yaw. */
sm_piece sm_piece_from(const sm_motion *start, sm_vec jerk, double duration);

sm_motion sm_piece_at(const sm_piece *piece, double time);

/* The same flight, from `time` into the piece. */
sm_piece sm_piece_after(const sm_piece *piece, double time);

/* The piece as it is in the frame that `pose` is given in. Yaw turns as the pose's x axis does. */
sm_piece sm_piece_moved(const sm_piece *piece, const sm_pose *pose);

double sm_trajectory_duration(sm_trajectory trajectory);

/* Remembers the piece last found, so that times in order cost no search. Begin with all zeroes. */
typedef struct {
    size_t piece;
    double began; /* that piece's start */
} sm_trajectory_cursor;

/* A time before the start or after the end gives that end. There must be a piece. */
sm_motion sm_trajectory_seek(sm_trajectory trajectory, sm_trajectory_cursor *cursor, double time);
sm_motion sm_trajectory_at(sm_trajectory trajectory, double time);

/* From x east, y north, z up, to north, east, down with yaw clockwise from north, within +-pi. */
sm_motion sm_motion_in_ned(const sm_motion *motion);
