/* The sources for the daemon's own state and map, but for its graph. */
#include "client/viewer/sources.h"

#include "client/shell/output.h"
#include "client/shell/status_output.h"

spheremap_result sm_mirror_status(sm_mirror *mirror, spheremap_client *client)
{
    const spheremap_status *status = NULL;
    const spheremap_result result = spheremap_get_status(client, &status);
    if (!status)
        return result;
    sm_parts_replace(mirror->parts, SM_PART_STATUS, sm_part_list_of_fields(sm_json_status(status)));
    mirror->graph_version = status->graph_version;
    spheremap_free(status);
    return SPHEREMAP_DONE;
}

static sm_part block_as_part(const spheremap_wall_block *block, const uint8_t *assumed_bits)
{
    static const uint8_t none[SPHEREMAP_BLOCK_BYTES];
    sm_part part = {.key = {block->x, block->y, block->z}};
    if (memcmp(block->free_bits, none, sizeof none) != 0 ||
        memcmp(block->occupied_bits, none, sizeof none) != 0) {
        sm_bytes_append(&part.bytes, block->free_bits, sizeof none);
        sm_bytes_append(&part.bytes, block->occupied_bits, sizeof none);
        if (memcmp(assumed_bits, none, sizeof none) != 0)
            sm_bytes_append(&part.bytes, assumed_bits, sizeof none);
    }
    return part;
}

spheremap_result sm_mirror_walls(sm_mirror *mirror, spheremap_client *client)
{
    const spheremap_walls *walls = NULL;
    const spheremap_result result =
        spheremap_get_walls(client, mirror->mission, mirror->revision, &walls);
    if (!walls)
        return result;
    sm_part_list blocks = {0};
    for (size_t i = 0; i < walls->count; i++)
        SM_PUSH(blocks, block_as_part(&walls->blocks[i], walls->assumed_bits[i]));
    const sm_vec origin = {walls->origin.x, walls->origin.y, walls->origin.z};
    sm_parts_take_blocks(mirror->parts, walls->resolution, origin, blocks, walls->whole);
    mirror->mission = walls->mission;
    mirror->revision = walls->revision;
    mirror->map_stamp = walls->mission + walls->map_version;
    spheremap_free(walls);
    return SPHEREMAP_DONE;
}

static json_t *zone_for_page(const spheremap_zone *zone)
{
    const spheremap_pose *pose = &zone->pose;
    return json_pack("{ss si so s[ffff] so so so so so}", "name", zone->name, "shape",
                     (int)zone->shape, "centre", sm_json_point(pose->position), "rotation",
                     pose->qx, pose->qy, pose->qz, pose->qw, "size", sm_json_point(zone->sides),
                     "radius", sm_json_number(zone->radius), "height", sm_json_number(zone->height),
                     "min_z", sm_json_number(zone->min_z), "max_z", sm_json_number(zone->max_z));
}

spheremap_result sm_mirror_zones(sm_mirror *mirror, spheremap_client *client)
{
    const spheremap_zones *zones = NULL;
    const spheremap_result result = spheremap_get_zones(client, &zones);
    if (!zones)
        return result;
    sm_part_list list = {0};
    for (uint32_t i = 0; i < zones->count; i++)
        sm_part_list_add_json(&list, sm_part_key(i, 0), zone_for_page(zones->zones[i]));
    sm_parts_replace(mirror->parts, SM_PART_ZONE, list);
    spheremap_free(zones);
    return SPHEREMAP_DONE;
}

spheremap_result sm_mirror_frontiers(sm_mirror *mirror, spheremap_client *client)
{
    const spheremap_frontiers *found = NULL;
    spheremap_result result = spheremap_get_frontiers(client, NULL, NULL, &found);
    /* The page shows no costs, so where there is no robot, any start will do. */
    if (result == SPHEREMAP_INVALID)
        result = spheremap_get_frontiers(client, &(spheremap_point){0}, NULL, &found);
    if (!found)
        return result;
    sm_part_list list = {0};
    for (size_t i = 0; i < found->count; i++) {
        const spheremap_frontier *frontier = found->frontiers[i];
        sm_part_list_add_json(&list, sm_part_key(frontier->id, 0),
                              json_pack("{so sf}", "position", sm_json_point(frontier->position),
                                        "area", frontier->area));
    }
    sm_parts_replace(mirror->parts, SM_PART_FRONTIER, list);
    spheremap_free(found);
    return SPHEREMAP_DONE;
}
