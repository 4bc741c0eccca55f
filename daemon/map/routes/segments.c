#include "daemon/map/routes/segments.h"

#include <assert.h>

#include "common/base/heap.h"
#include "daemon/map/voxels/occupancy.h"

typedef struct {
    sm_vec centre;
    double radius;
    sm_ids members;
} group;

struct sm_segmenter {
    SM_ARRAY(group) groups; /* by segment */
    uint32_t last_name;

    /* For one update. */
    sm_draft *draft;
    sm_id_set *dirty;
    sm_ids strays; /* spheres that may have no segment */
    sm_id_set seen;
    sm_ids shared_edges; /* in the order of `seen`, while that holds segments */
    sm_crossings crossings;
    sm_heap queue;
};

sm_segmenter *sm_segmenter_create(void)
{
    return SM_NEW(sm_segmenter);
}

void sm_segmenter_destroy(sm_segmenter *segmenter)
{
    SM_EACH (each, segmenter->groups)
        SM_FREE(each->members);
    SM_FREE(segmenter->groups);
    SM_FREE(segmenter->strays);
    SM_FREE(segmenter->shared_edges);
    SM_FREE(segmenter->crossings);
    SM_FREE(segmenter->queue);
    sm_id_set_free(&segmenter->seen);
    free(segmenter);
}

const sm_ids *sm_segment_members(const sm_segmenter *segmenter, uint32_t segment)
{
    return &segmenter->groups.items[segment].members;
}

void sm_crossings_find(const sm_map *map, uint32_t segment, const sm_ids *members,
                       sm_crossings *found)
{
    size_t count = 0;
    SM_EACH (id, *members) {
        const sm_sphere *sphere = sm_map_sphere(map, *id);
        SM_RESERVE(*found, count + sphere->edge_count);
        /* With no branch: an edge that stays inside is written, and then written over. */
        SM_EACH_EDGE (edge, sphere) {
            const uint32_t other = sm_map_sphere(map, edge->to)->segment;
            found->items[count] = (sm_crossing){*id, edge->to, edge->cost, other};
            count += other != segment;
        }
    }
    found->count = count;
}

static const sm_sphere *sphere_at(const sm_segmenter *segmenter, uint32_t id)
{
    return sm_map_sphere(&segmenter->draft->map, id);
}

static double distance_to(const sm_segmenter *segmenter, uint32_t sphere, sm_vec point)
{
    return sm_distance(sm_map_centre(&segmenter->draft->map, sphere), point);
}

static void enlist(sm_segmenter *segmenter, uint32_t sphere, uint32_t segment)
{
    assert(sm_sphere_is_alive(sphere_at(segmenter, sphere)));
    sm_draft_sphere(segmenter->draft, sphere)->segment = segment;
    SM_PUSH(segmenter->groups.items[segment].members, sphere);
    sm_id_set_add(segmenter->dirty, segment);
}

static bool has_room_for(const sm_segmenter *segmenter, uint32_t segment, uint32_t sphere)
{
    const group *host = &segmenter->groups.items[segment];
    return host->members.count < SM_MAX_MEMBERS &&
           distance_to(segmenter, sphere, host->centre) <= host->radius;
}

/* Puts a stray in the segment, and with it all the strays that it leads to and that fit. */
static void flood(sm_segmenter *segmenter, uint32_t first, uint32_t segment)
{
    const sm_ids *members = &segmenter->groups.items[segment].members;
    size_t next = members->count;
    enlist(segmenter, first, segment);
    for (; next < members->count; next++)
        SM_EACH_EDGE (edge, sphere_at(segmenter, members->items[next]))
            if (sphere_at(segmenter, edge->to)->segment == SM_NONE &&
                has_room_for(segmenter, segment, edge->to))
                enlist(segmenter, edge->to, segment);
}

static void adopt_strays(sm_segmenter *segmenter)
{
    SM_EACH (id, segmenter->strays) {
        const sm_sphere *stray = sphere_at(segmenter, *id);
        if (stray->segment != SM_NONE)
            continue;
        uint32_t host = SM_NONE;
        float cheapest = INFINITY;
        SM_EACH_EDGE (edge, stray) {
            const uint32_t segment = sphere_at(segmenter, edge->to)->segment;
            if (edge->cost < cheapest && segment != SM_NONE &&
                has_room_for(segmenter, segment, *id)) {
                host = segment;
                cheapest = edge->cost;
            }
        }
        if (host != SM_NONE)
            flood(segmenter, *id, host);
    }
}

/* Keeps the largest connected part; the rest become strays. */
static void split(sm_segmenter *segmenter, uint32_t segment)
{
    sm_ids *members = &segmenter->groups.items[segment].members;
    const sm_ids *order = &segmenter->seen.ids;
    size_t kept_begin = 0;
    size_t kept_end = 0;
    size_t alive = 0;
    SM_EACH (id, *members)
        alive += sm_sphere_is_alive(sphere_at(segmenter, *id));
    SM_EACH (first, *members) {
        const size_t begin = order->count;
        if (!sm_sphere_is_alive(sphere_at(segmenter, *first)) ||
            !sm_id_set_add(&segmenter->seen, *first))
            continue;
        for (size_t next = begin; next < order->count && order->count < alive; next++)
            SM_EACH_EDGE (edge, sphere_at(segmenter, order->items[next]))
                if (!sm_id_set_has(&segmenter->seen, edge->to) &&
                    sphere_at(segmenter, edge->to)->segment == segment)
                    sm_id_set_add(&segmenter->seen, edge->to);
        if (order->count - begin > kept_end - kept_begin) {
            kept_begin = begin;
            kept_end = order->count;
        }
    }
    members->count = 0;
    for (size_t i = 0; i < order->count; i++) {
        if (i >= kept_begin && i < kept_end) {
            SM_PUSH(*members, order->items[i]);
        } else {
            sm_draft_sphere(segmenter->draft, order->items[i])->segment = SM_NONE;
            SM_PUSH(segmenter->strays, order->items[i]);
        }
    }
    sm_id_set_clear(&segmenter->seen);
}

static uint32_t found_segment(sm_segmenter *segmenter, sm_vec centre)
{
    sm_draft *draft = segmenter->draft;
    const uint32_t id = sm_table_add(&draft->map.segments, &draft->pool, &draft->spare_segments,
                                     sizeof(sm_segment));
    sm_draft_segment(draft, id)->name = ++segmenter->last_name;
    SM_EXTEND(segmenter->groups, (size_t)id + 1);
    segmenter->groups.items[id].centre = centre;
    segmenter->groups.items[id].radius = draft->map.model.segment_radius;
    return id;
}

/* Widest first, so that segments begin in rooms and end in the passages between them. */
static void grow_new_segments(sm_segmenter *segmenter)
{
    SM_EACH (id, segmenter->strays)
        sm_heap_push(&segmenter->queue, SM_MAX_HORIZON - sphere_at(segmenter, *id)->ball.radius,
                     *id);
    while (segmenter->queue.count) {
        const uint32_t id = sm_heap_pop(&segmenter->queue);
        if (sphere_at(segmenter, id)->segment == SM_NONE)
            flood(segmenter, id,
                  found_segment(segmenter, sm_map_centre(&segmenter->draft->map, id)));
    }
}

/* The centre of the member that is nearest the middle: a free point, which the middle may not be.
 */
static sm_vec hub_of(const sm_segmenter *segmenter, const group *segment)
{
    uint32_t hub = segment->members.items[0];
    SM_EACH (id, segment->members)
        if (distance_to(segmenter, *id, segment->centre) <
            distance_to(segmenter, hub, segment->centre))
            hub = *id;
    return sm_map_centre(&segmenter->draft->map, hub);
}

/* A ball round the members of both, centred on their bounding box. */
static group enclose(const sm_segmenter *segmenter, const group *pair[2])
{
    const sm_map *map = &segmenter->draft->map;
    sm_box box = SM_EMPTY_BOX;
    for (int i = 0; i < 2; i++)
        SM_EACH (id, pair[i]->members)
            box = sm_box_union(box, sm_box_around(sm_map_centre(map, *id), 0));
    group both = {.centre = sm_lerp(sm_cell_centre(box.low), sm_cell_centre(box.high), 0.5),
                  .radius = map->model.segment_radius};
    for (int i = 0; i < 2; i++)
        SM_EACH (id, pair[i]->members)
            both.radius = sm_max(both.radius, distance_to(segmenter, *id, both.centre));
    return both;
}

/* Returns the one that is left, or SM_NONE. So does the next. */
static uint32_t try_merge(sm_segmenter *segmenter, uint32_t a, uint32_t b)
{
    const sm_map *map = &segmenter->draft->map;
    const group *pair[2] = {&segmenter->groups.items[a], &segmenter->groups.items[b]};
    if (pair[0]->members.count + pair[1]->members.count > SM_MAX_MEMBERS)
        return SM_NONE;
    const group both = enclose(segmenter, pair);
    if (both.radius > map->model.merge_radius ||
        !sm_occupancy_in_sight(map, hub_of(segmenter, pair[0]), hub_of(segmenter, pair[1])))
        return SM_NONE;

    const uint32_t keeper = pair[0]->members.count > pair[1]->members.count ? a : b;
    const uint32_t loser = keeper == a ? b : a;
    segmenter->groups.items[keeper].centre = both.centre;
    segmenter->groups.items[keeper].radius = both.radius;
    SM_EACH (id, segmenter->groups.items[loser].members)
        enlist(segmenter, *id, keeper);
    segmenter->groups.items[loser].members.count = 0;
    sm_id_set_add(segmenter->dirty, loser);
    return keeper;
}

/* Tries the neighbours that share most edges first: a wide border needs the most portals. */
static uint32_t merge_with_a_neighbour(sm_segmenter *segmenter, uint32_t segment)
{
    segmenter->shared_edges.count = 0;
    sm_crossings_find(&segmenter->draft->map, segment, &segmenter->groups.items[segment].members,
                      &segmenter->crossings);
    SM_EACH (each, segmenter->crossings) {
        if (sm_id_set_add(&segmenter->seen, each->far_segment))
            SM_PUSH(segmenter->shared_edges, 0);
        segmenter->shared_edges.items[sm_id_set_place(&segmenter->seen, each->far_segment)]++;
    }
    for (size_t i = 0; i < segmenter->shared_edges.count; i++)
        sm_heap_push(&segmenter->queue, 1.0F / (float)segmenter->shared_edges.items[i],
                     segmenter->seen.ids.items[i]);
    sm_id_set_clear(&segmenter->seen);

    uint32_t keeper = SM_NONE;
    while (segmenter->queue.count && keeper == SM_NONE)
        keeper = try_merge(segmenter, segment, sm_heap_pop(&segmenter->queue));
    segmenter->queue.count = 0;
    return keeper;
}

/* A merge changes what its two segments and their neighbours can do, and the merged one tries them
 * all again. */
static void merge_all(sm_segmenter *segmenter)
{
    sm_ids *waiting = &segmenter->strays;
    waiting->count = 0;
    SM_EACH (segment, segmenter->dirty->ids)
        SM_PUSH(*waiting, *segment);
    for (size_t i = 0; i < waiting->count; i++) {
        const uint32_t keeper = merge_with_a_neighbour(segmenter, waiting->items[i]);
        if (keeper != SM_NONE)
            SM_PUSH(*waiting, keeper);
    }
}

static void number_members(sm_segmenter *segmenter, uint32_t segment)
{
    const sm_ids *members = &segmenter->groups.items[segment].members;
    for (uint32_t node = 0; node < members->count; node++)
        if (sphere_at(segmenter, members->items[node])->node != node)
            sm_draft_sphere(segmenter->draft, members->items[node])->node = node;
}

void sm_segments_update(sm_segmenter *segmenter, sm_draft *draft, const sm_graph_changes *graph,
                        sm_id_set *dirty)
{
    segmenter->draft = draft;
    segmenter->dirty = dirty;
    segmenter->strays.count = 0;
    SM_EACH (gone, graph->removed)
        sm_id_set_add(dirty, gone->segment);
    SM_EACH (id, graph->relinked.ids) {
        const sm_sphere *sphere = sphere_at(segmenter, *id);
        if (sphere->segment == SM_NONE)
            SM_PUSH(segmenter->strays, *id);
        else if (sm_sphere_is_alive(sphere))
            sm_id_set_add(dirty, sphere->segment);
    }

    /* New spheres often stand where removed ones did, so they join before we look for cuts. */
    adopt_strays(segmenter);
    SM_EACH (segment, dirty->ids)
        split(segmenter, *segment);
    adopt_strays(segmenter);
    grow_new_segments(segmenter);
    merge_all(segmenter);
    SM_EACH (segment, dirty->ids)
        number_members(segmenter, *segment);
}
