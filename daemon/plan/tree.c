#include "daemon/plan/tree.h"

#include "daemon/map/field/open_space.h"
#include "daemon/plan/bent_line.h"
#include "daemon/plan/mooring.h"

/* A long straight line is worth sampling only if the graph's way costs less than this many times
 * it. */
#define NEARLY_STRAIGHT 1.1
/* No way costs less than its length, so a line within this of that needs no search. */
#define AS_GOOD_AS_STRAIGHT 1.002
/* A table prices this many spheres in the time that it saves on one goal. */
#define SPHERES_FOR_A_GOAL 40

void sm_tree_begin(sm_tree *tree, sm_probe *probe, const sm_end *start, const sm_vec *aim,
                   sm_tree_rules rules)
{
    tree->probe = probe;
    tree->start = start;
    tree->aim = aim;
    tree->assumed_surcharge = rules.assumed_surcharge;
    tree->portals.interrupt = tree->spheres.interrupt = rules.interrupt;
    tree->cached = !rules.full_graph && rules.assumed_surcharge == 0 &&
                   sm_costs_equal(&probe->costs, &probe->map->model.costs);
    tree->hubs_begun = tree->portals_begun = tree->spheres_begun = false;
    const sm_point *from = sm_end_point(start);
    tree->starts_in_wide_open = rules.assumed_surcharge == 0 &&
                                from->sample.estimate >= probe->costs.d_max &&
                                sm_is_wide_open(probe->map, sm_block_of(sm_cell_at(from->at)));
}

static sm_search *portals_of(sm_tree *tree, const sm_end *goal)
{
    if (!tree->portals_begun)
        sm_portals_begin(&tree->portals, tree->probe->map, tree->start, tree->aim ? goal : NULL);
    tree->portals_begun = true;
    return &tree->portals;
}

static void try_cache(sm_tree *tree, const sm_end *goal)
{
    const sm_map *map = tree->probe->map;
    if (!map->hubs.count) {
        tree->finish = sm_portals_search(portals_of(tree, goal), goal, INFINITY);
        return;
    }
    if (!tree->hubs_begun)
        sm_hubs_begin(&tree->hubs, map, tree->start);
    tree->hubs_begun = true;
    tree->way = SM_BY_HUBS;
    tree->finish.cost = sm_hubs_search(&tree->hubs, goal);
}

/* Such ends need not pass any portal. */
static bool share_a_segment(const sm_end *start, const sm_end *goal)
{
    SM_EACH (from, start->links)
        SM_EACH (to, goal->links)
            if (from->segment == to->segment)
                return true;
    return false;
}

static void try_spheres(sm_tree *tree, const sm_end *goal)
{
    const sm_probe *probe = tree->probe;
    const bool own_costs = sm_costs_equal(&probe->costs, &probe->map->model.costs);
    if (!tree->spheres_begun)
        sm_spheres_begin(&tree->spheres, probe->map, tree->start, tree->aim,
                         (sm_sphere_rules){tree->cached, own_costs ? NULL : &probe->costs,
                                           tree->assumed_surcharge});
    tree->spheres_begun = true;
    const sm_finish finish = sm_spheres_search(&tree->spheres, goal, tree->finish.cost);
    if (finish.last != SM_NONE) {
        tree->finish = finish;
        tree->way = SM_BY_SPHERES;
    }
}

static bool is_line_promising(const sm_map *map, double cost, double apart)
{
    return sm_is_short(map, cost == INFINITY ? apart : cost) || cost < NEARLY_STRAIGHT * apart;
}

/* In wide open space a search has the most portals to weigh, and is least often needed. */
static bool are_in_the_open(const sm_map *map, const sm_point *from, const sm_point *to)
{
    return sm_min(from->sample.estimate, to->sample.estimate) > map->model.horizon - 0.01;
}

static bool are_in_wide_open(const sm_tree *tree, const sm_point *goal)
{
    return tree->starts_in_wide_open &&
           sm_is_wide_open(tree->probe->map, sm_block_of(sm_cell_at(goal->at)));
}

static bool try_line(sm_tree *tree, const sm_point *from, const sm_point *to, double limit)
{
    sm_probe *probe = tree->probe;
    return sm_probe_leg(probe, from, to, limit, &tree->line) &&
           (tree->assumed_surcharge == 0 ||
            !sm_assumed_touches(probe->map, from->at, to->at, probe->costs.r_min));
}

double sm_tree_search(sm_tree *tree, const sm_end *goal)
{
    const sm_map *map = tree->probe->map;
    const sm_point *from = sm_end_point(tree->start);
    const sm_point *to = sm_end_point(goal);
    const double apart = sm_distance(from->at, to->at);
    tree->way = SM_BY_LINE;
    if (are_in_the_open(map, from, to) && try_line(tree, from, to, AS_GOOD_AS_STRAIGHT * apart))
        return tree->line.cost;
    tree->way = SM_BY_BENT_LINE;
    if (are_in_wide_open(tree, to) && sm_bent_line(tree->probe, from, to, &tree->bent_line))
        return sm_path_cost(&tree->bent_line);
    tree->way = SM_BY_PORTALS;
    tree->finish = (sm_finish){INFINITY, SM_NONE, 0};
    const bool is_joined = sm_ends_share_component(tree->start, goal, map);
    if (tree->cached && is_joined)
        try_cache(tree, goal);
    const bool is_near = apart < 2 * (map->model.merge_radius + 2 * map->model.horizon);
    /* Portals are placed for long trips, and may lie well off the line of a short one. */
    const bool needs_spheres = !tree->cached || sm_is_short(map, tree->finish.cost) ||
                               (is_near && share_a_segment(tree->start, goal));
    if (needs_spheres && is_joined)
        try_spheres(tree, goal);

    const double cost = tree->finish.cost;
    if (!is_line_promising(map, cost, apart) || !try_line(tree, from, to, cost))
        return cost;
    tree->way = SM_BY_LINE;
    return tree->line.cost;
}

const float *sm_tree_tabulate(sm_tree *tree, size_t goal_count)
{
    const sm_map *map = tree->probe->map;
    if (!tree->cached || goal_count * SPHERES_FOR_A_GOAL < map->spheres.end)
        return NULL;
    sm_portals_tabulate(portals_of(tree, NULL), &tree->sphere_costs);
    /* A goal in a segment of the start's need pass no portal. This makes it look short. */
    SM_EACH (link, tree->start->links) {
        const sm_segment *segment = sm_map_segment(map, link->segment);
        for (uint32_t node = 0; node < segment->member_count; node++)
            tree->sphere_costs.items[segment->spheres[node]] = -INFINITY;
    }
    return tree->sphere_costs.items;
}

double sm_tree_look_up(sm_tree *tree, const float *table, sm_end *scratch, const sm_point *goal)
{
    const double cost = sm_end_cost_by_table(scratch, tree->probe, goal, table);
    const sm_map *map = tree->probe->map;
    const sm_point *start = sm_end_point(tree->start);
    return is_line_promising(map, cost, sm_distance(start->at, goal->at)) ||
                   are_in_the_open(map, start, goal) || are_in_wide_open(tree, goal)
               ? INFINITY
               : cost;
}

void sm_tree_unpack(sm_tree *tree, const sm_end *goal, sm_path *path)
{
    if (tree->way == SM_BY_HUBS) {
        sm_hubs_unpack(&tree->hubs, goal, path);
    } else if (tree->way == SM_BY_PORTALS) {
        sm_portals_unpack(&tree->portals, goal, tree->finish, path);
    } else if (tree->way == SM_BY_SPHERES) {
        sm_spheres_unpack(&tree->spheres, goal, tree->finish, path);
    } else if (tree->way == SM_BY_BENT_LINE) {
        path->count = 0;
        SM_EACH (waypoint, tree->bent_line)
            SM_PUSH(*path, *waypoint);
    } else {
        sm_path_begin(path, sm_end_point(tree->start));
        SM_PUSH(*path, (sm_waypoint){*sm_end_point(goal), tree->line});
    }
}

size_t sm_tree_bytes(const sm_tree *tree)
{
    return SM_BYTES(tree->sphere_costs) + sm_hub_search_bytes(&tree->hubs) +
           sm_search_bytes(&tree->portals) + sm_search_bytes(&tree->spheres);
}

void sm_tree_free(sm_tree *tree)
{
    SM_FREE(tree->sphere_costs);
    SM_FREE(tree->bent_line);
    sm_hub_search_free(&tree->hubs);
    sm_search_free(&tree->portals);
    sm_search_free(&tree->spheres);
}
