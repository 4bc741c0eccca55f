/* Following the map's voxels, block by block. */
#include "client/c/exchange.h"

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
    for (size_t i = 0; i < reply->n_blocks; i++) {
        const pb_wall_block *block = reply->blocks[i];
        blocks[i] = (spheremap_wall_block){.x = block->x, .y = block->y, .z = block->z};
        if (!read_bits(block->free_bits, &blocks[i].free_bits) ||
            !read_bits(block->occupied_bits, &blocks[i].occupied_bits))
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
    };
    *walls = sm_exchange_finish(&exchange, &read, sizeof read);
    return SPHEREMAP_DONE;
}
