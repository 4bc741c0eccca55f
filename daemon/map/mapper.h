/* Keeps every layer of the map in line with its occupancy. There is no separate build: a map from a
 * file is one update in which every block changed. A mapper belongs to one thread. */
#pragma once

#include "daemon/kernels/kernels.h"
#include "daemon/map/records/snapshot.h"
#include "daemon/map/records/stage.h"
#include "daemon/map/spheres/spheres.h"

const char *sm_stage_name(sm_stage stage);

typedef struct sm_mapper sm_mapper;

/* Starts with an empty map, as this version. */
sm_mapper *sm_mapper_create(const sm_model *model, const sm_kernels *kernels, uint64_t version);
void sm_mapper_destroy(sm_mapper *mapper);

/* These replace whole blocks in the draft. Readers see nothing until the next update. */
void sm_mapper_put_block(sm_mapper *mapper, sm_cell place, const sm_voxel_block *block);
void sm_mapper_put_voxels(sm_mapper *mapper, const sm_voxels *voxels);

/* Notes that a camera has seen the voxels that are occupied in `seen`. */
void sm_mapper_put_seen(sm_mapper *mapper, const sm_voxels *seen);

/* Replaces what a camera has seen of one block. NULL is nothing. */
void sm_mapper_replace_seen(sm_mapper *mapper, sm_cell place, const sm_block_bits *seen);

/* Replaces one block's free voxels that were only assumed, never seen or flown. NULL is none. */
void sm_mapper_put_assumed(sm_mapper *mapper, sm_cell place, const sm_block_bits *assumed);

/* Replaces the flown track from point `first` on, which is at most the number that it has. The
 * points are in metres, in the grid's frame. One of NaNs is a break, which the robot did not fly
 * across. The cost follows `count`. */
void sm_mapper_put_track(sm_mapper *mapper, size_t first, const sm_vec *points, size_t count);

/* Adds a zone or replaces its namesake; there may be SM_MAX_ZONES. */
void sm_mapper_put_zone(sm_mapper *mapper, const sm_zone *zone);
void sm_mapper_remove_zone(sm_mapper *mapper, const char *name);

/* The map with all that was put since the last update. Only its occupancy and zones are current. */
const sm_map *sm_mapper_draft(const sm_mapper *mapper);

/* Whether anything was. If not, all the draft's layers are current. */
bool sm_mapper_has_changes(const sm_mapper *mapper);

/* If anything changed, repairs the layers and publishes the next version. `observer` may be NULL.
 * False if abandoned. */
bool sm_mapper_update(sm_mapper *mapper, const sm_observer *observer);

/* Names the other costs, in metres, that are to have graphs of their own: up to SM_MAX_PROFILES,
 * which sm_model_allows. Tidying builds them. */
void sm_mapper_keep_profiles(sm_mapper *mapper, const sm_costs *costs, size_t count);

/* For when there is time to spare. Does a few milliseconds of the work that only makes queries
 * quicker, and publishes that under the same version. False if there was none, or if an update is
 * due first. */
bool sm_mapper_tidy(sm_mapper *mapper);

/* See bridges.h. These need a draft with no changes, and leave it to tidying to publish them. `lay`
 * is false if the points make no bridge. */
bool sm_mapper_lay_bridge(sm_mapper *mapper, const sm_vec *points, size_t count);
void sm_mapper_drop_bridges(sm_mapper *mapper);

/* Told of each change of the draft's graph before any reader sees it. `voxels` has those whose
 * occupancy or clearance changed, and is NULL if only bridges did. All zeroes is no listener. */
typedef struct {
    void (*hear)(void *context, const sm_changes *voxels, const sm_graph_changes *graph);
    void *context;
} sm_map_listener;

void sm_mapper_listen(sm_mapper *mapper, sm_map_listener listener);

const sm_update_work *sm_mapper_last_work(const sm_mapper *mapper);

/* For an observer, during the stage of clearance: moves blocks out of memory. The shelf is the same
 * in every call, and outlives every snapshot. */
void sm_mapper_shelve(sm_mapper *mapper, sm_shelf *shelf);

/* What the layers of the draft take, and what its profiles take besides. */
size_t sm_mapper_bytes(const sm_mapper *mapper);
size_t sm_mapper_profile_bytes(const sm_mapper *mapper);

/* The latest version, borrowed until the next update or tidying. */
sm_snapshot *sm_mapper_snapshot(const sm_mapper *mapper);
