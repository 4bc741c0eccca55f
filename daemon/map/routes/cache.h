/* The cached paths: for each segment, the cheapest way from every one of its spheres to every one
 * of its portals. A query then searches portals only, and reads the rest. */
#pragma once

#include "daemon/map/routes/local_graph.h"
#include "daemon/map/routes/portals.h"

/* Rewrites a segment's record, or removes it if it has no members. `scratch` is working memory. */
void sm_cache_rebuild(sm_draft *draft, uint32_t segment, const sm_ids *members,
                      const sm_ids *portals, sm_local_graph *scratch);
