/* What one page should hold of the walls and the spheres: the whole map, each piece about as finely
 * as its camera can tell, within a budget of triangles. */
#pragma once

#include "client/viewer/pyramid.h"

/* Metres, in the map's frame. */
typedef struct {
    double triangles; /* the budget */
    double pixel;     /* a pixel's size at a distance of 1; 0 while the camera is not yet placed */
    sm_vec eye, forward;
    double half_angle; /* of the cone round all that is on the screen */
} sm_camera;

/* All zeroes is nothing. */
typedef struct {
    sm_cell_set tiles[SM_LEVELS];
    sm_cell_set split[SM_LEVELS];  /* the tiles that gave way to finer ones */
    sm_cell_set blocks[SM_LEVELS]; /* in the tiles, and round them */
    sm_cell_set segments;
    bool lacks_segments;
} sm_sight;

/* `last` is what the page holds now, which is favoured so that a small move sends little. */
sm_sight sm_sight_choose(const sm_camera *camera, const sm_pyramid *pyramid,
                         const sm_shelf *segments, const sm_sight *last);
void sm_sight_free(sm_sight *sight);
