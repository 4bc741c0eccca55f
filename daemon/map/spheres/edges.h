/* Joins spheres by straight lines that are proven safe, and prices them. Any two spheres within
 * the sum of their leeways are joined; spheres.h says why that makes the graph complete. */
#pragma once

#include "daemon/map/spheres/spheres.h"

typedef struct sm_linker sm_linker;

sm_linker *sm_linker_create(void);
void sm_linker_destroy(sm_linker *linker);

/* Redoes the edges of the touched and removed spheres, and notes in `relinked` whose differ. */
void sm_edges_update(sm_linker *linker, sm_draft *draft, const sm_changes *changes,
                     sm_graph_changes *graph);
