/* From the SLAM's key poses to where each submap belongs. */
#pragma once

#include "daemon/sense/history/submap.h"

/* Seconds. Stamps this close are one: files often round them to milliseconds. */
#define SM_SAME_TIME 0.002

/* Seconds. Between scans further apart, a straight line says too little of where the sensor was. */
#define SM_WIDEST_BRACKET 0.6

/* Called now and then in a long correction, to show that it is not stuck. All zeroes is none. */
typedef struct {
    void (*beat)(void *context);
    void *context;
} sm_heartbeat;

static inline void sm_heartbeat_give(const sm_heartbeat *heartbeat)
{
    if (heartbeat->beat)
        heartbeat->beat(heartbeat->context);
}

/* Where the sensor really was, in the grid's frame. */
typedef struct {
    double stamp;
    sm_pose pose;
} sm_true_pose;

typedef struct {
    SM_ARRAY(sm_true_pose) poses; /* by rising stamp, each stamp once */
    int lidar;
    bool has_offset;
    sm_pose offset;
    sm_heartbeat heartbeat;
} sm_correction;

/* Sets the submaps' targets, and adds to `changed` those whose target or keys changed. Returns how
 * many of the poses met no scan. If that is all of them, nothing has changed. */
size_t sm_key_poses_apply(sm_submaps *submaps, const sm_correction *correction, sm_id_set *changed);
