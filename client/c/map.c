/* Calls that read the map: its voxels, whole or block by block, its graph, and the track. */
#include "client/c/exchange.h"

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
    *occupancy = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

/* False unless the bytes are a whole block's, or none. */
static bool read_bits(ProtobufCBinaryData bytes, const uint8_t **bits)
{
    static const uint8_t none[SPHEREMAP_BLOCK_BYTES];
    *bits = bytes.len ? bytes.data : none;
    return bytes.len == 0 || bytes.len == SPHEREMAP_BLOCK_BYTES;
}

spheremap_result spheremap_get_walls(spheremap_client *client, uint64_t mission, uint64_t revision,
                                     const spheremap_walls **walls)
{
    *walls = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    pb_walls_request *request = SM_ASK(&exchange, walls, WALLS, walls_request);
    request->mission = mission;
    request->revision = revision;
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_WALLS));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_walls_reply *reply = exchange.reply->walls;
    spheremap_wall_block *blocks =
        SM_ARENA_ARRAY(&exchange.arena, spheremap_wall_block, reply->n_blocks);
    const uint8_t **assumed = SM_ARENA_ARRAY(&exchange.arena, const uint8_t *, reply->n_blocks);
    for (size_t i = 0; i < reply->n_blocks; i++) {
        const pb_wall_block *block = reply->blocks[i];
        blocks[i] = (spheremap_wall_block){.x = block->x, .y = block->y, .z = block->z};
        if (!read_bits(block->free_bits, &blocks[i].free_bits) ||
            !read_bits(block->occupied_bits, &blocks[i].occupied_bits) ||
            !read_bits(block->assumed_bits, &assumed[i]))
            return sm_exchange_reject(&exchange);
    }
    const spheremap_walls read = {
        .map_version = exchange.reply->map_version,
        .mission = reply->mission,
        .revision = reply->revision,
        .whole = reply->whole,
        .resolution = reply->resolution,
        .origin = sm_read_point(reply->origin),
        .blocks = blocks,
        .count = reply->n_blocks,
        .assumed_bits = assumed,
    };
    *walls = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}

spheremap_result spheremap_get_track(spheremap_client *client, const spheremap_track **track)
{
    *track = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, track, TRACK, track_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_TRACK));
    if (result != SPHEREMAP_DONE)
        return result;
    const Spheremap__V1__TrackReply *reply = exchange.reply->track;
    const spheremap_track read = {
        .map_version = exchange.reply->map_version,
        .points = (const spheremap_point *)reply->points,
        .count = reply->n_points / 3,
        .breaks = reply->breaks,
        .break_count = reply->n_breaks,
        .length = reply->length,
    };
    for (size_t i = 0; i < read.break_count; i++)
        if (read.breaks[i] >= read.count)
            return sm_exchange_reject(&exchange);
    *track = SM_FINISH(&exchange, read);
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
    *graph = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}
