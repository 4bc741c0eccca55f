/* The places at which a survey's open space ends without a surface. */
#pragma once

#include "daemon/interior/bit_grid.h"

typedef struct {
    sm_vec at;
    double area;
} sm_opening;

typedef SM_ARRAY(sm_opening) sm_openings;

/* Adds an opening for each group of touching cells that has at least `least_area` of them, and puts
 * the largest first. Lengths are in cells. */
void sm_openings_find(const sm_cell_set *cells, double least_area, sm_openings *openings);
