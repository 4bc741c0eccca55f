/* Keeps the layers from the spheres up in line with the clearance, for the costs of one draft. */
#pragma once

#include "daemon/map/records/stage.h"
#include "daemon/map/spheres/bridges.h"

typedef struct sm_graph sm_graph;

sm_graph *sm_graph_create(void);
void sm_graph_destroy(sm_graph *graph);

/* `changes` has the voxels whose occupancy, clearance or being assumed changed, and the track is
 * new from `first_new_point` on. Adds to `work`. False if abandoned. */
bool sm_graph_update(sm_graph *graph, sm_draft *draft, const sm_changes *changes,
                     uint32_t first_new_point, const sm_observer *observer, sm_update_work *work);

/* Each of these is an update of its own. `lay_bridge` is false if it has changed nothing. `copy`
 * lays those bridges that another graph over the same voxels has got since the last call, and is
 * false if there were none. */
bool sm_graph_lay_bridge(sm_graph *graph, sm_draft *draft, const sm_vec *points, size_t count);
bool sm_graph_copy_bridges(sm_graph *graph, sm_draft *draft, const sm_graph *from);
bool sm_graph_drop_bridges(sm_graph *graph, sm_draft *draft);

/* What the last update did to the spheres. */
const sm_graph_changes *sm_graph_last_changes(const sm_graph *graph);

/* Does a little towards what only makes searches quicker: the districts' tables, and the hubs.
 * A large graph's hubs take so long that the next update may undo them, so they wait until the
 * mapper `is_idle`. False if it did nothing. */
bool sm_graph_tidy(sm_graph *graph, sm_draft *draft, bool is_idle);

/* Gives `map` the costs of `from`, and the layers that were built for those. */
void sm_graph_share(sm_map *map, const sm_map *from);
