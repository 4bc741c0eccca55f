#include "common/base/lidar_model.h"

#include <string.h>

#define DEGREES (M_PI / 180)
#define ALL_ROUND -M_PI, M_PI
#define LEVEL                                                                                      \
    {                                                                                              \
        .rotation.w = 1                                                                            \
    }

const sm_lidar_model sm_lidar_models[SM_LIDAR_MODEL_COUNT] = {
    {"vlp16", -15 * DEGREES, 15 * DEGREES, ALL_ROUND, 0, 100, 16, 14400, LEVEL},
    {"os0-32", -45 * DEGREES, 45 * DEGREES, ALL_ROUND, 0, 35, 32, 16384, LEVEL},
    {"os1-32", -22.5 * DEGREES, 22.5 * DEGREES, ALL_ROUND, 0, 90, 32, 16384, LEVEL},
    {"mid360", -7 * DEGREES, 52 * DEGREES, ALL_ROUND, 0, 40, 0, 20000, LEVEL},
};

const sm_lidar_model *sm_lidar_model_named(const char *name)
{
    for (int i = 0; i < SM_LIDAR_MODEL_COUNT; i++)
        if (strcmp(sm_lidar_models[i].name, name) == 0)
            return &sm_lidar_models[i];
    return NULL;
}

bool sm_lidar_sees(const sm_lidar_model *lidar, sm_vec point)
{
    const double range = sm_norm(point);
    const double elevation = atan2(point.z, hypot(point.x, point.y));
    const double bearing = atan2(point.y, point.x);
    return range >= lidar->min_range && range <= lidar->max_range && elevation >= lidar->lowest &&
           elevation <= lidar->highest && bearing >= lidar->right && bearing <= lidar->left;
}
