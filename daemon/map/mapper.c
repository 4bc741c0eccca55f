#include "daemon/map/mapper.h"

#include "daemon/map/assumed.h"
#include "daemon/map/borders.h"
#include "daemon/map/cache.h"
#include "daemon/map/edges.h"
#include "daemon/map/track.h"
#include "daemon/map/track_spheres.h"
#include "daemon/map/zoning.h"

struct sm_mapper {
    sm_draft draft;
    sm_snapshot *latest;
    sm_update_work work;

    sm_field_builder *field;
    sm_sphere_placer *placer;
    sm_track_layer *track_layer;
    sm_linker *linker;
    sm_segmenter *segmenter;
    sm_portal_chooser *chooser;
    sm_local_graph local_graph;

    /* What each layer has yet to hear of. */
    bool zones_changed;
    uint32_t first_new_point; /* of the track, or SM_NONE */
    sm_changes assumed;
    sm_occupancy_changes changes;
    sm_graph_changes graph;
    sm_id_set dirty_segments;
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
    mapper->field = sm_field_builder_create(model, kernels);
    mapper->placer = sm_sphere_placer_create(kernels);
    mapper->track_layer = sm_track_layer_create();
    mapper->first_new_point = SM_NONE;
    mapper->linker = sm_linker_create();
    mapper->segmenter = sm_segmenter_create();
    mapper->chooser = sm_portal_chooser_create();
    mapper->latest = sm_snapshot_publish(&mapper->draft, NULL);
    return mapper;
}

void sm_mapper_destroy(sm_mapper *mapper)
{
    sm_snapshot_bequeath(&mapper->draft, mapper->latest);
    sm_spare_ids_free(&mapper->draft.spare_spheres);
    sm_spare_ids_free(&mapper->draft.spare_segments);
    sm_spare_ids_free(&mapper->draft.spare_portals);
    sm_field_builder_destroy(mapper->field);
    sm_sphere_placer_destroy(mapper->placer);
    sm_track_layer_destroy(mapper->track_layer);
    sm_linker_destroy(mapper->linker);
    sm_segmenter_destroy(mapper->segmenter);
    sm_portal_chooser_destroy(mapper->chooser);
    sm_local_graph_free(&mapper->local_graph);
    sm_changes_free(&mapper->changes.solidity);
    sm_changes_free(&mapper->changes.state);
    sm_changes_free(&mapper->assumed);
    sm_id_set_free(&mapper->graph.touched);
    sm_id_set_free(&mapper->graph.relinked);
    SM_FREE(mapper->graph.removed);
    sm_id_set_free(&mapper->dirty_segments);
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

static bool report(const sm_observer *observer, sm_stage stage, double done)
{
    return !observer || observer->report(observer->context, stage, done);
}

static bool update_field(sm_mapper *mapper, const sm_observer *observer)
{
    sm_cell_set stale = {0};
    bool going = report(observer, SM_STAGE_CLEARANCE, 0);
    sm_field_find_stale(&mapper->draft.map, &mapper->changes.solidity, &stale);
    for (size_t i = 0; going && i < stale.cells.count; i++) {
        sm_field_refresh(mapper->field, &mapper->draft, stale.cells.items[i],
                         &mapper->changes.solidity);
        if (i % 256 == 255)
            going = report(observer, SM_STAGE_CLEARANCE, (double)i / (double)stale.cells.count);
    }
    mapper->work.blocks_measured = stale.cells.count;
    sm_cell_set_free(&stale);
    return going;
}

static bool update_graph(sm_mapper *mapper, const sm_observer *observer)
{
    if (!report(observer, SM_STAGE_SPHERES, 0))
        return false;
    /* These leave the clearance as it is, but edges tell whether they rest on assumed space. */
    SM_EACH (box, mapper->assumed.boxes)
        sm_changes_add(&mapper->changes.solidity, *box);
    sm_track_spheres_update(mapper->track_layer, &mapper->draft, mapper->first_new_point,
                            &mapper->changes.solidity, &mapper->graph);
    sm_spheres_update(mapper->placer, &mapper->draft, &mapper->changes.solidity, &mapper->graph);
    if (!report(observer, SM_STAGE_EDGES, 0))
        return false;
    sm_edges_update(mapper->linker, &mapper->draft, &mapper->graph);
    mapper->work.spheres_touched = mapper->graph.touched.ids.count;
    return true;
}

typedef struct {
    uint64_t region, place;
    uint32_t segment;
} sited;

static int by_site(const void *first, const void *second)
{
    const sited *a = first;
    const sited *b = second;
    if (a->region != b->region)
        return a->region < b->region ? -1 : 1;
    if (a->place != b->place)
        return a->place < b->place ? -1 : 1;
    return a->segment < b->segment ? -1 : 1;
}

/* Portals and caches are made in this order, so that what a search meets in turn lies together in
 * memory. */
static void sort_by_place(sm_mapper *mapper)
{
    SM_ARRAY(sited) order = {0};
    SM_EACH (segment, mapper->dirty_segments.ids) {
        const sm_ids *members = sm_segment_members(mapper->segmenter, *segment);
        const sm_cell at = members->count
                               ? sm_cell_at(sm_map_centre(&mapper->draft.map, members->items[0]))
                               : (sm_cell){0, 0, 0};
        SM_PUSH(order, (sited){sm_cell_key(sm_cell_coarsen(at, 9)),
                               sm_cell_key(sm_cell_coarsen(at, 7)), *segment});
    }
    SM_SORT(order, by_site);
    sm_id_set_clear(&mapper->dirty_segments);
    SM_EACH (next, order)
        sm_id_set_add(&mapper->dirty_segments, next->segment);
    SM_FREE(order);
}

static bool has_two_relinked_guests(const sm_mapper *mapper, uint32_t id)
{
    const sm_segment *segment = sm_map_segment(&mapper->draft.map, id);
    int count = 0;
    for (uint32_t node = segment->member_count; node < segment->node_count; node++)
        count += sm_id_set_has(&mapper->graph.relinked, segment->spheres[node]);
    return count >= 2;
}

/* A cached way may use an edge between two guests, which can change though no member does. */
static void add_hosts_of_relinked(sm_mapper *mapper)
{
    sm_id_set *dirty = &mapper->dirty_segments;
    for (size_t i = 0, count = dirty->ids.count; i < count; i++) {
        const uint32_t segment = dirty->ids.items[i];
        SM_EACH (portal, *sm_segment_portals(mapper->chooser, segment)) {
            const uint32_t host =
                sm_portal_beyond(sm_map_portal(&mapper->draft.map, *portal), segment);
            if (!sm_id_set_has(dirty, host) && has_two_relinked_guests(mapper, host))
                sm_id_set_add(dirty, host);
        }
    }
}

static bool update_segments(sm_mapper *mapper, const sm_observer *observer)
{
    const sm_ids *dirty = &mapper->dirty_segments.ids;
    if (!report(observer, SM_STAGE_SEGMENTS, 0))
        return false;
    sm_segments_update(mapper->segmenter, &mapper->draft, &mapper->graph, &mapper->dirty_segments);
    sort_by_place(mapper);
    if (!report(observer, SM_STAGE_PORTALS, 0))
        return false;
    sm_portals_update(mapper->chooser, &mapper->draft, mapper->segmenter, &mapper->dirty_segments);
    add_hosts_of_relinked(mapper);
    for (size_t i = 0; i < dirty->count; i++) {
        if (i % 64 == 0 && !report(observer, SM_STAGE_CACHE, (double)i / (double)dirty->count))
            return false;
        const uint32_t segment = dirty->items[i];
        sm_cache_rebuild(&mapper->draft, segment, sm_segment_members(mapper->segmenter, segment),
                         sm_segment_portals(mapper->chooser, segment), &mapper->local_graph);
    }
    mapper->work.segments_cached = dirty->count;
    return true;
}

static void forget_changes(sm_mapper *mapper)
{
    mapper->zones_changed = false;
    mapper->first_new_point = SM_NONE;
    sm_changes_free(&mapper->changes.solidity);
    sm_changes_free(&mapper->changes.state);
    sm_changes_free(&mapper->assumed);
    sm_id_set_clear(&mapper->graph.touched);
    sm_id_set_clear(&mapper->graph.relinked);
    mapper->graph.removed.count = 0;
    sm_id_set_clear(&mapper->dirty_segments);
    sm_spare_ids_wake(&mapper->draft.spare_spheres);
    sm_spare_ids_wake(&mapper->draft.spare_segments);
    sm_spare_ids_wake(&mapper->draft.spare_portals);
}

bool sm_mapper_update(sm_mapper *mapper, const sm_observer *observer)
{
    mapper->work = (sm_update_work){0};
    if (!mapper->changes.state.boxes.count && !mapper->zones_changed &&
        !mapper->assumed.boxes.count && mapper->first_new_point == SM_NONE)
        return true;
    if (!update_field(mapper, observer) || !update_graph(mapper, observer) ||
        !update_segments(mapper, observer) || !report(observer, SM_STAGE_BORDERS, 0))
        return false;
    sm_borders_update(&mapper->draft, &mapper->changes.state);
    forget_changes(mapper);
    mapper->draft.map.version++;
    mapper->latest = sm_snapshot_publish(&mapper->draft, mapper->latest);
    return true;
}

const sm_update_work *sm_mapper_last_work(const sm_mapper *mapper)
{
    return &mapper->work;
}

sm_snapshot *sm_mapper_snapshot(const sm_mapper *mapper)
{
    return mapper->latest;
}

size_t sm_mapper_bytes(const sm_mapper *mapper)
{
    return mapper->draft.pool.bytes;
}
