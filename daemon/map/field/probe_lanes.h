/* Reads the clearance field at four nearby points at once, in single precision. */
#pragma once

#include "common/base/lanes.h"
#include "daemon/map/field/probe.h"

/* How far the points may lie from their origin, along each axis. */
#define SM_LANES_REACH 6.0

/* As sm_sample. */
typedef struct {
    sm_floats4 proven_squared, estimate;
} sm_samples4;

/* `offsets` is by axis, and none is greater than `reach`. Where all four points are clear of risk,
 * each gets only the estimate of its own voxel. */
sm_samples4 sm_probe_four(sm_probe *probe, sm_vec origin, const sm_floats4 offsets[3],
                          double reach);
