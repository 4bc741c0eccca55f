#include "daemon/map/mapper.h"

#include <assert.h>

#include "daemon/map/graph.h"
#include "daemon/map/profiles.h"
#include "daemon/map/records/shelving.h"
#include "daemon/map/vistas.h"
#include "daemon/map/voxels/assumed.h"
#include "daemon/map/voxels/borders.h"
#include "daemon/map/voxels/track.h"
#include "daemon/map/voxels/zoning.h"

struct sm_mapper {
    sm_draft draft;
    sm_snapshot *latest;
    sm_update_work work;

    sm_field_builder *field;
    sm_graph *graph;
    sm_profiles *profiles;
    sm_vista_keeper *vistas;
    sm_map_listener listener;
    bool has_unpublished_bridges;

    /* What each layer has yet to hear of. */
    bool zones_changed;
    uint32_t first_new_point; /* of the track, or SM_NONE */
    sm_changes assumed;
    sm_occupancy_changes changes;
};

const char *sm_stage_name(sm_stage stage)
{
    static const char *const names[SM_STAGE_COUNT] = {"clearance", "spheres", "edges",  "segments",
                                                      "portals",   "cache",   "borders"};
    return names[stage];
}

sm_mapper *sm_mapper_create(const sm_model *model, const sm_kernels *kernels, uint64_t version)
{
    sm_mapper *mapper = SM_NEW(sm_mapper);
    mapper->draft.map.model = *model;
    mapper->draft.map.version = version;
    mapper->draft.map.band = SM_ANY_HEIGHT;
    mapper->draft.map.kernels = kernels;
    mapper->field = sm_field_builder_create(&mapper->draft.map);
    mapper->graph = sm_graph_create();
    mapper->profiles = sm_profiles_create();
    mapper->vistas = sm_vista_keeper_create();
    mapper->first_new_point = SM_NONE;
    mapper->latest = sm_snapshot_publish(&mapper->draft, NULL);
    return mapper;
}

void sm_mapper_destroy(sm_mapper *mapper)
{
    sm_profiles_destroy(mapper->profiles, &mapper->draft);
    sm_drop_shelved_blocks(&mapper->draft);
    sm_snapshot_bequeath(&mapper->draft, mapper->latest);
    sm_draft_free_spare_ids(&mapper->draft);
    sm_field_builder_destroy(mapper->field);
    sm_graph_destroy(mapper->graph);
    sm_vista_keeper_destroy(mapper->vistas);
    sm_changes_free(&mapper->changes.solidity);
    sm_changes_free(&mapper->changes.state);
    sm_changes_free(&mapper->assumed);
    free(mapper);
}

void sm_mapper_put_block(sm_mapper *mapper, sm_cell place, const sm_voxel_block *block)
{
    sm_occupancy_put(&mapper->draft, place, block, &mapper->changes);
}

void sm_mapper_put_voxels(sm_mapper *mapper, const sm_voxels *voxels)
{
    for (size_t i = 0; i < voxels->blocks.count; i++)
        sm_mapper_put_block(mapper, voxels->places.cells.items[i], &voxels->blocks.items[i]);
}

void sm_mapper_put_seen(sm_mapper *mapper, const sm_voxels *seen)
{
    for (size_t i = 0; i < seen->blocks.count; i++)
        sm_borders_mark_seen(&mapper->draft, seen->places.cells.items[i],
                             &seen->blocks.items[i].occupied, &mapper->changes.state);
}

void sm_mapper_replace_seen(sm_mapper *mapper, sm_cell place, const sm_block_bits *seen)
{
    sm_borders_replace_seen(&mapper->draft, place, seen, &mapper->changes.state);
}

void sm_mapper_put_assumed(sm_mapper *mapper, sm_cell place, const sm_block_bits *assumed)
{
    sm_assumed_put(&mapper->draft, place, assumed, &mapper->assumed);
}

void sm_mapper_put_track(sm_mapper *mapper, size_t first, const sm_vec *points, size_t count)
{
    const uint32_t changed = sm_track_replace(&mapper->draft, first, points, count);
    if (changed < mapper->first_new_point)
        mapper->first_new_point = changed;
}

void sm_mapper_put_zone(sm_mapper *mapper, const sm_zone *zone)
{
    mapper->zones_changed |= sm_zoning_replace(&mapper->draft, zone->name, zone, &mapper->changes);
}

void sm_mapper_remove_zone(sm_mapper *mapper, const char *name)
{
    mapper->zones_changed |= sm_zoning_replace(&mapper->draft, name, NULL, &mapper->changes);
}

const sm_map *sm_mapper_draft(const sm_mapper *mapper)
{
    return &mapper->draft.map;
}

static bool update_field(sm_mapper *mapper, const sm_observer *observer)
{
    sm_cell_set stale = {0};
    bool going = sm_observer_report(observer, SM_STAGE_CLEARANCE, 0);
    sm_field_find_stale(&mapper->draft.map, &mapper->changes.solidity, &stale);
    for (size_t i = 0; going && i < stale.cells.count; i++) {
        sm_field_refresh(mapper->field, &mapper->draft, &stale, i, &mapper->changes.solidity);
        if (i % 256 == 255)
            going = sm_observer_report(observer, SM_STAGE_CLEARANCE,
                                       (double)i / (double)stale.cells.count);
    }
    mapper->work.blocks_measured = stale.cells.count;
    sm_cell_set_free(&stale);
    return going;
}

static void forget_changes(sm_mapper *mapper)
{
    mapper->zones_changed = false;
    mapper->first_new_point = SM_NONE;
    sm_changes_free(&mapper->changes.solidity);
    sm_changes_free(&mapper->changes.state);
    sm_changes_free(&mapper->assumed);
}

bool sm_mapper_has_changes(const sm_mapper *mapper)
{
    return mapper->changes.state.boxes.count || mapper->zones_changed ||
           mapper->assumed.boxes.count || mapper->first_new_point != SM_NONE;
}

static void tell_listener(const sm_mapper *mapper, const sm_changes *voxels)
{
    if (mapper->listener.hear)
        mapper->listener.hear(mapper->listener.context, voxels,
                              sm_graph_last_changes(mapper->graph));
}

static void publish(sm_mapper *mapper)
{
    mapper->has_unpublished_bridges = false;
    sm_profiles_publish(mapper->profiles, &mapper->draft);
    mapper->latest = sm_snapshot_publish(&mapper->draft, mapper->latest);
}

bool sm_mapper_update(sm_mapper *mapper, const sm_observer *observer)
{
    sm_draft *draft = &mapper->draft;
    sm_changes *solidity = &mapper->changes.solidity;
    mapper->work = (sm_update_work){0};
    if (!sm_mapper_has_changes(mapper))
        return true;
    if (!update_field(mapper, observer))
        return false;
    /* These leave the clearance as it is, but edges tell whether they rest on assumed space. */
    SM_EACH (box, mapper->assumed.boxes)
        sm_changes_add(solidity, *box);
    if (!sm_graph_update(mapper->graph, draft, solidity, mapper->first_new_point, observer,
                         &mapper->work))
        return false;
    sm_profiles_update(mapper->profiles, draft, solidity, mapper->first_new_point, &mapper->work);
    if (!sm_observer_report(observer, SM_STAGE_BORDERS, 0))
        return false;
    sm_borders_update(draft, &mapper->changes.state);
    sm_vistas_outdate(mapper->vistas, draft, &mapper->changes.state,
                      sm_graph_last_changes(mapper->graph));
    tell_listener(mapper, solidity);
    forget_changes(mapper);
    draft->map.version++;
    publish(mapper);
    return true;
}

void sm_mapper_keep_profiles(sm_mapper *mapper, const sm_costs *costs, size_t count)
{
    sm_profiles_choose(mapper->profiles, costs, count);
}

static bool tidy_a_layer(sm_mapper *mapper, bool is_idle)
{
    sm_draft *draft = &mapper->draft;
    return sm_graph_tidy(mapper->graph, draft, is_idle) ||
           sm_profiles_tidy(mapper->profiles, draft, mapper->graph, is_idle) ||
           sm_vistas_tidy(mapper->vistas, draft);
}

bool sm_mapper_tidy(sm_mapper *mapper)
{
    if (sm_mapper_has_changes(mapper))
        return false;
    if (mapper->has_unpublished_bridges) {
        /* Until the graph is tidy again, readers are better off without them. */
        if (sm_graph_tidy(mapper->graph, &mapper->draft, true))
            return true;
    } else if (!tidy_a_layer(mapper, false) && !tidy_a_layer(mapper, true)) {
        return false;
    }
    publish(mapper);
    return true;
}

bool sm_mapper_lay_bridge(sm_mapper *mapper, const sm_vec *points, size_t count)
{
    assert(!sm_mapper_has_changes(mapper));
    if (!sm_graph_lay_bridge(mapper->graph, &mapper->draft, points, count))
        return false;
    tell_listener(mapper, NULL);
    return mapper->has_unpublished_bridges = true;
}

void sm_mapper_drop_bridges(sm_mapper *mapper)
{
    assert(!sm_mapper_has_changes(mapper));
    sm_profiles_drop_bridges(mapper->profiles, &mapper->draft);
    if (sm_graph_drop_bridges(mapper->graph, &mapper->draft))
        tell_listener(mapper, NULL);
    mapper->has_unpublished_bridges = true;
}

void sm_mapper_listen(sm_mapper *mapper, sm_map_listener listener)
{
    mapper->listener = listener;
}

const sm_update_work *sm_mapper_last_work(const sm_mapper *mapper)
{
    return &mapper->work;
}

sm_snapshot *sm_mapper_snapshot(const sm_mapper *mapper)
{
    return mapper->latest;
}

void sm_mapper_shelve(sm_mapper *mapper, sm_shelf *shelf)
{
    mapper->draft.pool.shelf = shelf;
    sm_shelve_blocks(&mapper->draft);
}

size_t sm_mapper_bytes(const sm_mapper *mapper)
{
    return mapper->draft.pool.bytes;
}

size_t sm_mapper_profile_bytes(const sm_mapper *mapper)
{
    return sm_profiles_bytes(mapper->profiles);
}
