#pragma once

#include "client/c/spheremap.h"

/* Two sphere centres many edges apart in the graph's largest connected part. The graph must have a
 * sphere. */
void sm_find_far_ends(const spheremap_graph *graph, spheremap_point ends[2]);
