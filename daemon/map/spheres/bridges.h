/* Lays ways through tight gaps into the sphere graph. A *bridge* is a row of spheres that keep
 * r_min, however little more. Like those of the track they cover nothing, and neighbours are joined
 * by an exact proof, so no answer is less safe for a bridge, whoever chose its points. */
#pragma once

#include "daemon/map/spheres/spheres.h"

typedef struct {
    sm_box bounds; /* of its centres */
    uint32_t stops_before;
    sm_ids spheres;
} sm_laid_bridge;

/* All zeroes has no bridge. */
typedef struct {
    SM_ARRAY(sm_laid_bridge) laid;
    uint32_t stops_used;
} sm_bridges;

/* No two points in a row are further apart than sm_longest_track_leg, or a voxel. Does nothing if
 * one has no room, or the bridge is there already. */
void sm_bridges_lay(sm_bridges *bridges, sm_draft *draft, const sm_vec *points, size_t count,
                    sm_graph_changes *graph);

/* Lays those of another map that it got after it had used this many stops. */
void sm_bridges_copy(sm_bridges *bridges, sm_draft *draft, const sm_bridges *from,
                     const sm_map *from_map, uint32_t stops_used, sm_graph_changes *graph);

/* Removes those near the changes, or with NULL all. */
void sm_bridges_drop(sm_bridges *bridges, sm_draft *draft, const sm_changes *changes,
                     sm_graph_changes *graph);

void sm_bridges_free(sm_bridges *bridges);

/* Their stops stand above any of the track's. */
#define SM_FIRST_BRIDGE_STOP (1U << 30)

static inline bool sm_is_bridge_sphere(const sm_map *map, uint32_t id)
{
    return map->track_spheres && sm_map_sphere(map, id)->stop >= SM_FIRST_BRIDGE_STOP;
}
