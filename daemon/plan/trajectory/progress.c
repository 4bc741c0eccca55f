#include "daemon/plan/trajectory/progress.h"

enum {
    CHORDS_IN_PIECE = 8
};

/* Whether the way, having come within reach, comes no nearer after this leg's `share`. */
static bool passes(sm_vec from, sm_vec to, bool is_last, sm_vec robot, double reach, double *share)
{
    const sm_vec leg = sm_sub(to, from);
    const double length_squared = sm_dot(leg, leg);
    *share = length_squared > 0
                 ? sm_min(1, sm_max(0, sm_dot(sm_sub(robot, from), leg) / length_squared))
                 : 1;
    return (*share < 1 || is_last) && sm_distance(robot, sm_lerp(from, to, *share)) <= reach;
}

sm_path_progress sm_progress_on_path(const sm_vec *points, size_t count, sm_vec robot, double reach)
{
    double share;
    for (size_t leg = 0; leg + 1 < count; leg++)
        if (passes(points[leg], points[leg + 1], leg + 2 == count, robot, reach, &share))
            return (sm_path_progress){leg, share};
    return (sm_path_progress){0};
}

double sm_progress_on_trajectory(sm_trajectory trajectory, double from_time, sm_vec robot,
                                 double reach)
{
    sm_trajectory_cursor here = {0};
    sm_vec from = sm_trajectory_seek(trajectory, &here, from_time).position;
    for (; here.piece < trajectory.count; here.began += trajectory.pieces[here.piece++].duration) {
        const sm_piece *piece = &trajectory.pieces[here.piece];
        const double flown = sm_max(0, sm_min(piece->duration, from_time - here.began));
        const double step = (piece->duration - flown) / CHORDS_IN_PIECE;
        for (int i = 0; i < CHORDS_IN_PIECE; i++) {
            const sm_vec to = sm_piece_at(piece, flown + (i + 1) * step).position;
            const bool is_last = here.piece + 1 == trajectory.count && i + 1 == CHORDS_IN_PIECE;
            double share;
            if (passes(from, to, is_last, robot, reach, &share))
                return here.began + flown + (i + share) * step;
            from = to;
        }
    }
    return from_time;
}
