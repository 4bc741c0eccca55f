/* An LTVMap as its users see it: in metres and radians, in the team's frame. */
#pragma once

#include "common/base/pose.h"
#include "common/ltv/replica.h"

/* Turned by Rz(yaw) Ry(pitch). */
typedef struct {
    uint32_t id;
    sm_vec centre, size;
    double yaw, pitch, coverage;
} sm_ltv_box;

typedef struct {
    sm_vec position;
    uint32_t segment;
} sm_ltv_frontier;

typedef struct {
    char label[SM_MAX_LABEL + 1];
    sm_marker_kind kind;
    sm_vec position;
    double radius;
} sm_ltv_marker;

typedef struct {
    char text[SM_MAX_NAME + 1];
} sm_robot_name;

/* All zeroes is empty. */
typedef struct {
    sm_robot_name robot;
    double completeness;
    bool has_position;
    sm_vec position;
    SM_ARRAY(sm_ltv_box) boxes; /* by rising id */
    sm_ids links; /* two ids each, the lower first; sorted; both are among the boxes */
    SM_ARRAY(sm_ltv_frontier) frontiers;
    SM_ARRAY(sm_ltv_marker) markers;
} sm_ltv;

/* Until the record with the name has come, it is the robot's id, as in "#00c0ffee". */
sm_robot_name sm_replica_name(const sm_replica *replica);

sm_ltv sm_ltv_of(const sm_replica *replica);
void sm_ltv_free(sm_ltv *ltv);

/* NULL if there is none. */
const sm_ltv_box *sm_ltv_find(const sm_ltv *ltv, uint32_t id);

sm_ltv_box sm_ltv_box_of(uint32_t slot, const sm_record *segment);

/* The box's own axes, each of length 1. */
void sm_ltv_axes(double yaw, double pitch, sm_vec axes[3]);

/* The point of the box that is nearest `point`, which is itself if it is inside. */
sm_vec sm_ltv_box_nearest(const sm_ltv_box *box, sm_vec point);

/* Whether the point is within `margin` of the box. */
bool sm_ltv_box_holds(const sm_ltv_box *box, sm_vec point, double margin);
