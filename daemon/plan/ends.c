#include "daemon/plan/ends.h"

#include "daemon/map/spheres/spheres.h"
#include "daemon/map/voxels/assumed.h"
#include "daemon/map/voxels/line.h"
#include "daemon/map/voxels/occupancy.h"

enum {
    MAX_CLIMB_STEPS = 24
};

sm_end_state sm_end_place(sm_end *end, sm_probe *probe, sm_vec at, double *clearance)
{
    const sm_map *map = probe->map;
    const double r_min = probe->costs.r_min;
    *clearance = 0;
    if (!sm_is_on_grid(at))
        return SM_END_UNKNOWN;
    sm_point point = {at, sm_probe_sample(probe, at)};
    if (!sm_end_has_ample_room(probe, &point)) {
        const sm_voxel_state state = sm_occupancy_at(map, sm_cell_at(at));
        if (state != SM_FREE)
            return state == SM_OCCUPIED || sm_occupancy_is_barred(map, sm_cell_at(at))
                       ? SM_END_OCCUPIED
                       : SM_END_UNKNOWN;
        *clearance = sm_occupancy_clearance(map, at, sm_min(r_min + 2, map->model.horizon));
        if (*clearance < r_min - SM_ROUNDING)
            return SM_END_TOO_TIGHT;
        point = sm_point_known(at, sm_max(*clearance, r_min));
    }
    if (!sm_band_holds(map->band, at.z)) {
        *clearance = sm_occupancy_clearance(map, at, map->model.horizon);
        return SM_END_OUTSIDE_BAND;
    }
    sm_path_begin(&end->lead, &point);
    return SM_END_FREE;
}

const sm_zone *sm_zone_to_blame(const sm_map *map, sm_vec at, sm_end_state state, double clearance)
{
    if (state == SM_END_OUTSIDE_BAND)
        return sm_zones_excluding(map->zones, map->zone_count, at.z);
    if (state == SM_END_UNKNOWN || !map->barred.count)
        return NULL;
    /* A zone is the cause only if the nearest solid voxel is one that it bars. */
    const double within = clearance + 1e-6;
    const sm_box near = sm_box_around(at, within);
    SM_EACH_IN_BOX (voxel, near)
        if (sm_box_distance_squared((sm_box){voxel, voxel}, at) <= sm_square(within) &&
            sm_occupancy_is_barred(map, voxel))
            return sm_zones_limiting(map->zones, map->zone_count, sm_cell_centre(voxel), 0);
    return NULL;
}

/* Simpson's rule, as if the clearance changed evenly along the line. */
static inline double guess_cost(const sm_costs *costs, double from, double to, double length)
{
    return length * (1.0 / 6) *
           (sm_cost_rate(costs, from) + 4 * sm_cost_rate(costs, (from + to) / 2) +
            sm_cost_rate(costs, to));
}

static void add_link(sm_end *end, const sm_map *map, uint32_t id, sm_leg leg)
{
    const sm_sphere *sphere = sm_map_sphere(map, id);
    __builtin_prefetch(sm_map_segment(map, sphere->segment)->doors);
    SM_PUSH(end->links, (sm_sphere_link){id, sphere->segment, sphere->node, leg});
}

/* A straight line to the centre. The track may have nothing to spare for the ball rule. */
static inline bool try_link(sm_probe *probe, const sm_point *point, const sm_found_sphere *near,
                            sm_leg *leg)
{
    const sm_costs *costs = &probe->costs;
    const sm_point centre = sm_point_of_ball(&near->ball);
    const double length_squared = sm_distance_squared(point->at, centre.at);
    const double proven = sm_ball_rule_squared(point->sample.proven_squared,
                                               centre.sample.proven_squared, length_squared);
    if (proven < sm_square(costs->r_min))
        return sm_is_track_sphere(probe->map, near->id) &&
               sm_probe_exact_leg(probe, point, &centre, leg);
    *leg =
        (sm_leg){guess_cost(costs, point->sample.estimate, near->ball.radius, sqrt(length_squared)),
                 sqrt(proven)};
    return !probe->shuns_assumed ||
           !sm_assumed_touches(probe->map, point->at, centre.at, costs->r_min);
}

void sm_end_link(sm_end *end, sm_probe *probe)
{
    const sm_point *point = sm_end_point(end);
    /* Only spheres that hold the point: one covers any passable voxel, and others add little but
     * work. */
    sm_sphere_index_find_holding(probe->map, point->at, &end->found);
    SM_EACH (near, end->found)
        __builtin_prefetch(&sm_map_sphere(probe->map, near->id)->segment);
    end->links.count = 0;
    sm_leg leg;
    SM_EACH (near, end->found)
        if (end->links.count < UINT16_MAX && try_link(probe, point, near, &leg))
            add_link(end, probe->map, near->id, leg);
}

float sm_end_cost_by_table(sm_end *end, sm_probe *probe, const sm_point *point,
                           const float *sphere_costs)
{
    sm_sphere_index_find_holding(probe->map, point->at, &end->found);
    double best = INFINITY;
    sm_leg leg;
    SM_EACH (near, end->found)
        if (try_link(probe, point, near, &leg))
            best = sm_min(best, leg.cost + sphere_costs[near->id]);
    return (float)best;
}

static bool step_away(sm_end *end, const sm_probe *probe)
{
    const sm_point here = *sm_end_point(end);
    sm_waypoint best = {here, {0, 0}};
    SM_EACH_IN_BOX (offset, SM_NEIGHBOURHOOD) {
        const sm_vec at = sm_add(here.at, sm_scale(sm_cell_corner(offset), 0.25));
        const double clearance = sm_occupancy_clearance(probe->map, at, probe->costs.r_min + 3);
        const double length = sm_distance(here.at, at);
        const double proven = sm_ball_rule_squared(here.sample.proven_squared, sm_square(clearance),
                                                   sm_square(length));
        if (sm_band_holds(probe->map->band, at.z) && clearance > best.point.sample.estimate &&
            proven >= sm_square(probe->costs.r_min) &&
            !(probe->shuns_assumed &&
              sm_assumed_touches(probe->map, here.at, at, probe->costs.r_min)))
            best = (sm_waypoint){
                sm_point_known(at, clearance),
                {guess_cost(&probe->costs, here.sample.estimate, clearance, length), sqrt(proven)}};
    }
    if (best.leg.cost > 0)
        SM_PUSH(end->lead, best);
    return best.leg.cost > 0;
}

static bool is_passable(const sm_end *end, const sm_map *map, const sm_costs *costs)
{
    const sm_cell voxel = sm_cell_at(sm_end_point(end)->at);
    return sm_band_holds(map->band, voxel.z + 0.5) &&
           sm_field_value_at(map, voxel) >= sm_field_value_for(sm_passable_clearance(costs));
}

bool sm_end_is_covered(const sm_end *end, const sm_map *map)
{
    /* A sphere that was moved onto a ridge may stand beside the voxel that it was placed for. */
    SM_EACH (link, end->links)
        if (link->leg.cost < SM_ROUNDING && !sm_is_track_sphere(map, link->sphere))
            return true;
    return is_passable(end, map, &map->model.costs);
}

bool sm_end_is_passable(const sm_end *end, const sm_probe *probe)
{
    return is_passable(end, probe->map, &probe->costs);
}

void sm_end_link_far(sm_end *end, sm_probe *probe)
{
    while (end->lead.count <= MAX_CLIMB_STEPS && !sm_end_is_passable(end, probe) &&
           step_away(end, probe))
        continue;
    const sm_point *point = sm_end_point(end);
    sm_sphere_index_find(probe->map, point->at, point->at, 2 * probe->map->model.horizon,
                         &end->found);
    end->links.count = 0;
    SM_EACH (near, end->found) {
        const sm_point centre = sm_point_of_ball(&near->ball);
        sm_leg leg;
        if (end->links.count < UINT16_MAX && sm_probe_leg(probe, point, &centre, INFINITY, &leg))
            add_link(end, probe->map, near->id, leg);
    }
}

void sm_end_free(sm_end *end)
{
    SM_FREE(end->lead);
    SM_FREE(end->links);
    SM_FREE(end->found);
}
