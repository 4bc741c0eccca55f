#include "daemon/explore/ways.h"

/* Voxels. A robot whose ways all end sooner is shut in, as between its lidar's blind cones after a
 * take-off, and may leave by a gap too tight for spheres. Others keep out of such gaps: a wall seen
 * from near by may grow by a voxel, and close the way back. */
#define POCKET 25.0

enum {
    MOST_POCKETS = 3,
    SEEDS = 4,
    MOST_SEEDS_TRIED = 24,
};

static void offer(sm_ways *ways, uint32_t sphere, float cost, float length)
{
    if (cost >= ways->costs.items[sphere])
        return;
    ways->costs.items[sphere] = cost;
    ways->lengths.items[sphere] = length;
    sm_heap_push(&ways->queue, cost, sphere);
}

/* The planner knows how to leave a tight place, so it leads to the first spheres: the nearest of
 * those that have no way yet. True if it led to any. */
static bool seed(sm_ways *ways, const sm_map *map, sm_planner *planner, sm_vec start,
                 const sm_plan_options *options)
{
    const double voxel = map->model.settings.resolution;
    const sm_vec at = sm_in_voxels(map, start);
    if (!sm_is_on_grid(at))
        return false;
    sm_heap nearest = {0};
    sm_sphere_index_find(map, at, at,
                         options->spheres_only ? map->model.horizon + options->escape / voxel
                                               : 2 * POCKET,
                         &ways->near);
    SM_EACH (sphere, ways->near)
        if (isinf(ways->costs.items[sphere->id]))
            sm_heap_push(&nearest, (float)sm_distance(at, sm_ball_centre(&sphere->ball)),
                         sphere->id);
    sm_planner_begin(planner, map, start, options);
    for (int tries = 0; nearest.count && tries < MOST_SEEDS_TRIED && ways->queue.count < SEEDS;
         tries++) {
        const uint32_t id = sm_heap_pop(&nearest);
        const sm_plan plan = sm_planner_path_to(planner, sm_scale(sm_map_centre(map, id), voxel));
        if (plan.status == SM_PLAN_OK)
            offer(ways, id, (float)(plan.cost / voxel), (float)plan.length);
    }
    SM_FREE(nearest);
    return ways->queue.count;
}

/* Dijkstra's search from the seeds. Gives the longest way that it found, in voxels. */
static double spread(sm_ways *ways, const sm_map *map, const sm_costs *costs)
{
    const double voxel = map->model.settings.resolution;
    const float r_min = sm_round_down(costs->r_min / voxel);
    double longest = 0;
    while (ways->queue.count) {
        const float cost = sm_heap_least(&ways->queue);
        const uint32_t id = sm_heap_pop(&ways->queue);
        if (cost > ways->costs.items[id])
            continue;
        longest = sm_max(longest, ways->lengths.items[id]);
        const sm_sphere *sphere = sm_map_sphere(map, id);
        SM_EACH_EDGE (edge, sphere) {
            if (edge->clearance < r_min || cost + edge->cost >= ways->costs.items[edge->to])
                continue;
            const double leg =
                sm_distance(sm_ball_centre(&sphere->ball), sm_map_centre(map, edge->to));
            offer(ways, edge->to, cost + edge->cost,
                  ways->lengths.items[id] + (float)(leg * voxel));
        }
    }
    return longest / voxel;
}

void sm_ways_find(sm_ways *ways, const sm_map *map, sm_planner *planner, sm_vec start,
                  const sm_plan_options *options)
{
    SM_RESIZE(ways->costs, map->spheres.end);
    SM_RESIZE(ways->lengths, map->spheres.end);
    for (uint32_t id = 0; id < map->spheres.end; id++)
        ways->costs.items[id] = ways->lengths.items[id] = INFINITY;
    ways->queue.count = 0;
    seed(ways, map, planner, start, options);
    sm_plan_options through_gaps = *options;
    through_gaps.spheres_only = false;
    for (int pockets = 0; spread(ways, map, options->costs) < POCKET && pockets < MOST_POCKETS;
         pockets++)
        if (!seed(ways, map, planner, start, &through_gaps))
            return;
}

uint32_t sm_ways_sphere_for(sm_ways *ways, const sm_map *map, sm_vec point)
{
    const sm_vec at = sm_in_voxels(map, point);
    if (!sm_is_on_grid(at))
        return SM_NONE;
    uint32_t best = SM_NONE;
    float least = INFINITY;
    sm_sphere_index_find_holding(map, at, &ways->near);
    SM_EACH (sphere, ways->near)
        if (ways->lengths.items[sphere->id] < least) {
            least = ways->lengths.items[sphere->id];
            best = sphere->id;
        }
    return best;
}

void sm_ways_free(sm_ways *ways)
{
    SM_FREE(ways->costs);
    SM_FREE(ways->lengths);
    SM_FREE(ways->queue);
    SM_FREE(ways->near);
}
