/* The space that the robot's body has been through. In voxels. */
#pragma once

#include "daemon/sense/sensed.h"

/* A ball of `radius` on its way along a line, without the layers of voxels below `lowest`. */
typedef struct {
    sm_vec from, to;
    double radius;
    int32_t lowest;
} sm_swept_ball;

static inline sm_swept_ball sm_ball_at(sm_vec centre, double radius)
{
    return (sm_swept_ball){centre, centre, radius, INT32_MIN};
}

sm_box sm_swept_blocks(const sm_swept_ball *ball);

/* The voxels of one block that it touches. */
sm_block_bits sm_swept_voxels(const sm_swept_ball *ball, sm_cell place);

/* Frees the unknown voxels that it touches. Never an occupied one: r_min has a margin, and a wall
 * may lie within it. */
void sm_body_sweep(sm_sensed *sensed, const sm_swept_ball *ball);
