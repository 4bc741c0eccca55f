#include "daemon/map/edges.h"

#include <assert.h>

#include "daemon/map/assumed.h"
#include "daemon/map/line.h"
#include "daemon/map/probe.h"
#include "daemon/map/sphere_index.h"
#include "daemon/map/track_spheres.h"

/* Lines a little too long for the ball rule can often be proven by samples, and cut corners. */
#define EXTRA_RANGE 1.0

enum {
    /* Tried from one sphere of the track to others that are not its neighbours along it. A passage
     * that is flown again and again would otherwise get edges by the square of the passes. */
    MAX_TRACK_CROSSINGS = 4
};

/* One direction of a new edge, in a list for the sphere that it leaves. */
typedef struct {
    sm_edge edge;
    uint32_t next;
} new_edge;

struct sm_linker {
    sm_id_set affected;
    sm_ids first_new; /* in the order of `affected` */
    SM_ARRAY(new_edge) new_edges;
    SM_ARRAY(sm_edge) list;
    sm_found_spheres found;
    double least_rate; /* of all edges ever made */
};

sm_linker *sm_linker_create(void)
{
    sm_linker *linker = SM_NEW(sm_linker);
    linker->least_rate = INFINITY;
    return linker;
}

void sm_linker_destroy(sm_linker *linker)
{
    sm_id_set_free(&linker->affected);
    SM_FREE(linker->first_new);
    SM_FREE(linker->list);
    SM_FREE(linker->found);
    free(linker);
}

static uint32_t *affect(sm_linker *linker, uint32_t sphere)
{
    if (sm_id_set_add(&linker->affected, sphere))
        SM_PUSH(linker->first_new, SM_NONE);
    return &linker->first_new.items[sm_id_set_place(&linker->affected, sphere)];
}

static void add_one_way(sm_linker *linker, uint32_t from, uint32_t to, sm_edge edge)
{
    uint32_t *first = affect(linker, from);
    edge.to = to;
    SM_PUSH(linker->new_edges, (new_edge){edge, *first});
    *first = (uint32_t)linker->new_edges.count - 1;
}

static void try_edge(sm_linker *linker, sm_probe *probe, const sm_found_sphere *a,
                     const sm_found_sphere *b, bool exactly)
{
    /* Always priced in the same direction, so that an unchanged edge keeps its bits. */
    const sm_point from = sm_point_of_ball(a->id < b->id ? &a->ball : &b->ball);
    const sm_point to = sm_point_of_ball(a->id < b->id ? &b->ball : &a->ball);
    sm_leg leg;
    if (!sm_probe_leg(probe, &from, &to, INFINITY, &leg) &&
        !(exactly && sm_probe_exact_leg(probe, &from, &to, &leg)))
        return;
    sm_edge edge = {.rests_on_assumed =
                        probe->map->assumed_voxels &&
                        sm_assumed_touches(probe->map, from.at, to.at, probe->costs.r_min),
                    .cost = (float)leg.cost + sm_tie_breaker(a->id, b->id),
                    .clearance = sm_round_down(leg.clearance)};
    for (int i = 0; i < SM_EDGE_SAMPLES; i++) {
        const sm_vec at = sm_lerp(from.at, to.at, (i + 0.5) / SM_EDGE_SAMPLES);
        const double share = sm_probe_sample(probe, at).estimate / probe->map->model.horizon;
        edge.samples[i] = (uint8_t)(sm_min(share, 1) * UINT8_MAX + 0.5);
    }
    const double length = sm_distance(from.at, to.at);
    if (length > 0)
        linker->least_rate = sm_min(linker->least_rate, leg.cost / length);
    assert(a->id != b->id && leg.clearance >= probe->costs.r_min - SM_ROUNDING);
    add_one_way(linker, a->id, b->id, edge);
    add_one_way(linker, b->id, a->id, edge);
}

static void link_sphere(sm_linker *linker, sm_probe *probe, const sm_graph_changes *graph,
                        uint32_t id)
{
    const sm_map *map = probe->map;
    const sm_found_sphere self = {sm_map_sphere(map, id)->ball, id};
    const uint32_t stop = sm_map_sphere(map, id)->stop;
    const sm_vec centre = sm_ball_centre(&self.ball);
    const double leeway = sm_leeway(&probe->costs, self.ball.radius);
    sm_sphere_index_find(map, centre, centre, leeway + EXTRA_RANGE, &linker->found);
    int crossings = 0;
    SM_EACH (other, linker->found) {
        if (other->id <= id && sm_id_set_has(&graph->touched, other->id))
            continue;
        const double range = leeway + sm_leeway(&probe->costs, other->ball.radius) + EXTRA_RANGE;
        const double apart_squared = sm_distance_squared(centre, sm_ball_centre(&other->ball));
        const uint32_t other_stop = stop ? sm_map_sphere(map, other->id)->stop : 0;
        if (!other_stop) {
            if (apart_squared <= sm_square(range))
                try_edge(linker, probe, &self, other, false);
        } else if (other_stop == stop + 1 || other_stop + 1 == stop ||
                   (apart_squared <= sm_square(sm_max(range, sm_longest_track_leg(&map->model))) &&
                    abs((int)(other_stop - stop)) > 2 && crossings++ < MAX_TRACK_CROSSINGS)) {
            try_edge(linker, probe, &self, other, true);
        }
    }
}

/* The lists are short, and this is quicker than qsort's call for each comparison. */
static void sort_by_target(sm_edge *edges, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const sm_edge next = edges[i];
        size_t at = i;
        for (; at && edges[at - 1].to > next.to; at--)
            edges[at] = edges[at - 1];
        edges[at] = next;
    }
}

static void list_edges(sm_linker *linker, const sm_map *map, const sm_graph_changes *graph,
                       uint32_t id)
{
    linker->list.count = 0;
    if (!sm_id_set_has(&graph->touched, id))
        SM_EACH_EDGE (edge, sm_map_sphere(map, id))
            if (!sm_id_set_has(&graph->touched, edge->to) &&
                sm_sphere_is_alive(sm_map_sphere(map, edge->to)))
                SM_PUSH(linker->list, *edge);
    for (uint32_t at = *affect(linker, id); at != SM_NONE; at = linker->new_edges.items[at].next)
        SM_PUSH(linker->list, linker->new_edges.items[at].edge);
    sort_by_target(linker->list.items, linker->list.count);
}

static bool replace_edges(sm_linker *linker, sm_draft *draft, uint32_t id)
{
    const sm_sphere *old = sm_map_sphere(&draft->map, id);
    const size_t size = linker->list.count * sizeof(sm_edge);
    if (old->edge_count == linker->list.count &&
        (size == 0 || memcmp(old->edges, linker->list.items, size) == 0))
        return false;
    sm_sphere *sphere = sm_draft_sphere(draft, id);
    sm_cow_drop(&draft->pool, sphere->edges);
    draft->map.edge_ends += linker->list.count - sphere->edge_count;
    sphere->edges = sm_cow_copy(&draft->pool, linker->list.items, size);
    sphere->edge_count = (uint32_t)linker->list.count;
    return true;
}

void sm_edges_update(sm_linker *linker, sm_draft *draft, sm_graph_changes *graph)
{
    sm_map *map = &draft->map;
    SM_EACH (gone, graph->removed) {
        SM_EACH_EDGE (edge, gone)
            affect(linker, edge->to);
        map->edge_ends -= gone->edge_count;
        sm_cow_drop(&draft->pool, gone->edges);
    }
    sm_probe probe = sm_probe_on(map, map->model.costs);
    SM_EACH (id, graph->touched.ids) {
        const sm_sphere *sphere = sm_map_sphere(map, *id);
        if (!sm_sphere_is_alive(sphere))
            continue;
        affect(linker, *id);
        SM_EACH_EDGE (edge, sphere)
            affect(linker, edge->to);
        link_sphere(linker, &probe, graph, *id);
    }
    SM_EACH (id, linker->affected.ids) {
        if (!sm_sphere_is_alive(sm_map_sphere(map, *id)))
            continue;
        list_edges(linker, map, graph, *id);
        if (replace_edges(linker, draft, *id))
            sm_id_set_add(&graph->relinked, *id);
    }
    /* With a hair to spare for the sums in single precision. */
    map->least_rate = isinf(linker->least_rate) ? 0 : (float)(0.999 * linker->least_rate);
    sm_id_set_clear(&linker->affected);
    linker->first_new.count = 0;
    SM_FREE(linker->new_edges);
}
