/* The shape that the neighbours of a return make. In metres. */
#pragma once

#include "daemon/sense/evidence/neighbours.h"

/* Noise sets two returns from one point this far apart. */
#define SM_RETURN_SCATTER 0.05

/* Whether those of two indices, within `radius`, spread both ways across the line of sight. */
bool sm_shape_is_broad(const sm_neighbours *one, const sm_neighbours *other, sm_quad at,
                       float radius, sm_quad sight);

/* From a return to a few neighbours. */
typedef struct {
    sm_quad items[48];
    size_t count;
} sm_offsets;

/* Adds those of the places that are within `radius`. False if they are too many. */
bool sm_offsets_gather(sm_offsets *offsets, const sm_quad *places, size_t count, sm_quad at,
                       float radius);

/* Whether some line through the return has neighbours at this many other points along it. */
bool sm_shape_has_line(const sm_offsets *offsets, float radius, int needed);
