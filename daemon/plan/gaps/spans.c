#include "daemon/plan/gaps/spans.h"

#include "daemon/map/spheres/track_spheres.h"
#include "daemon/plan/gaps/bridge.h"
#include "daemon/plan/mooring.h"

enum {
    /* In blocks. A longer gap is bridged only if it is the only way. */
    LONGEST_SHORTCUT = 3
};

/* In voxels. What is left between two centres that have a quarter to spare. */
#define SHORTCUT_SPARE 0.125

/* The price of a voxel in a tight gap. Where risk is free, a detour of this many is still put up
 * with. */
static double gap_rate(const sm_map *map)
{
    return sm_max(3, sm_cost_rate(&map->model.costs, map->model.costs.r_min + 0.5));
}

static void link_to_sphere(sm_end *end, const sm_map *map, uint32_t id)
{
    const sm_sphere *sphere = sm_map_sphere(map, id);
    end->links.count = 0;
    SM_PUSH(end->links, (sm_sphere_link){id, sphere->segment, sphere->node, {0, 0}});
}

static void begin_search(sm_spanner *spanner)
{
    sm_spheres_begin(&spanner->search, sm_mapper_draft(spanner->mapper), &spanner->ends[0], NULL,
                     (sm_sphere_rules){0});
}

static bool are_in_one_component(const sm_spanner *spanner)
{
    return sm_ends_share_component(&spanner->ends[0], &spanner->ends[1], spanner->search.map);
}

static bool do_spheres_join_ends(sm_spanner *spanner, double limit)
{
    return are_in_one_component(spanner) &&
           sm_spheres_search(&spanner->search, &spanner->ends[1], (float)limit).last != SM_NONE;
}

/* Between the two ends, which stand at these points of the line. */
static bool span(sm_spanner *spanner, size_t first, size_t last)
{
    const sm_map *map = spanner->probe.map;
    const double least_gain = gap_rate(map) * SM_BLOCK_SIDE / 2;
    begin_search(spanner);
    if (do_spheres_join_ends(spanner, least_gain))
        return false;
    const sm_bridge bridge = {spanner->line.items + first, last - first + 1};
    sm_path *legs = &spanner->legs;
    sm_path_begin(legs, sm_end_point(&spanner->ends[0]));
    if (!sm_bridge_cross(&spanner->probe, bridge, sm_longest_track_leg(&map->model), legs))
        return false;
    double clearance = INFINITY;
    spanner->points.count = 0;
    SM_EACH (waypoint, *legs) {
        clearance = sm_min(clearance, waypoint->leg.clearance);
        SM_PUSH(spanner->points, waypoint->point.at);
    }
    const double cost = spanner->ends[0].links.items[0].leg.cost + sm_path_cost(legs) +
                        spanner->ends[1].links.items[0].leg.cost;
    if (are_in_one_component(spanner) && (clearance < map->model.costs.r_min + SHORTCUT_SPARE ||
                                          do_spheres_join_ends(spanner, cost + least_gain)))
        return false;
    if (!sm_mapper_lay_bridge(spanner->mapper, spanner->points.items, spanner->points.count))
        return false;
    spanner->laid++;
    return true;
}

/* Keeps the one link that the graph will surely have as an edge. */
static bool moor(sm_spanner *spanner, sm_end *end, sm_vec at)
{
    double clearance = 0;
    if (sm_end_place(end, &spanner->probe, at, &clearance) != SM_END_FREE)
        return false;
    sm_end_link(end, &spanner->probe);
    sm_sphere_link *links = end->links.items;
    for (size_t i = 1; i < end->links.count; i++)
        if (links[i].leg.cost < links[0].leg.cost)
            links[0] = links[i];
    end->links.count = end->links.count > 0;
    return end->links.count;
}

bool sm_span_walk(sm_spanner *spanner, sm_landing from, uint32_t last, sm_landing to)
{
    const sm_map *map = sm_mapper_draft(spanner->mapper);
    sm_end *ends = spanner->ends;
    spanner->probe = sm_probe_on(map, map->model.costs);
    sm_walk_thread(spanner->walk, &spanner->probe, from, last, to, &spanner->line);
    spanner->blocks_threaded += spanner->walk->chain.count;
    size_t shore = SIZE_MAX;
    for (size_t i = 0; i < spanner->line.count; i++) {
        if (!moor(spanner, &ends[1], spanner->line.items[i]))
            continue;
        if (shore != SIZE_MAX && ends[0].links.items[0].sphere != ends[1].links.items[0].sphere &&
            span(spanner, shore, i))
            return true;
        const sm_end older = ends[0];
        ends[0] = ends[1];
        ends[1] = older;
        shore = i;
    }
    return false;
}

static bool span_gaps_from(sm_spanner *spanner, sm_landing from)
{
    const sm_map *map = sm_mapper_draft(spanner->mapper);
    sm_walk *walk = spanner->walk;
    sm_walk_reset(walk);
    sm_walk_seed(walk, from.part);
    bool has_begun = false;
    for (uint32_t at = 0; at < walk->strides.count; at++) {
        const uint32_t depth = walk->strides.items[at].depth;
        const sm_landings landings = sm_walk_landings(walk, at);
        bool has_sphere = false;
        SM_EACH (to, landings) {
            if (to->part != walk->reached.ids.items[at] || to->sphere == SM_NONE ||
                to->sphere == from.sphere || (at && has_sphere))
                continue;
            has_sphere = true;
            if (!has_begun) {
                link_to_sphere(&spanner->ends[0], map, from.sphere);
                begin_search(spanner);
            }
            link_to_sphere(&spanner->ends[1], map, to->sphere);
            const double apart =
                sm_distance(sm_map_centre(map, from.sphere), sm_map_centre(map, to->sphere));
            has_begun = do_spheres_join_ends(
                spanner, gap_rate(map) * (apart + SM_BLOCK_SIDE * (depth + 1) / 4.0));
            if (!has_begun && sm_span_walk(spanner, from, at, *to))
                return true;
        }
        if (!at || (!has_sphere && depth < LONGEST_SHORTCUT))
            sm_walk_spread(walk, at);
    }
    return false;
}

static bool is_first_sphere_of_region(const sm_landings *landings, const sm_landing *landing)
{
    for (const sm_landing *other = landings->items; other < landing; other++)
        if (other->part == landing->part && other->sphere != SM_NONE)
            return false;
    return landing->sphere != SM_NONE;
}

bool sm_span_gaps_at(sm_spanner *spanner, sm_cell place)
{
    const uint32_t block = sm_walk_enter(spanner->walk, place);
    if (block == SM_NONE)
        return false;
    const sm_landings landings = spanner->walk->parts->landings.items[block];
    for (size_t i = 0; i < landings.count; i++)
        if (is_first_sphere_of_region(&landings, &landings.items[i]) &&
            span_gaps_from(spanner, landings.items[i]))
            return true;
    return false;
}

void sm_spanner_free(sm_spanner *spanner)
{
    sm_end_free(&spanner->ends[0]);
    sm_end_free(&spanner->ends[1]);
    sm_search_free(&spanner->search);
    SM_FREE(spanner->line);
    SM_FREE(spanner->points);
    SM_FREE(spanner->legs);
}
