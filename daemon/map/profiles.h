/* Graphs for a few costs other than the map's own. A *profile* shares the map's voxels, clearance
 * and track, and has its own spheres and all above them. So it answers as quickly and as well as a
 * map that was made for its costs. Only one that is whole and up to date is published. */
#pragma once

#include "daemon/map/graph.h"

typedef struct sm_profiles sm_profiles;

/* Here and below, `owner` is the map's own draft. */
sm_profiles *sm_profiles_create(void);
void sm_profiles_destroy(sm_profiles *profiles, sm_draft *owner);

/* In metres. It takes effect with the next tidying. */
void sm_profiles_choose(sm_profiles *profiles, const sm_costs *costs, size_t count);

/* Takes what sm_graph_update took. A change so large that it would hold the update up leaves the
 * profiles to be built again instead. */
void sm_profiles_update(sm_profiles *profiles, sm_draft *owner, const sm_changes *changes,
                        uint32_t first_new_point, sm_update_work *work);

/* Drops a profile that is no longer chosen, or builds a little more of one. False if none needed
 * it. */
bool sm_profiles_tidy(sm_profiles *profiles, sm_draft *owner, const sm_graph *owners_graph,
                      bool is_idle);

void sm_profiles_drop_bridges(sm_profiles *profiles, const sm_draft *owner);

/* Just before the owner is published. */
void sm_profiles_publish(sm_profiles *profiles, sm_draft *owner);

size_t sm_profiles_bytes(const sm_profiles *profiles);
