/* A small mine from a seed, with cables across its passages and doors that close behind the robot.
 * Metres and seconds. */
#pragma once

#include "client/sim/scene.h"

enum {
    HAZARD_JUNCTIONS = 6,
    HAZARD_MAX_PASSAGES = 7,
};

/* From one junction to another, with a bend in the middle. A door stands at the bend. */
typedef struct {
    int ends[2];
    sm_vec bend;
    double radius, half_height;
    int door; /* in the scene, or -1 */
    bool is_passed;
} passage;

/* It must not move. The robot starts at junction 0. */
typedef struct {
    sm_voxels rock;
    sm_scene scene;
    sm_vec junctions[HAZARD_JUNCTIONS];
    passage passages[HAZARD_MAX_PASSAGES];
    int passage_count;
    int doors_closed;
} hazards;

void hazards_generate(hazards *mine, uint64_t seed);
void hazards_free(hazards *mine);

/* Call after each move. Closes a door that the robot has been through and has left well behind. */
void hazards_follow(hazards *mine, double time, sm_vec from, sm_vec to);

/* By the plan of the mine, and not by any map. Every cable leaves room to pass. */
bool hazards_leave_way_home(const hazards *mine, sm_vec robot);
