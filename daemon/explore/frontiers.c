#include "daemon/explore/frontiers.h"

#include "daemon/map/vistas.h"

typedef struct {
    const sm_border_block *largest;
    uint32_t voxels;
} gathered;

typedef SM_ARRAY(gathered) gathering;

static void gather(const sm_map *map, gathering *all)
{
    sm_cell_set ids = {0};
    size_t cursor = 0;
    sm_cell place;
    /* Listed first, so that the waits for their memory overlap. */
    SM_ARRAY(const sm_border_block *) blocks = {0};
    for (const sm_border_block *block; (block = sm_grid_next(&map->borders, &cursor, &place));) {
        __builtin_prefetch(&block->frontier);
        SM_PUSH(blocks, block);
    }
    for (size_t i = 0; i < blocks.count; i++) {
        const sm_border_block *block = blocks.items[i];
        if (!block->frontier)
            continue;
        const uint32_t number = sm_cell_set_add(
            &ids, (sm_cell){(uint16_t)block->frontier, (uint16_t)(block->frontier >> 16), 0});
        SM_EXTEND(*all, (size_t)number + 1);
        gathered *own = &all->items[number];
        own->voxels += block->frontier_voxels;
        if (!own->largest || sm_border_outranks(block, own->largest))
            own->largest = block;
    }
    SM_FREE(blocks);
    sm_cell_set_free(&ids);
}

/* A way through a tight gap takes a search of the voxels, so any other comes first. */
static void choose_viewpoint(const sm_map *map, sm_planner *planner, const sm_vista *vista,
                             sm_frontier *frontier)
{
    const double voxel = map->model.settings.resolution;
    frontier->viewpoint = sm_scale(sm_map_centre(map, vista->viewpoints[0]), voxel);
    frontier->cost = INFINITY;
    for (int by_gaps = 0; by_gaps < 2; by_gaps++)
        for (uint32_t i = 0; i < vista->viewpoint_count; i++) {
            const sm_vec at = sm_scale(sm_map_centre(map, vista->viewpoints[i]), voxel);
            const sm_plan plan =
                (by_gaps ? sm_planner_cost_by_any_gap : sm_planner_cost_by_spheres)(planner, at);
            if (plan.status == SM_PLAN_OK) {
                frontier->viewpoint = at;
                frontier->cost = plan.cost;
                return;
            }
        }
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
    gathering all = {0};
    gather(map, &all);
    const bool is_own_robot = r_min == map->model.settings.costs.r_min;
    const uint32_t component = sm_planner_component(planner, map);
    const bool is_usual = is_own_robot && view_range == sm_usual_view_range(&map->model);
    sm_vista_finder finder = {0};
    for (size_t i = 0; i < all.count && !sm_is_interrupted(interrupt); i++) {
        const sm_border_block *largest = all.items[i].largest;
        sm_frontier frontier = {.id = largest->frontier,
                                .position = sm_scale(sm_cell_centre(largest->middle), voxel),
                                .area = all.items[i].voxels * sm_square(voxel)};
        if (frontier.area < sm_square(map->model.settings.costs.r_min / 2))
            continue;
        const sm_vista *vista = is_usual ? sm_vista_kept(map, largest) : NULL;
        if (!vista && is_own_robot)
            vista = sm_vista_find_for(&finder, map, largest->middle, view_range / voxel, component);
        if (!vista)
            vista = sm_vista_find(&finder, map, largest->middle, r_min / voxel, view_range / voxel);
        if (!vista->viewpoint_count)
            continue;
        choose_viewpoint(map, planner, vista, &frontier);
        frontier.gain = vista->gain * voxel * voxel * voxel;
        SM_PUSH(*frontiers, frontier);
    }
    SM_SORT(*frontiers, cheapest_first);
    sm_vista_finder_free(&finder);
    SM_FREE(all);
}
