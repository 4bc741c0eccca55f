/* Ways through wide open space, where a line needs at most a few bends to pass what stands in it.
 * Every leg is proven as an edge is. */
#pragma once

#include "daemon/plan/path.h"

/* Replaces `way` with one that costs at most 1% more than the distance, which no way can beat by
 * much. False if a small, fixed amount of work finds none. */
bool sm_bent_line(sm_probe *probe, const sm_point *from, const sm_point *to, sm_path *way);

/* Replaces the stretches that follow the sites of open space, with ones that cost less. */
void sm_straighten(sm_probe *probe, sm_path *path, sm_path *scratch);
