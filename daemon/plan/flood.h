/* A flood over voxel centres, widest first, for the questions that the sphere graph cannot answer.
 * It takes tens of milliseconds for a million voxels, so it runs only after a search has failed.
 * Like a search, it goes on from one goal to the next. */
#pragma once

#include "daemon/map/field.h"
#include "daemon/plan/interrupt.h"

typedef enum {
    SM_FLOOD_PASSABLE,   /* only where the robot has a voxel to spare */
    SM_FLOOD_PAST_ZONES, /* then also where it would have, but for zones and bands */
    SM_FLOOD_NARROWS,    /* then also where a smaller robot would */
    SM_FLOOD_KINDS,
} sm_flood_kind;

typedef struct sm_flood sm_flood;

sm_flood *sm_flood_create(const sm_map *map, const sm_costs *costs, sm_flood_kind kind,
                          sm_cell start);

/* NULL is allowed. */
void sm_flood_destroy(sm_flood *flood);

/* Neighbouring voxels from the start to the goal, whose narrowest is as wide as can be. The flood
 * owns them until its next call. */
typedef struct {
    const sm_cell *voxels;
    size_t count;     /* 0 if there is no way */
    size_t narrowest; /* the first that is so narrow */
    bool is_passable; /* even that one */
} sm_trail;

sm_trail sm_flood_to(sm_flood *flood, sm_cell goal, const sm_interrupt *interrupt);
