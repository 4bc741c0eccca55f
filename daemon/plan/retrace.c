#include "daemon/plan/retrace.h"

#include "common/base/heap.h"
#include "daemon/map/voxels/assumed.h"
#include "daemon/map/voxels/line.h"
#include "daemon/map/voxels/occupancy.h"
#include "daemon/map/voxels/track.h"

/* A voxel that is not proven is worth a detour of this many. */
#define UNPROVEN_RATE 1000.0
/* In metres. An end is on the track if it is this near a point, or within r_min. */
#define ON_TRACK 0.5

enum {
    /* Loops are cut between the visits to one block; of many, the earliest and the latest serve. */
    VISITS_TRIED = 4,
    POINTS_BETWEEN_CHECKS = 64,
};

typedef struct {
    float cost;
    uint32_t parent; /* SM_NONE where the search began */
    bool is_settled;
} label;

/* The points of one stay in a block. */
typedef struct {
    uint32_t first, last;
} visit;

typedef SM_ARRAY(visit) visits;

typedef struct {
    const sm_map *map;
    double r_min;
    bool shuns_assumed;
    label *labels; /* by point, and last that of the far end */
    sm_heap queue;
    sm_cell_set places;
    SM_ARRAY(visits) visits; /* in the order of `places` */
} retracing;

static void list_visits(retracing *work)
{
    for (uint32_t point = 0; point < sm_track_count(work->map); point++) {
        const sm_vec at = sm_track_point(work->map, point);
        if (sm_track_is_break(at))
            continue;
        const uint32_t block = sm_cell_set_add(&work->places, sm_block_of(sm_cell_at(at)));
        SM_EXTEND(work->visits, (size_t)block + 1);
        visits *stays = &work->visits.items[block];
        if (stays->count && SM_LAST(*stays).last + 1 == point)
            SM_LAST(*stays).last = point;
        else
            SM_PUSH(*stays, (visit){point, point});
    }
}

static bool keeps_r_min(const retracing *work, sm_voxel_kind kind, sm_vec from, sm_vec to)
{
    return sm_line_clearance(work->map, kind, from, to, work->r_min) >= work->r_min - SM_ROUNDING;
}

static double price(const retracing *work, sm_vec from, sm_vec to, bool was_flown)
{
    const sm_map *map = work->map;
    if (!sm_band_holds(map->band, from.z) || !sm_band_holds(map->band, to.z) ||
        (work->shuns_assumed && sm_assumed_touches(map, from, to, work->r_min)))
        return INFINITY;
    if (keeps_r_min(work, SM_SOLID, from, to))
        return sm_distance(from, to);
    return was_flown && keeps_r_min(work, SM_BARRED, from, to)
               ? UNPROVEN_RATE * sm_distance(from, to)
               : INFINITY;
}

static void offer(retracing *work, uint32_t id, uint32_t parent, double cost)
{
    if ((float)cost >= work->labels[id].cost || work->labels[id].is_settled)
        return;
    work->labels[id] = (label){(float)cost, parent, false};
    sm_heap_push(&work->queue, (float)cost, id);
}

static void step(retracing *work, uint32_t from, uint32_t to, bool was_flown)
{
    if (to >= sm_track_count(work->map) || work->labels[to].is_settled)
        return;
    const sm_vec here = sm_track_point(work->map, from);
    const sm_vec there = sm_track_point(work->map, to);
    const double cost = work->labels[from].cost;
    if (!sm_track_is_break(there) && sm_distance(here, there) <= SM_LONGEST_FLOWN_LEG &&
        cost + sm_distance(here, there) < work->labels[to].cost)
        offer(work, to, from, cost + price(work, here, there, was_flown));
}

static uint32_t nearest_of(const sm_map *map, visit stay, sm_vec at)
{
    uint32_t nearest = stay.first;
    for (uint32_t point = stay.first + 1; point <= stay.last; point++)
        if (sm_distance_squared(sm_track_point(map, point), at) <
            sm_distance_squared(sm_track_point(map, nearest), at))
            nearest = point;
    return nearest;
}

static void expand(retracing *work, uint32_t point)
{
    step(work, point, point - 1, true);
    step(work, point, point + 1, true);
    const sm_vec at = sm_track_point(work->map, point);
    const visits *stays =
        &work->visits.items[sm_cell_set_find(&work->places, sm_block_of(sm_cell_at(at)))];
    for (size_t i = 0; i < stays->count; i++) {
        const visit stay = stays->items[i];
        if ((i < VISITS_TRIED || i + VISITS_TRIED >= stays->count) &&
            (point < stay.first || point > stay.last))
            step(work, point, nearest_of(work->map, stay, at), false);
    }
}

static bool search(retracing *work, sm_vec from, sm_vec to, const sm_interrupt *interrupt)
{
    const sm_map *map = work->map;
    const uint32_t count = sm_track_count(map);
    const double near = sm_max(work->r_min, ON_TRACK / map->model.settings.resolution);
    for (uint32_t point = 0; point <= count; point++)
        work->labels[point].cost = INFINITY;
    for (uint32_t point = 0; point < count; point++)
        if (sm_distance(from, sm_track_point(map, point)) <= near)
            offer(work, point, SM_NONE, price(work, from, sm_track_point(map, point), true));
    for (size_t pops = 1; work->queue.count; pops++) {
        const uint32_t point = sm_heap_pop(&work->queue);
        if (point == count)
            return true;
        if (pops % POINTS_BETWEEN_CHECKS == 0 && sm_is_interrupted(interrupt))
            return false;
        if (work->labels[point].is_settled)
            continue;
        work->labels[point].is_settled = true;
        expand(work, point);
        const sm_vec at = sm_track_point(map, point);
        if (sm_distance(at, to) <= near)
            offer(work, count, point, work->labels[point].cost + price(work, at, to, true));
    }
    return false;
}

static void add_waypoint(const sm_probe *probe, sm_vec at, sm_path *path)
{
    const sm_map *map = probe->map;
    const double limit = sm_max(probe->costs.r_min, probe->costs.d_max);
    const sm_point point = sm_point_known(at, sm_occupancy_clearance(map, at, limit));
    if (!path->count) {
        sm_path_begin(path, &point);
        return;
    }
    const sm_point last = SM_LAST(*path).point;
    if (path->count > 1 && sm_distance(last.at, at) == 0)
        return;
    const double rate = (sm_cost_rate(&probe->costs, last.sample.estimate) +
                         sm_cost_rate(&probe->costs, point.sample.estimate)) /
                        2;
    SM_PUSH(*path, (sm_waypoint){point,
                                 {rate * sm_distance(last.at, at),
                                  sm_line_clearance(map, SM_SOLID, last.at, at, limit)}});
}

bool sm_retrace(sm_probe *probe, sm_vec start, sm_vec goal, const sm_interrupt *interrupt,
                sm_path *path)
{
    const sm_map *map = probe->map;
    const uint32_t count = sm_track_count(map);
    if (!sm_is_on_grid(start) || !sm_is_on_grid(goal))
        return false;
    retracing work = {map, probe->costs.r_min, probe->shuns_assumed,
                      .labels = sm_alloc((size_t)count + 1, sizeof(label))};
    list_visits(&work);
    /* Backwards, so that the parents lead forwards. */
    const bool is_found = search(&work, goal, start, interrupt);
    if (is_found) {
        path->count = 0;
        add_waypoint(probe, start, path);
        for (uint32_t at = work.labels[count].parent; at != SM_NONE; at = work.labels[at].parent)
            if (sm_distance(sm_track_point(map, at), start) > 0)
                add_waypoint(probe, sm_track_point(map, at), path);
        add_waypoint(probe, goal, path);
    }
    SM_EACH (stays, work.visits)
        SM_FREE(*stays);
    SM_FREE(work.visits);
    sm_cell_set_free(&work.places);
    SM_FREE(work.queue);
    free(work.labels);
    return is_found;
}
