/* How inputs become voxels. In metres. */
#pragma once

#include "daemon/sense/evidence/log_odds.h"
#include "daemon/sense/robot/takeoff.h"

typedef enum {
    SM_MODEL_LIDAR,   /* see evidence/lidar_evidence.h */
    SM_MODEL_OCTOMAP, /* see evidence/log_odds.h */
} sm_sensor_model;

typedef struct {
    sm_sensor_model model;
    sm_probabilities probabilities; /* of OctoMap's model */
    double range_noise;             /* the standard deviation */
    double self_radius;             /* what stands alone this near the robot is part of it */
    double body_radius;             /* unknown voxels this near the robot are free */
    double takeoff_radius;          /* and those this near its first position are assumed to be */
    double fill_gaps; /* as are unknown gaps up to this thick; at most SM_MAX_GAP voxels */
    sm_lidar_model lidars[SM_MAX_LIDARS];
    int lidar_count; /* 0 if none is described: scans then come from the body's centre */
} sm_intake_settings;

#define SM_USUAL_RANGE_NOISE 0.02

/* r_min is the robot's size and a margin. The margin of a small robot may be next to nothing. */
static inline double sm_usual_self_radius(double r_min)
{
    return sm_min(r_min, sm_max(0.5, 0.6 * r_min));
}

static inline sm_intake_settings sm_usual_intake_settings(double r_min)
{
    return (sm_intake_settings){.probabilities = SM_OCTOMAP_PROBABILITIES,
                                .range_noise = SM_USUAL_RANGE_NOISE,
                                .self_radius = sm_usual_self_radius(r_min),
                                .body_radius = r_min};
}

/* The setting in whole voxels. */
static inline int sm_intake_gap_voxels(const sm_intake_settings *settings, double resolution)
{
    return (int)(settings->fill_gaps / resolution + 1e-6);
}
