/* A set of cells that numbers its members in the order they came, so that an array beside it can
 * hold a value for each. All zeroes is an empty set. */
#pragma once

#include "common/base/geometry.h"
#include "common/base/memory.h"

#define SM_NONE UINT32_MAX

typedef struct {
    SM_ARRAY(sm_cell) cells;
    uint32_t *slots; /* a member's number plus one; 0 is vacant */
    uint32_t mask;
} sm_cell_set;

/* Both return the cell's number. `find` returns SM_NONE for a stranger. */
uint32_t sm_cell_set_add(sm_cell_set *set, sm_cell cell);
uint32_t sm_cell_set_find(const sm_cell_set *set, sm_cell cell);

void sm_cell_set_free(sm_cell_set *set);
