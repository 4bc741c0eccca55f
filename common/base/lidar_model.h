/* What a lidar can see, and how it sits on the robot. Metres and radians. */
#pragma once

#include "common/base/pose.h"

typedef struct {
    const char *name;
    double lowest, highest; /* elevations above the sensor's x-y plane */
    double right, left;     /* bearings from its x axis: -pi and pi if it sees all round */
    double min_range, max_range;
    int beams;     /* rings of rays; 0 for a pattern that does not repeat */
    int rays;      /* in a scan of a tenth of a second */
    sm_pose mount; /* of the sensor on the body, whose x is forward and z up */
} sm_lidar_model;

enum {
    SM_LIDAR_MODEL_COUNT = 4
};

/* As sold, and mounted level at the body's centre. */
extern const sm_lidar_model sm_lidar_models[SM_LIDAR_MODEL_COUNT];

/* NULL if no model has this name. */
const sm_lidar_model *sm_lidar_model_named(const char *name);

/* Whether a point, in the sensor's frame, is within its field of view and its ranges. */
bool sm_lidar_sees(const sm_lidar_model *lidar, sm_vec point);
