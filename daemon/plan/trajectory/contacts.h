/* The solid cubes that a point nearly touches. Where a passage has a fraction of a voxel to spare,
 * only they can tell an optimiser where the room is. In voxels. */
#pragma once

#include "daemon/map/records/map.h"
#include "daemon/plan/trajectory/newton.h"

enum {
    SM_MAX_CONTACTS = 128
};

/* Those round the point last read, which serve until it has moved a little. All zeroes is empty; it
 * holds for one map and one radius. */
typedef struct {
    bool is_filled;
    sm_vec centre;
    int count;
    int8_t offsets[SM_MAX_CONTACTS][3]; /* from the centre's voxel */
} sm_contacts;

typedef struct {
    double value;
    sm_vec slope;
    sm_stiffness stiffness;
} sm_pressure;

/* The sum of the squares of how deep each cube is in a ball, and its derivatives by the centre. */
sm_pressure sm_contacts_press(const sm_map *map, sm_contacts *contacts, sm_vec centre,
                              double radius);
