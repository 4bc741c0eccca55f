#include "daemon/explore/frontiers.h"

#include "common/base/heap.h"
#include "daemon/map/borders.h"
#include "daemon/map/occupancy.h"
#include "daemon/map/sphere_index.h"

enum {
    GAIN_RAYS = 64,
    MAX_VIEWPOINTS_TRIED = 256,
};

typedef struct {
    const sm_map *map;
    sm_planner *planner;
    double r_min, range; /* voxels */
    sm_found_spheres near;
    sm_heap queue;
} viewpoint_search;

/* By frontier, and within one the largest block first. */
static int by_frontier(const void *first, const void *second)
{
    const sm_border_block *a = *(const sm_border_block *const *)first;
    const sm_border_block *b = *(const sm_border_block *const *)second;
    if (a->frontier != b->frontier)
        return a->frontier < b->frontier ? -1 : 1;
    if (a->frontier_voxels != b->frontier_voxels)
        return a->frontier_voxels > b->frontier_voxels ? -1 : 1;
    return sm_cell_key(a->middle) < sm_cell_key(b->middle) ? -1 : 1;
}

/* Rays spread evenly by the golden angle; each step stands for a piece of a shell. In voxels. */
static double unknown_in_sight(const sm_map *map, sm_vec from, double range)
{
    double volume = 0;
    for (int ray = 0; ray < GAIN_RAYS; ray++) {
        const double z = 1 - (2 * ray + 1.0) / GAIN_RAYS;
        const double turn = ray * M_PI * (3 - sqrt(5));
        const sm_vec direction = {sqrt(1 - z * z) * cos(turn), sqrt(1 - z * z) * sin(turn), z};
        for (int step = 1; step <= range; step++) {
            const sm_cell voxel = sm_cell_at(sm_add(from, sm_scale(direction, step)));
            const sm_voxel_state state = sm_occupancy_at(map, voxel);
            if (state == SM_OCCUPIED)
                break;
            if (state == SM_UNKNOWN && !sm_occupancy_is_barred(map, voxel))
                volume += 4 * M_PI * step * step / GAIN_RAYS;
        }
    }
    return volume;
}

static bool find_viewpoint(viewpoint_search *look, sm_vec border, sm_frontier *frontier)
{
    const double voxel = look->map->model.settings.resolution;
    sm_sphere_index_find(look->map, border, border, look->range, &look->near);
    look->queue.count = 0;
    for (uint32_t i = 0; i < look->near.count; i++) {
        const sm_ball *ball = &look->near.items[i].ball;
        const double away = sm_distance(sm_ball_centre(ball), border);
        if (away <= look->range && ball->radius >= look->r_min + 0.5)
            sm_heap_push(&look->queue, (float)away, i);
    }
    bool has_one = false;
    for (int tries = 0; look->queue.count && tries < MAX_VIEWPOINTS_TRIED; tries++) {
        const sm_vec centre = sm_ball_centre(&look->near.items[sm_heap_pop(&look->queue)].ball);
        if (sm_occupancy_along(look->map, border, centre, 1U << SM_OCCUPIED) & 1U << SM_OCCUPIED)
            continue;
        const sm_plan plan = sm_planner_cost_to(look->planner, sm_scale(centre, voxel));
        if (!has_one || plan.status == SM_PLAN_OK) {
            frontier->viewpoint = sm_scale(centre, voxel);
            frontier->cost = plan.status == SM_PLAN_OK ? plan.cost : INFINITY;
        }
        has_one = true;
        if (plan.status == SM_PLAN_OK)
            break;
    }
    return has_one;
}

static int cheapest_first(const void *first, const void *second)
{
    const sm_frontier *a = first;
    const sm_frontier *b = second;
    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return a->id < b->id ? -1 : 1;
}

void sm_frontiers_list(const sm_map *map, sm_planner *planner, double r_min, double view_range,
                       const sm_interrupt *interrupt, sm_frontiers *frontiers)
{
    const double voxel = map->model.settings.resolution;
    SM_ARRAY(const sm_border_block *) blocks = {0};
    size_t cursor = 0;
    sm_cell place;
    for (const sm_border_block *block; (block = sm_grid_next(&map->borders, &cursor, &place));)
        if (block->frontier)
            SM_PUSH(blocks, block);
    SM_SORT(blocks, by_frontier);

    viewpoint_search look = {
        .map = map, .planner = planner, .r_min = r_min / voxel, .range = view_range / voxel};
    for (size_t next = 0; next < blocks.count && !sm_is_interrupted(interrupt);) {
        const sm_border_block *largest = blocks.items[next];
        const sm_vec border = sm_cell_centre(largest->middle);
        sm_frontier frontier = {.id = largest->frontier, .position = sm_scale(border, voxel)};
        for (; next < blocks.count && blocks.items[next]->frontier == frontier.id; next++)
            frontier.area += blocks.items[next]->frontier_voxels * sm_square(voxel);
        if (frontier.area < sm_square(map->model.settings.costs.r_min / 2) ||
            !find_viewpoint(&look, border, &frontier))
            continue;
        frontier.gain = unknown_in_sight(map, border, look.range) * voxel * voxel * voxel;
        SM_PUSH(*frontiers, frontier);
    }
    SM_SORT(*frontiers, cheapest_first);
    SM_FREE(look.near);
    SM_FREE(look.queue);
    SM_FREE(blocks);
}
