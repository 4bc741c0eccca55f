/* An end is *moored* to a component if every way from it is a way from that component too. What is
 * known of two components then holds for any two ends that are moored to them. */
#pragma once

#include "daemon/plan/ends.h"

/* The component of a linked end, for the map's own r_min; or SM_NONE. Only an end with less than a
 * voxel to spare needs a look at the lattice. */
uint32_t sm_end_mooring(const sm_end *end, const sm_map *map);

/* Whether edges join any link of one end to any of the other. */
bool sm_ends_share_component(const sm_end *a, const sm_end *b, const sm_map *map);
