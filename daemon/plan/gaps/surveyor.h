/* Searches the lattice while the mapper is idle, so that queries need not: it bridges the gaps, and
 * seals the components that have none. It leaves alone the blocks that are still changing. A query
 * that comes first, or needs those, searches for itself. It belongs to the mapper's thread. */
#pragma once

#include "daemon/map/mapper.h"

typedef struct sm_surveyor sm_surveyor;

/* It listens to the mapper until it is destroyed, and leaves its bridges there. NULL is allowed for
 * `destroy`. */
sm_surveyor *sm_surveyor_create(sm_mapper *mapper);
void sm_surveyor_destroy(sm_surveyor *surveyor);

/* From now on it rests for these seconds after each share of its own work. */
void sm_surveyor_pace(sm_surveyor *surveyor, double rest);

/* Instead of sm_mapper_tidy, which it calls. Does a few milliseconds of the work of either, and
 * returns `now`. If there is none, it returns when there will be, which may be never. Seconds. */
double sm_surveyor_tidy(sm_surveyor *surveyor, double now);
