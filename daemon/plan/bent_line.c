#include "daemon/plan/bent_line.h"

#include "daemon/map/routes/courses.h"

#define TOLERANCE 1.01

enum {
    MOST_LINES = 32, /* looked along, for one way */
    MOST_DEPTH = 3,
};

typedef struct {
    sm_probe *probe;
    sm_path *way;
    int lines_left;
} bender;

/* The middle of the first stretch of the line that has risk, or false. It only steers the search,
 * so one voxel now and then will do. */
static bool find_obstacle(const sm_probe *probe, sm_vec from, sm_vec to, sm_vec *middle)
{
    const sm_map *map = probe->map;
    const double enough =
        sm_min(sm_max(0.8 * probe->costs.d_max, probe->costs.r_min + 2), map->model.horizon);
    const uint16_t least = sm_field_value_for(enough);
    const int count = 1 + (int)(2 * sm_distance(from, to) / enough);
    int first = 0;
    int step = 1;
    for (; step < count; step++) {
        const sm_vec at = sm_lerp(from, to, (double)step / count);
        const bool is_clear = sm_field_value_at(map, sm_cell_at(at)) >= least;
        if (is_clear && first)
            break;
        first = first || is_clear ? first : step;
    }
    *middle = sm_lerp(from, to, (first + step - 1) / (2.0 * count));
    return first;
}

static bool has_room_to_bend(const sm_probe *probe, sm_vec at)
{
    const sm_map *map = probe->map;
    const double wanted =
        sm_min(sm_max(probe->costs.d_max, probe->costs.r_min + 2) + 1, map->model.horizon);
    return sm_is_on_grid(at) && sm_band_holds(map->band, at.z) &&
           sm_field_value_at(map, sm_cell_at(at)) >= sm_field_value_for(wanted);
}

static double extend(bender *own, const sm_point *to, double limit, int depth);

/* These two take the way on to `to` for less than `limit`, and return the cost; or leave the way as
 * it was, and return infinity. */
static double extend_by(bender *own, sm_vec bend, const sm_point *to, double limit, int depth)
{
    const size_t count = own->way->count;
    const sm_point via = sm_probe_point(own->probe, bend);
    double cost = extend(own, &via, limit - sm_distance(bend, to->at), depth);
    if (isfinite(cost))
        cost += extend(own, to, limit - cost, depth);
    own->way->count = isfinite(cost) ? own->way->count : count;
    return cost;
}

static double extend(bender *own, const sm_point *to, double limit, int depth)
{
    const sm_map *map = own->probe->map;
    const sm_point from = SM_LAST(*own->way).point;
    if (own->lines_left-- <= 0)
        return INFINITY;
    sm_vec obstacle;
    if (!find_obstacle(own->probe, from.at, to->at, &obstacle)) {
        sm_leg leg;
        if (!sm_probe_leg(own->probe, &from, to, limit, &leg))
            return INFINITY;
        SM_PUSH(*own->way, (sm_waypoint){*to, leg});
        return leg.cost;
    }
    const sm_vec along = sm_scale(sm_sub(to->at, from.at), 1 / sm_distance(from.at, to->at));
    const double level = hypot(along.x, along.y);
    const sm_vec left =
        level > 0.01 ? (sm_vec){-along.y / level, along.x / level, 0} : (sm_vec){1, 0, 0};
    const sm_vec sides[] = {left, sm_scale(left, -1), sm_cross(along, left), sm_cross(left, along)};
    /* On each side, only the nearest place that has room. */
    bool is_tried[SM_COUNT(sides)] = {0};
    for (int steps = 1; depth < MOST_DEPTH && steps <= 24; steps++)
        for (size_t side = 0; side < SM_COUNT(sides); side++) {
            const sm_vec bend =
                sm_add(obstacle, sm_scale(sides[side], steps * map->model.horizon / 5.0));
            if (is_tried[side] || sm_distance(from.at, bend) + sm_distance(bend, to->at) >= limit ||
                !has_room_to_bend(own->probe, bend))
                continue;
            is_tried[side] = true;
            const double cost = extend_by(own, bend, to, limit, depth + 1);
            if (isfinite(cost))
                return cost;
        }
    return INFINITY;
}

bool sm_bent_line(sm_probe *probe, const sm_point *from, const sm_point *to, sm_path *way)
{
    sm_path_begin(way, from);
    return isfinite(extend(&(bender){probe, way, MOST_LINES}, to,
                           TOLERANCE * sm_distance(from->at, to->at), 0));
}

/* Takes `way`, which ends at `first`, on to `last` if it can do so nearly straight. */
static bool cut_across(sm_probe *probe, const sm_waypoint *first, const sm_waypoint *last,
                       int depth, sm_path *way)
{
    double cost = 0;
    for (const sm_waypoint *next = first + 1; next <= last; next++)
        cost += next->leg.cost;
    const double nearly_straight = TOLERANCE * sm_distance(first->point.at, last->point.at);
    return isfinite(extend(&(bender){probe, way, MOST_LINES}, &last->point,
                           sm_min(cost, nearly_straight), depth));
}

/* Where that fails it goes to about the last waypoint in sight, which is near what was in the way.
 */
static void straighten(sm_probe *probe, const sm_waypoint *first, const sm_waypoint *last,
                       sm_path *way)
{
    while (first < last && !cut_across(probe, first, last, 0, way)) {
        const size_t count = way->count;
        const sm_waypoint *reached = first + 1;
        sm_waypoint best = *reached;
        for (const sm_waypoint *hidden = last; reached + 1 < hidden; way->count = count) {
            const sm_waypoint *middle = reached + (hidden - reached) / 2;
            if (cut_across(probe, first, middle, MOST_DEPTH, way)) {
                reached = middle;
                best = SM_LAST(*way);
            } else {
                hidden = middle;
            }
        }
        SM_PUSH(*way, best);
        first = reached;
    }
}

static bool has_no_risk(const sm_probe *probe, const sm_waypoint *waypoint)
{
    return waypoint->point.sample.estimate >= probe->costs.d_max;
}

void sm_straighten(sm_probe *probe, sm_path *path, sm_path *scratch)
{
    if (!probe->map->open_field)
        return;
    const sm_waypoint *items = path->items;
    size_t done = 0; /* the waypoints up to this one are in `scratch`, if it has any */
    scratch->count = 0;
    for (size_t site = 1; site + 1 < path->count; site++) {
        const sm_point *point = &items[site].point;
        if (site <= done || !sm_is_on_site(probe->map, point->at, point->sample.estimate))
            continue;
        size_t first = site - 1;
        size_t last = site + 1;
        while (first > done && has_no_risk(probe, &items[first - 1]))
            first--;
        while (last + 1 < path->count && has_no_risk(probe, &items[last + 1]))
            last++;
        for (size_t i = scratch->count ? done + 1 : 0; i <= first; i++)
            SM_PUSH(*scratch, items[i]);
        straighten(probe, &items[first], &items[last], scratch);
        done = last;
    }
    if (!scratch->count)
        return;
    for (size_t i = done + 1; i < path->count; i++)
        SM_PUSH(*scratch, items[i]);
    const sm_path straightened = *scratch;
    *scratch = *path;
    *path = straightened;
}
