/* The voxels at which a sensor should be pointed, and whether it could see them. In voxels. */
#pragma once

#include "daemon/map/voxels/borders.h"

typedef enum {
    SM_SEEK_SPACE, /* unknown voxels just behind a frontier, for the lidar */
    SM_SEEK_WALLS, /* wall voxels that no camera has seen */
} sm_seeking;

/* The most telling first. */
typedef struct {
    sm_cell voxels[16];
    int count;
    /* For space, from 0 to 1: the cosine of the slope at which the frontier leads on, and the share
     * of the walls round it that stand across that way. */
    double levelness, closure;
} sm_aims;

/* How many voxels of the block's frontier, or of its walls, are still to be seen. */
uint32_t sm_aims_amount(sm_seeking seeking, const sm_border_block *block);

sm_aims sm_aims_of(const sm_map *map, sm_seeking seeking, sm_cell place);

typedef SM_ARRAY(sm_cell) sm_voxel_list;

/* Appends the block's unknown voxels that lie between free space and deep unknown space. */
void sm_aims_list_skin(const sm_map *map, sm_cell place, sm_voxel_list *voxels);

bool sm_aim_is_unseen(const sm_map *map, sm_seeking seeking, sm_cell aim);

/* No known wall is in the way, nor so much unknown space that one probably is. */
bool sm_aim_is_in_sight(const sm_map *map, sm_seeking seeking, sm_cell aim, sm_vec from);
