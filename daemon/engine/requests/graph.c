#include "daemon/engine/requests/kind.h"
#include "daemon/map/spheres/spheres.h"

/* Fills `numbers`, by sphere id, with each sphere's number in the reply. */
static void list_spheres(pb_graph_reply *graph, sm_call *call, const sm_map *map, uint32_t *numbers)
{
    sm_arena *arena = &call->arena;
    const double voxel = map->model.settings.resolution;
    graph->centres = SM_ARENA_ARRAY(arena, double, 3 * (size_t)map->spheres.count);
    graph->radii = SM_ARENA_ARRAY(arena, double, map->spheres.count);
    graph->segments = SM_ARENA_ARRAY(arena, uint32_t, map->spheres.count);
    for (uint32_t id = 0; id < map->spheres.end; id++) {
        const sm_sphere *sphere = sm_map_sphere(map, id);
        if (!sm_sphere_is_alive(sphere))
            continue;
        const sm_vec centre =
            sm_call_from_grid(call, sm_scale(sm_ball_centre(&sphere->ball), voxel));
        numbers[id] = (uint32_t)graph->n_radii;
        memcpy(graph->centres + graph->n_centres, &centre, sizeof centre);
        graph->n_centres += 3;
        graph->radii[graph->n_radii++] = sphere->ball.radius * voxel;
        graph->segments[graph->n_segments++] = sm_map_segment(map, sphere->segment)->name;
    }
}

static void list_edges(pb_graph_reply *graph, sm_arena *arena, const sm_map *map,
                       const uint32_t *numbers)
{
    const double voxel = map->model.settings.resolution;
    graph->edges = SM_ARENA_ARRAY(arena, uint32_t, map->edge_ends);
    graph->edge_costs = SM_ARENA_ARRAY(arena, double, map->edge_ends / 2);
    graph->edge_clearances = SM_ARENA_ARRAY(arena, double, map->edge_ends / 2);
    for (uint32_t id = 0; id < map->spheres.end; id++)
        SM_EACH_EDGE (edge, sm_map_sphere(map, id)) {
            if (edge->to < id)
                continue;
            graph->edges[graph->n_edges++] = numbers[id];
            graph->edges[graph->n_edges++] = numbers[edge->to];
            graph->edge_costs[graph->n_edge_costs++] = edge->cost * voxel;
            graph->edge_clearances[graph->n_edge_clearances++] =
                sm_max(edge->clearance * voxel, map->model.settings.costs.r_min);
        }
}

static void list_portals(pb_graph_reply *graph, sm_arena *arena, const sm_map *map,
                         const uint32_t *numbers)
{
    graph->portals = SM_ARENA_ARRAY(arena, uint32_t, 3 * (size_t)map->portals.count);
    for (uint32_t id = 0; id < map->portals.end; id++) {
        const sm_portal *portal = sm_map_portal(map, id);
        if (!sm_portal_is_open(portal))
            continue;
        graph->portals[graph->n_portals++] = numbers[portal->sphere];
        for (int side = 0; side < 2; side++)
            graph->portals[graph->n_portals++] = sm_map_segment(map, portal->segments[side])->name;
    }
}

static void handle_graph(sm_call *call)
{
    const sm_map *map = sm_call_map(call);
    /* A sphere takes five numbers, and an edge three for its two ends. */
    if (!sm_call_find_frame(call) ||
        !sm_call_reserve(call,
                         sizeof(double) * (5 * (size_t)map->spheres.end + 3 * map->edge_ends / 2)))
        return;
    pb_graph_reply *graph = SM_REPLY(call, graph, GRAPH, graph_reply);
    uint32_t *numbers = SM_ARENA_ARRAY(&call->arena, uint32_t, map->spheres.end);
    list_spheres(graph, call, map, numbers);
    list_edges(graph, &call->arena, map, numbers);
    list_portals(graph, &call->arena, map, numbers);
}

const sm_request_kind sm_graph_request = {.handle = handle_graph, .is_slow = sm_always_slow};
