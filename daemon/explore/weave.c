#include "daemon/explore/weave.h"

#include "daemon/plan/check.h"

#define STEEPEST 0.3 /* a sine */
#define TURN 0.2     /* radians for each scan */
#define SPARE 0.5    /* voxels of room beyond r_min */

enum {
    WIDEST = 4 /* voxels */
};

sm_vec sm_weave_goal(const sm_outlook *outlook, const sm_eye *eye, const sm_vantage *view,
                     uint64_t scans)
{
    const sm_map *map = outlook->map;
    const double voxel = map->model.settings.resolution;
    const sm_vec line = sm_sub(sm_aim_position(map, view->aim), outlook->robot);
    if (fabs(line.z) >= STEEPEST * sm_norm(line) || sm_eye_margin(eye, line) <= 0)
        return view->position;
    const double across = cos(TURN * (double)scans) / hypot(line.x, line.y);
    const sm_vec aside = {-line.y * across, line.x * across, sin(TURN * (double)scans)};
    for (int width = WIDEST; width > 0; width--) {
        const sm_vec goal = sm_add(view->position, sm_scale(aside, width * voxel));
        if (sm_clearance_at(map, goal) >= (outlook->r_min + SPARE) * voxel &&
            sm_band_holds(map->band, goal.z / voxel) && sm_boundary_holds(outlook->boundary, goal))
            return goal;
    }
    return view->position;
}
