/* Makes a path cheaper. Every new leg is proven as an edge is, and a change is kept only if it
 * lowers the cost. The ends stay where they are. */
#pragma once

#include "daemon/plan/path.h"

/* Works where it promises most, within a small, fixed amount of work. `spare` is working memory. */
void sm_smooth_lightly(sm_probe *probe, sm_path *path, sm_path *spare);

/* Divides the path finely and moves every waypoint, in work that follows the path's length.
 * `spare` is working memory. */
void sm_smooth_fully(sm_probe *probe, sm_path *path, sm_path *spare);
