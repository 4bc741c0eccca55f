/* From the SLAM's key poses to where each submap belongs. */
#pragma once

#include "daemon/sense/history/submap.h"

/* Seconds. Stamps this close are one: files often round them to milliseconds. */
#define SM_SAME_TIME 0.002

/* Three centuries after 1970. A larger stamp is most likely in milliseconds or nanoseconds. */
#define SM_LATEST_STAMP 1e10

/* Empty while `earliest` is after `latest`. */
typedef struct {
    double earliest, latest;
} sm_stamp_span;

#define SM_NO_STAMPS ((sm_stamp_span){INFINITY, -INFINITY})

static inline sm_stamp_span sm_stamp_span_with(sm_stamp_span span, double stamp)
{
    return (sm_stamp_span){sm_min(span.earliest, stamp), sm_max(span.latest, stamp)};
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
} sm_correction;

/* Sets the submaps' targets, and adds to `changed` those whose target or keys changed. Returns how
 * many of the poses met no scan. If that is all of them, nothing has changed. */
size_t sm_key_poses_apply(sm_submaps *submaps, const sm_correction *correction, sm_id_set *changed);
