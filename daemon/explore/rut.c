#include "daemon/explore/rut.h"

enum {
    HEADWAY = 400, /* free voxels; noise on the walls moves fewer */
    LEAST_SCANS = 80,
    SCANS_FOR_A_SECOND = 16, /* of flight: a lidar gives ten */
};

void sm_rut_follow(sm_rut *rut, const sm_map *map, sm_vec robot, uint64_t scans)
{
    if (map->free_voxels > rut->free_voxels + HEADWAY ||
        map->free_voxels + HEADWAY < rut->free_voxels ||
        sm_distance(robot, rut->place) > SM_RUT_RADIUS * map->model.settings.resolution)
        *rut = (sm_rut){robot, robot, 0, scans, map->free_voxels};
    rut->flown += sm_distance(robot, rut->robot);
    rut->robot = robot;
}

bool sm_rut_is_deep(const sm_rut *rut, const sm_map *map, const sm_limits *limits, uint64_t scans)
{
    const double crossing = SM_RUT_RADIUS * map->model.settings.resolution / limits->speed +
                            limits->speed / limits->acceleration;
    return (double)(scans - rut->since) > sm_max(LEAST_SCANS, SCANS_FOR_A_SECOND * crossing);
}
