#include "daemon/explore/rut.h"

enum {
    HEADWAY = 400 /* free voxels; noise on the walls moves fewer */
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
