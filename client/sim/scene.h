/* The truth that a simulated robot flies in: rock, and things that are thin, move or close. Metres
 * and seconds. */
#pragma once

#include "common/base/voxels.h"

/* A cylinder with round ends: a cable, or a person. It is there from `from` until `until`, and its
 * ends are given for the time `from`. */
typedef struct {
    sm_vec ends[2];
    double radius;
    sm_vec velocity;
    double from, until;
} sm_rod;

/* A door: a disc of no thickness, which blocks from `closes` until `opens`. */
typedef struct {
    sm_vec middle;
    sm_vec normal; /* of length 1 */
    double radius;
    double closes, opens;
} sm_gate;

typedef struct {
    const sm_voxels *rock; /* borrowed. Only its occupied voxels reflect */
    SM_ARRAY(sm_rod) rods;
    SM_ARRAY(sm_gate) doors;
} sm_scene;

typedef enum {
    SM_MEETS_NOTHING,
    SM_MEETS_ROCK,
    SM_MEETS_ROD,
    SM_MEETS_DOOR,
    SM_MEETS_DUST,
} sm_met;

typedef struct {
    sm_met what;
    double range; /* the ray's reach, if it meets nothing */
} sm_echo;

/* 2 cm thick, and there for ever. */
sm_rod sm_cable(sm_vec one_end, sm_vec other_end);

/* Upright, 1.8 m tall and 0.5 m wide, with his middle at `middle` at the time `from`. */
sm_rod sm_person(sm_vec middle, sm_vec velocity, double from, double until);

/* `direction` has length 1. */
sm_echo sm_scene_cast(const sm_scene *scene, double time, sm_vec origin, sm_vec direction,
                      double reach);

/* To the nearest rod, closed door or voxel that is not free, or `most` if that is less. */
double sm_scene_clearance(const sm_scene *scene, double time, sm_vec point, double most);

/* The share of the world's free voxels that are free in any of the maps. */
double sm_share_mapped(const sm_voxels *world, const sm_voxels *maps, int count);

void sm_scene_free(sm_scene *scene);
