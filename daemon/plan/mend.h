/* A seen way for a long path that rests on assumed space only near its ends, as a way home does on
 * the blind space of the take-off. To search all the spheres again would take milliseconds for each
 * kilometre, so only the stretches at the ends are. */
#pragma once

#include "daemon/plan/journey.h"

bool sm_path_needs_only_mending(const sm_path *path, const sm_probe *probe);

/* `seen` must have its probe and rules, and is left begun elsewhere. */
void sm_mend_ends(sm_path *path, sm_journey *seen, bool smooth);
