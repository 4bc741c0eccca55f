#include "daemon/map/graph.h"

#include "daemon/map/routes/cache.h"
#include "daemon/map/routes/districts.h"
#include "daemon/map/routes/hubs.h"
#include "daemon/map/routes/squareness.h"
#include "daemon/map/routes/verdicts.h"
#include "daemon/map/spheres/edges.h"
#include "daemon/map/spheres/track_spheres.h"

enum {
    FEW_PORTALS = 600 /* whose hubs take a millisecond or two */
};

struct sm_graph {
    sm_sphere_placer *placer;
    sm_track_layer *track_layer;
    sm_bridges bridges;
    uint32_t bridge_stops_copied;
    sm_linker *linker;
    sm_segmenter *segmenter;
    sm_portal_chooser *chooser;
    sm_local_graph local_graph;
    sm_district_keeper *districts;
    sm_hub_keeper *hubs;
    sm_squareness squareness;

    /* For one update. */
    sm_draft *draft;
    sm_graph_changes changes;
    sm_id_set dirty_segments;
};

sm_graph *sm_graph_create(void)
{
    sm_graph *graph = SM_NEW(sm_graph);
    graph->placer = sm_sphere_placer_create();
    graph->track_layer = sm_track_layer_create();
    graph->linker = sm_linker_create();
    graph->segmenter = sm_segmenter_create();
    graph->chooser = sm_portal_chooser_create();
    graph->districts = sm_district_keeper_create();
    graph->hubs = sm_hub_keeper_create();
    return graph;
}

void sm_graph_destroy(sm_graph *graph)
{
    sm_sphere_placer_destroy(graph->placer);
    sm_track_layer_destroy(graph->track_layer);
    sm_bridges_free(&graph->bridges);
    sm_linker_destroy(graph->linker);
    sm_segmenter_destroy(graph->segmenter);
    sm_portal_chooser_destroy(graph->chooser);
    sm_local_graph_free(&graph->local_graph);
    sm_district_keeper_destroy(graph->districts);
    sm_hub_keeper_destroy(graph->hubs);
    SM_FREE(graph->squareness.segments);
    sm_id_set_free(&graph->changes.touched);
    sm_id_set_free(&graph->changes.unlinked);
    sm_id_set_free(&graph->changes.relinked);
    SM_FREE(graph->changes.removed);
    sm_id_set_free(&graph->dirty_segments);
    free(graph);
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
static void sort_by_place(sm_graph *graph)
{
    SM_ARRAY(sited) order = {0};
    SM_EACH (segment, graph->dirty_segments.ids) {
        const sm_ids *members = sm_segment_members(graph->segmenter, *segment);
        const sm_cell at = members->count
                               ? sm_cell_at(sm_map_centre(&graph->draft->map, members->items[0]))
                               : (sm_cell){0, 0, 0};
        SM_PUSH(order, (sited){sm_cell_key(sm_cell_coarsen(at, 9)),
                               sm_cell_key(sm_cell_coarsen(at, 7)), *segment});
    }
    SM_SORT(order, by_site);
    sm_id_set_clear(&graph->dirty_segments);
    SM_EACH (next, order)
        sm_id_set_add(&graph->dirty_segments, next->segment);
    SM_FREE(order);
}

static bool has_two_relinked_guests(const sm_graph *graph, uint32_t id)
{
    const sm_segment *segment = sm_map_segment(&graph->draft->map, id);
    int count = 0;
    for (uint32_t node = segment->member_count; node < segment->node_count; node++)
        count += sm_id_set_has(&graph->changes.relinked, segment->spheres[node]);
    return count >= 2;
}

/* A cached way may use an edge between two guests, which can change though no member does. */
static void add_hosts_of_relinked(sm_graph *graph)
{
    sm_id_set *dirty = &graph->dirty_segments;
    for (size_t i = 0, count = dirty->ids.count; i < count; i++) {
        const uint32_t segment = dirty->ids.items[i];
        SM_EACH (portal, *sm_segment_portals(graph->chooser, segment)) {
            const uint32_t host =
                sm_portal_beyond(sm_map_portal(&graph->draft->map, *portal), segment);
            if (!sm_id_set_has(dirty, host) && has_two_relinked_guests(graph, host))
                sm_id_set_add(dirty, host);
        }
    }
}

static bool update_segments(sm_graph *graph, const sm_observer *observer)
{
    const sm_ids *dirty = &graph->dirty_segments.ids;
    if (!sm_observer_report(observer, SM_STAGE_SEGMENTS, 0))
        return false;
    sm_segments_update(graph->segmenter, graph->draft, &graph->changes, &graph->dirty_segments);
    sort_by_place(graph);
    if (!sm_observer_report(observer, SM_STAGE_PORTALS, 0))
        return false;
    sm_portals_update(graph->chooser, graph->draft, graph->segmenter, &graph->dirty_segments);
    add_hosts_of_relinked(graph);
    for (size_t i = 0; i < dirty->count; i++) {
        if (i % 64 == 0 &&
            !sm_observer_report(observer, SM_STAGE_CACHE, (double)i / (double)dirty->count))
            return false;
        const uint32_t segment = dirty->items[i];
        sm_cache_rebuild(graph->draft, segment, sm_segment_members(graph->segmenter, segment),
                         sm_segment_portals(graph->chooser, segment), &graph->local_graph);
    }
    sm_districts_update(graph->districts, graph->draft, dirty);
    sm_squareness_update(&graph->squareness, &graph->draft->map, dirty);
    if (dirty->count)
        sm_hubs_outdate(graph->hubs, graph->draft);
    return true;
}

static void forget_last_update(sm_graph *graph)
{
    sm_id_set_clear(&graph->changes.touched);
    sm_id_set_clear(&graph->changes.unlinked);
    sm_id_set_clear(&graph->changes.relinked);
    graph->changes.removed.count = 0;
    sm_id_set_clear(&graph->dirty_segments);
    sm_spare_ids_wake(&graph->draft->spare_spheres);
    sm_spare_ids_wake(&graph->draft->spare_segments);
    sm_spare_ids_wake(&graph->draft->spare_portals);
}

bool sm_graph_update(sm_graph *graph, sm_draft *draft, const sm_changes *changes,
                     uint32_t first_new_point, const sm_observer *observer, sm_update_work *work)
{
    const uint32_t segments_before = draft->map.segments.count;
    graph->draft = draft;
    forget_last_update(graph);
    if (!sm_observer_report(observer, SM_STAGE_SPHERES, 0))
        return false;
    sm_bridges_drop(&graph->bridges, draft, changes, &graph->changes);
    sm_track_spheres_update(graph->track_layer, draft, first_new_point, changes, &graph->changes);
    sm_spheres_update(graph->placer, draft, changes, &graph->changes);
    if (!sm_observer_report(observer, SM_STAGE_EDGES, 0))
        return false;
    sm_edges_update(graph->linker, draft, changes, &graph->changes);
    if (!update_segments(graph, observer))
        return false;
    sm_verdicts_forget(draft);
    /* Beside an update that makes most of the map, as a load does, this is little work. */
    while (draft->map.segments.count > 2 * segments_before && sm_graph_tidy(graph, draft, true))
        continue;
    work->spheres_touched += graph->changes.touched.ids.count;
    work->segments_cached += graph->dirty_segments.ids.count;
    return true;
}

/* For spheres that came or went while no voxel changed. False if none did. */
static bool follow_bridges(sm_graph *graph)
{
    if (!graph->changes.touched.ids.count && !graph->changes.removed.count)
        return false;
    sm_edges_update(graph->linker, graph->draft, &(sm_changes){0}, &graph->changes);
    update_segments(graph, NULL);
    sm_verdicts_forget(graph->draft);
    return true;
}

bool sm_graph_lay_bridge(sm_graph *graph, sm_draft *draft, const sm_vec *points, size_t count)
{
    graph->draft = draft;
    forget_last_update(graph);
    sm_bridges_lay(&graph->bridges, draft, points, count, &graph->changes);
    return follow_bridges(graph);
}

bool sm_graph_copy_bridges(sm_graph *graph, sm_draft *draft, const sm_graph *from)
{
    if (graph->bridge_stops_copied == from->bridges.stops_used)
        return false;
    graph->draft = draft;
    forget_last_update(graph);
    sm_bridges_copy(&graph->bridges, draft, &from->bridges, &from->draft->map,
                    graph->bridge_stops_copied, &graph->changes);
    graph->bridge_stops_copied = from->bridges.stops_used;
    return follow_bridges(graph);
}

bool sm_graph_drop_bridges(sm_graph *graph, sm_draft *draft)
{
    graph->draft = draft;
    forget_last_update(graph);
    sm_bridges_drop(&graph->bridges, draft, NULL, &graph->changes);
    return follow_bridges(graph);
}

const sm_graph_changes *sm_graph_last_changes(const sm_graph *graph)
{
    return &graph->changes;
}

bool sm_graph_tidy(sm_graph *graph, sm_draft *draft, bool is_idle)
{
    const bool has_time = is_idle || draft->map.portals.count <= FEW_PORTALS;
    return sm_districts_tidy(graph->districts, draft) ||
           (has_time && sm_hubs_tidy(graph->hubs, draft));
}

void sm_graph_share(sm_map *map, const sm_map *from)
{
    map->model = from->model;
    map->sphere_index = from->sphere_index;
    map->spheres = from->spheres;
    map->segments = from->segments;
    map->portals = from->portals;
    map->districts = from->districts;
    map->components = from->components;
    map->component_count = from->component_count;
    map->hubs = from->hubs;
    map->verdicts = from->verdicts;
    map->vistas = from->vistas;
    map->track_spheres = from->track_spheres;
    map->edge_ends = from->edge_ends;
    map->is_square = from->is_square;
    map->least_rate = from->least_rate;
}
