/* Calls that read the daemon's state. */
#include "client/c/team.h"
#include "common/base/clock.h"

spheremap_result spheremap_get_status(spheremap_client *client, const spheremap_status **status)
{
    *status = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, status, STATUS, status_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_STATUS));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_status_reply *reply = exchange.reply->status;
    const pb_costs *costs = reply->costs ? reply->costs : PB_NEW(&exchange.arena, costs);
    const spheremap_status read = {
        .ready = reply->ready,
        .progress = reply->progress,
        .stage = reply->stage,
        .daemon_version = reply->daemon_version,
        .kernels = reply->kernels,
        .map_version = exchange.reply->map_version,
        .resolution = reply->resolution,
        .r_min = costs->r_min,
        .d_max = costs->d_max,
        .xi = costs->xi,
        .free_voxels = reply->free_voxels,
        .occupied_voxels = reply->occupied_voxels,
        .spheres = reply->spheres,
        .edges = reply->edges,
        .segments = reply->segments,
        .portals = reply->portals,
        .map_age = exchange.reply->map_age,
        .frame_id = reply->frame_id,
        .origin = sm_read_point(reply->origin),
        .robot = sm_read_optional_point(&exchange.arena, reply->robot),
        .fill_gaps = reply->fill_gaps,
        .accepted_sequence = reply->accepted_sequence,
        .applied_sequence = reply->applied_sequence,
        .queued_inputs = reply->queued_inputs,
        .waiting_blocks = reply->waiting_blocks,
        .inputs_turned_away = reply->inputs_turned_away,
        .points_dropped = reply->points_dropped,
        .pose_jumps = reply->pose_jumps,
        .blocks_refused = reply->blocks_refused,
        .home = sm_read_optional_point(&exchange.arena, reply->home),
        .least_r_min = reply->least_r_min,
        .health = sm_read_health(&exchange.arena, reply->health),
        .horizon = reply->horizon,
        .event_endpoints = (const char *const *)reply->event_endpoints,
        .event_endpoint_count = reply->n_event_endpoints,
        .unknown_is_free = reply->unknown_is_free,
        .cloud_points = reply->cloud_points,
        .name = reply->name,
        .links = sm_read_links(&exchange.arena, reply->links, reply->n_links),
        .link_count = reply->n_links,
    };
    *status = sm_exchange_finish(&exchange, &read, sizeof read);
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_wait_ready(spheremap_client *client, double timeout)
{
    const double deadline = sm_now() + timeout;
    for (;;) {
        const spheremap_status *status = NULL;
        spheremap_result result = spheremap_get_status(client, &status);
        if (status && !status->ready)
            result =
                SM_CLIENT_FAIL(client, SPHEREMAP_BUSY, "the map is still loading (%.0f%% done)",
                               100 * status->progress);
        spheremap_free(status);
        if ((result != SPHEREMAP_BUSY && result != SPHEREMAP_NO_DAEMON) || !(sm_now() < deadline))
            return result;
        sm_sleep(0.01);
    }
}

spheremap_result spheremap_wait_for(spheremap_client *client, uint64_t sequence)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, status, STATUS, status_request);
    exchange.request->after_sequence = sequence;
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_STATUS));
    sm_arena_free(&exchange.arena);
    return result;
}

spheremap_result spheremap_get_occupancy(spheremap_client *client,
                                         const spheremap_occupancy **occupancy)
{
    *occupancy = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, occupancy, OCCUPANCY, occupancy_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_OCCUPANCY));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_occupancy_reply *reply = exchange.reply->occupancy;
    const spheremap_occupancy read = {exchange.reply->map_version, reply->octomap.data,
                                      reply->octomap.len, sm_read_point(reply->origin)};
    *occupancy = sm_exchange_finish(&exchange, &read, sizeof read);
    return SPHEREMAP_DONE;
}

static bool is_consistent(const pb_graph_reply *graph)
{
    const size_t spheres = graph->n_radii;
    bool good = graph->n_centres == 3 * spheres && graph->n_segments == spheres &&
                graph->n_edges == 2 * graph->n_edge_costs &&
                graph->n_edge_clearances == graph->n_edge_costs && graph->n_portals % 3 == 0;
    for (size_t i = 0; good && i < graph->n_edges; i++)
        good = graph->edges[i] < spheres;
    for (size_t i = 0; good && i < graph->n_portals; i += 3)
        good = graph->portals[i] < spheres;
    return good;
}

spheremap_result spheremap_get_graph(spheremap_client *client, const spheremap_graph **graph)
{
    *graph = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, graph, GRAPH, graph_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_GRAPH));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_graph_reply *reply = exchange.reply->graph;
    if (!is_consistent(reply))
        return sm_exchange_reject(&exchange);
    const spheremap_graph read = {
        .map_version = exchange.reply->map_version,
        .sphere_count = reply->n_radii,
        .edge_count = reply->n_edge_costs,
        .portal_count = reply->n_portals / 3,
        .centres = (const spheremap_point *)reply->centres,
        .radii = reply->radii,
        .segments = reply->segments,
        .edges = reply->edges,
        .edge_costs = reply->edge_costs,
        .edge_clearances = reply->edge_clearances,
        .portals = reply->portals,
    };
    *graph = sm_exchange_finish(&exchange, &read, sizeof read);
    return SPHEREMAP_DONE;
}
