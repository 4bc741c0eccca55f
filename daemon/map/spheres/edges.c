#include "daemon/map/spheres/edges.h"

#include <assert.h>

#include "common/base/heap.h"
#include "daemon/map/spheres/edge_price.h"
#include "daemon/map/spheres/sphere_index.h"
#include "daemon/map/spheres/track_spheres.h"
#include "daemon/map/voxels/assumed.h"
#include "daemon/map/voxels/line.h"

/* Lines a little too long for the ball rule can often be proven by samples, and cut corners. That
 * gains nothing between a sphere and its fringe. */
#define EXTRA_RANGE 1.0

enum {
    /* Tried from one sphere of the track to others that are not its neighbours along it. A passage
     * that is flown again and again would otherwise get edges by the square of the passes. */
    MAX_TRACK_CROSSINGS = 4
};

/* An edge that is new or differs; or, with an infinite cost, one that has gone. */
typedef struct {
    sm_edge edge; /* its `to` is the exclusive or of its two ends */
    uint32_t end; /* either of them */
} news;

/* A sphere whose edges may differ. */
typedef struct {
    uint32_t count; /* of its news */
    uint32_t end;   /* of its run in `sorted` */
} inbox;

struct sm_linker {
    sm_id_set affected;
    SM_ARRAY(inbox) inboxes; /* in the order of `affected` */
    SM_ARRAY(news) news;
    sm_ids sorted; /* the news of each sphere in turn, by the other end */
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
    SM_FREE(linker->list);
    SM_FREE(linker->found);
    free(linker);
}

static inline inbox *inbox_of(const sm_linker *linker, uint32_t sphere)
{
    return &linker->inboxes.items[sm_id_set_place(&linker->affected, sphere)];
}

static inline inbox *affect(sm_linker *linker, uint32_t sphere)
{
    if (sm_id_set_add(&linker->affected, sphere))
        SM_PUSH(linker->inboxes, (inbox){0});
    return inbox_of(linker, sphere);
}

static void post(sm_linker *linker, uint32_t a, uint32_t b, sm_edge edge)
{
    assert(a != b);
    edge.to = a ^ b;
    SM_PUSH(linker->news, (news){edge, a});
    affect(linker, a)->count++;
    affect(linker, b)->count++;
}

static bool rests_on_assumed(const sm_probe *probe, const sm_found_sphere *a,
                             const sm_found_sphere *b)
{
    return probe->map->assumed_voxels &&
           sm_assumed_touches(probe->map, sm_ball_centre(&(a->id < b->id ? a : b)->ball),
                              sm_ball_centre(&(a->id < b->id ? b : a)->ball), probe->costs.r_min);
}

/* To `b`. Its cost is infinite if it is not proven. */
static sm_edge edge_between(sm_linker *linker, sm_probe *probe, const sm_found_sphere *a,
                            const sm_found_sphere *b, bool exactly)
{
    /* Always priced in the same direction, so that an unchanged edge keeps its bits. */
    const sm_ball *from = a->id < b->id ? &a->ball : &b->ball;
    const sm_ball *to = a->id < b->id ? &b->ball : &a->ball;
    sm_edge edge = {.to = b->id, .cost = INFINITY};
    if (!sm_edge_price(probe, from, to, exactly, &edge))
        return edge;
    assert(edge.clearance >= (float)probe->costs.r_min - 1e-4F);
    const double length_squared = sm_distance_squared(sm_ball_centre(from), sm_ball_centre(to));
    if (sm_square(edge.cost) < sm_square(linker->least_rate) * length_squared)
        linker->least_rate = edge.cost / sqrt(length_squared);
    edge.cost += sm_tie_breaker(a->id, b->id);
    edge.rests_on_assumed = rests_on_assumed(probe, a, b);
    return edge;
}

static void try_edge(sm_linker *linker, sm_probe *probe, const sm_found_sphere *a,
                     const sm_found_sphere *b, bool exactly)
{
    const sm_edge edge = edge_between(linker, probe, a, b, exactly);
    if (isfinite(edge.cost))
        post(linker, a->id, b->id, edge);
}

static void link_afresh(sm_linker *linker, sm_probe *probe, const sm_graph_changes *graph,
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
        if (other->id <= id && sm_id_set_has(&graph->unlinked, other->id))
            continue;
        const bool are_peers = stop || (other->ball.radius > SM_FRINGE * self.ball.radius &&
                                        self.ball.radius > SM_FRINGE * other->ball.radius);
        const double range =
            leeway + sm_leeway(&probe->costs, other->ball.radius) + (are_peers ? EXTRA_RANGE : 0);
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

static bool are_alike(const sm_edge *a, const sm_edge *b)
{
    return a->cost == b->cost && a->clearance == b->clearance &&
           a->rests_on_assumed == b->rests_on_assumed &&
           memcmp(a->samples, b->samples, sizeof a->samples) == 0;
}

/* For a sphere of unchanged size, which therefore has the neighbours that it had. */
static void price_again(sm_linker *linker, sm_probe *probe, const sm_changes *changes,
                        const sm_graph_changes *graph, uint32_t id)
{
    const sm_sphere *sphere = sm_map_sphere(probe->map, id);
    const sm_found_sphere self = {sphere->ball, id};
    SM_EACH_EDGE (old, sphere) {
        if (sm_id_set_has(&graph->unlinked, old->to) ||
            (old->to < id && sm_id_set_has(&graph->touched, old->to)))
            continue;
        const sm_found_sphere other = {sm_map_sphere(probe->map, old->to)->ball, old->to};
        sm_edge fresh = *old;
        if (sm_field_has_changed(changes, sm_edge_grounds(&self.ball, &other.ball)))
            fresh = edge_between(linker, probe, &self, &other, false);
        else
            fresh.rests_on_assumed = rests_on_assumed(probe, &self, &other);
        if (!are_alike(old, &fresh))
            post(linker, id, old->to, fresh);
    }
}

/* Gives each affected sphere an empty run, in the order of their ids. */
static void lay_out_runs(sm_linker *linker, const sm_ids *ids)
{
    uint32_t total = 0;
    SM_EACH (id, *ids) {
        inbox_of(linker, *id)->end = total;
        total += inbox_of(linker, *id)->count;
    }
}

/* Each sphere gets its news, and in the order of ids hands them to their other ends, where they
 * arrive sorted. */
static void sort_news(sm_linker *linker)
{
    sm_heap queue = {0};
    SM_EACH (id, linker->affected.ids)
        sm_heap_push(&queue, 0, *id);
    sm_ids senders = {0};
    while (queue.count)
        SM_PUSH(senders, sm_heap_pop(&queue));
    sm_ids unsorted = {0};
    SM_RESIZE(unsorted, 2 * linker->news.count);
    SM_RESIZE(linker->sorted, unsorted.count);
    lay_out_runs(linker, &senders);
    for (uint32_t at = 0; at < linker->news.count; at++) {
        const news *item = &linker->news.items[at];
        unsorted.items[inbox_of(linker, item->end)->end++] = at;
        unsorted.items[inbox_of(linker, item->end ^ item->edge.to)->end++] = at;
    }
    lay_out_runs(linker, &senders);
    const uint32_t *next = unsorted.items;
    SM_EACH (id, senders)
        for (const uint32_t *end = next + inbox_of(linker, *id)->count; next < end; next++)
            linker->sorted.items[inbox_of(linker, linker->news.items[*next].edge.to ^ *id)->end++] =
                *next;
    SM_FREE(unsorted);
    SM_FREE(senders);
    SM_FREE(queue);
}

/* Merges the edges that still stand with the news. */
static void list_edges(sm_linker *linker, const sm_map *map, const sm_graph_changes *graph,
                       uint32_t id)
{
    const sm_sphere *sphere = sm_map_sphere(map, id);
    const inbox *own = inbox_of(linker, id);
    const uint32_t old_count = sm_id_set_has(&graph->unlinked, id) ? 0 : sphere->edge_count;
    SM_RESERVE(linker->list, (size_t)old_count + own->count);
    sm_edge *list = linker->list.items;
    size_t count = 0;
    uint32_t old = 0;
    for (uint32_t at = own->end - own->count;; at++) {
        const sm_edge *fresh =
            at < own->end ? &linker->news.items[linker->sorted.items[at]].edge : NULL;
        const uint32_t to = fresh ? fresh->to ^ id : SM_NONE;
        for (; old < old_count && sphere->edges[old].to <= to; old++) {
            list[count] = sphere->edges[old];
            count += list[count].to != to && !sm_id_set_has(&graph->unlinked, list[count].to);
        }
        if (!fresh)
            break;
        list[count] = *fresh;
        list[count].to = to;
        count += fresh->cost < INFINITY;
    }
    linker->list.count = count;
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

static void prefetch_next(const sm_map *map, const sm_ids *spheres, const uint32_t *id)
{
    if (id + 1 == spheres->items + spheres->count)
        return;
    const sm_sphere *next = sm_map_sphere(map, id[1]);
    for (uint32_t i = 0; i < next->edge_count; i += 4)
        __builtin_prefetch(next->edges + i);
}

void sm_edges_update(sm_linker *linker, sm_draft *draft, const sm_changes *changes,
                     sm_graph_changes *graph)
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
        prefetch_next(map, &graph->touched.ids, id);
        if (!sm_sphere_is_alive(sphere))
            continue;
        if (!sm_id_set_has(&graph->unlinked, *id)) {
            price_again(linker, &probe, changes, graph, *id);
            continue;
        }
        affect(linker, *id);
        SM_EACH_EDGE (edge, sphere)
            affect(linker, edge->to);
        link_afresh(linker, &probe, graph, *id);
    }
    sort_news(linker);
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
    SM_FREE(linker->inboxes);
    SM_FREE(linker->news);
    SM_FREE(linker->sorted);
}
