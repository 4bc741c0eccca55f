/* A cave made from a seed: two wings of chambers, loops and shafts. Only two passages join them, a
 * narrow short cut and a wide detour, so the shortest path and the safest differ. */
#pragma once

#include "common/base/voxels.h"

#define SM_CAVE_RESOLUTION 0.2

typedef struct {
    sm_voxels voxels;
    sm_vec start, goal; /* metres; chambers at the far ends of the two wings */
    /* Metres. The centre line of a walk from the start along every passage. */
    SM_ARRAY(sm_vec) tour;
} sm_cave;

void sm_cave_generate(sm_cave *cave, uint64_t seed, double resolution);
void sm_cave_free(sm_cave *cave);
