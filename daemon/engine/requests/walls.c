#include "daemon/engine/requests/kind.h"
#include "daemon/map/voxels/occupancy.h"

/* Empty if no bit is set. */
static ProtobufCBinaryData pack_bits(sm_arena *arena, const sm_block_bits *bits)
{
    if (!sm_block_bits_count(bits))
        return (ProtobufCBinaryData){0};
    return (ProtobufCBinaryData){sizeof *bits, sm_arena_copy(arena, bits, 1, sizeof *bits)};
}

static void list_blocks(pb_walls_reply *reply, sm_arena *arena, const sm_map *map,
                        const sm_cell_set *places)
{
    reply->blocks = SM_ARENA_ARRAY(arena, pb_wall_block *, places->cells.count);
    SM_EACH (place, places->cells) {
        sm_voxel_block voxels;
        if (!sm_occupancy_without_zones(map, *place, &voxels) && reply->whole)
            continue;
        pb_wall_block *block = PB_NEW(arena, wall_block);
        block->x = place->x;
        block->y = place->y;
        block->z = place->z;
        block->free_bits = pack_bits(arena, &voxels.free);
        block->occupied_bits = pack_bits(arena, &voxels.occupied);
        const sm_block_bits *assumed = sm_grid_get(&map->assumed, *place);
        if (assumed)
            block->assumed_bits = pack_bits(arena, assumed);
        reply->blocks[reply->n_blocks++] = block;
    }
}

/* A revision is a draft of the mission's pool. The first draft of all is sealed empty, so
 * revision 0 is the empty map. */
static void handle_walls(sm_call *call)
{
    const sm_map *map = sm_call_map(call);
    const pb_walls_request *request = call->request->walls;
    if (!sm_call_find_frame(call))
        return;
    pb_walls_reply *reply = SM_REPLY(call, walls, WALLS, walls_reply);
    reply->mission = call->view.mission;
    reply->resolution = map->model.settings.resolution;
    reply->origin = sm_call_point(call, call->view.frames->origin);
    const sm_grid *const grids[] = {&map->occupancy, &map->barred, &map->assumed};
    for (size_t i = 0; i < SM_COUNT(grids); i++)
        if (sm_grid_last_draft(grids[i]) > reply->revision)
            reply->revision = sm_grid_last_draft(grids[i]);
    reply->whole = request->mission != reply->mission || request->revision > reply->revision;

    const uint64_t since = reply->whole ? 0 : request->revision;
    sm_cell_set places = {0};
    for (size_t i = 0; i < SM_COUNT(grids); i++)
        sm_grid_find_changes(grids[i], since, &places);
    if (sm_call_reserve(call, places.cells.count * sizeof(sm_voxel_block)))
        list_blocks(reply, &call->arena, map, &places);
    sm_cell_set_free(&places);
}

const sm_request_kind sm_walls_request = {.handle = handle_walls, .is_slow = sm_always_slow};
