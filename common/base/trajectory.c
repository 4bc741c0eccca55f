#include "common/base/trajectory.h"

#include <assert.h>

sm_piece sm_piece_from(const sm_motion *start, sm_vec jerk, double duration)
{
    sm_piece piece = {.duration = duration, .yaw = {start->yaw, start->yaw_rate}};
    sm_piece_set_term(&piece, 0, start->position);
    sm_piece_set_term(&piece, 1, start->velocity);
    sm_piece_set_term(&piece, 2, sm_scale(start->acceleration, 0.5));
    sm_piece_set_term(&piece, 3, sm_scale(jerk, 1.0 / 6));
    return piece;
}

static double value(const double terms[4], double t)
{
    return terms[0] + t * (terms[1] + t * (terms[2] + t * terms[3]));
}

static double slope(const double terms[4], double t)
{
    return terms[1] + t * (2 * terms[2] + t * 3 * terms[3]);
}

static double bend(const double terms[4], double t)
{
    return 2 * terms[2] + t * 6 * terms[3];
}

sm_motion sm_piece_at(const sm_piece *piece, double time)
{
    return (sm_motion){{value(piece->x, time), value(piece->y, time), value(piece->z, time)},
                       {slope(piece->x, time), slope(piece->y, time), slope(piece->z, time)},
                       {bend(piece->x, time), bend(piece->y, time), bend(piece->z, time)},
                       value(piece->yaw, time),
                       slope(piece->yaw, time)};
}

sm_piece sm_piece_after(const sm_piece *piece, double time)
{
    const sm_motion start = sm_piece_at(piece, time);
    sm_piece rest = sm_piece_from(&start, sm_piece_jerk(piece), piece->duration - time);
    rest.yaw[2] = bend(piece->yaw, time) / 2;
    rest.yaw[3] = piece->yaw[3];
    return rest;
}

sm_piece sm_piece_moved(const sm_piece *piece, const sm_pose *pose)
{
    sm_piece moved = *piece;
    sm_piece_set_term(&moved, 0, sm_pose_apply(pose, sm_piece_term(piece, 0)));
    for (int power = 1; power < 4; power++)
        sm_piece_set_term(&moved, power, sm_rotate(pose->rotation, sm_piece_term(piece, power)));
    moved.yaw[0] += sm_heading_of(pose->rotation);
    return moved;
}

double sm_trajectory_duration(sm_trajectory trajectory)
{
    double duration = 0;
    for (size_t i = 0; i < trajectory.count; i++)
        duration += trajectory.pieces[i].duration;
    return duration;
}

sm_motion sm_trajectory_seek(sm_trajectory trajectory, sm_trajectory_cursor *cursor, double time)
{
    assert(cursor->piece < trajectory.count);
    if (time < cursor->began)
        *cursor = (sm_trajectory_cursor){0};
    while (cursor->piece + 1 < trajectory.count &&
           time >= cursor->began + trajectory.pieces[cursor->piece].duration)
        cursor->began += trajectory.pieces[cursor->piece++].duration;
    const sm_piece *piece = &trajectory.pieces[cursor->piece];
    return sm_piece_at(piece, sm_max(0, sm_min(piece->duration, time - cursor->began)));
}

sm_motion sm_trajectory_at(sm_trajectory trajectory, double time)
{
    return sm_trajectory_seek(trajectory, &(sm_trajectory_cursor){0}, time);
}

static sm_vec in_ned(sm_vec a)
{
    return (sm_vec){a.y, a.x, -a.z};
}

sm_motion sm_motion_in_ned(const sm_motion *motion)
{
    return (sm_motion){in_ned(motion->position), in_ned(motion->velocity),
                       in_ned(motion->acceleration), remainder(M_PI / 2 - motion->yaw, 2 * M_PI),
                       -motion->yaw_rate};
}
