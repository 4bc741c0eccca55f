/* Calls about zones. */
#include "client/c/exchange.h"

spheremap_result spheremap_add_zone(spheremap_client *client, const spheremap_zone *zone,
                                    const spheremap_receipt **receipt)
{
    spheremap_zone given = SPHEREMAP_ZONE_INIT;
    if (sm_read_options(client, zone, &given) != SPHEREMAP_DONE)
        return sm_without_receipt(SPHEREMAP_INVALID, receipt);
    sm_exchange exchange = sm_exchange_begin(client);
    pb_zone *input = SM_INPUT(&exchange, zone, ZONE) = PB_NEW(&exchange.arena, zone);
    input->name = sm_arena_text(&exchange.arena, given.name ? given.name : "");
    input->shape = (Spheremap__V1__Zone__Shape)given.shape;
    input->pose = sm_exchange_pose(&exchange, &given.pose);
    input->size = sm_exchange_point(&exchange, given.sides);
    input->radius = given.radius;
    input->height = given.height;
    input->min_z = given.min_z;
    input->max_z = given.max_z;
    input->lifetime = given.lifetime;
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_remove_zone(spheremap_client *client, const char *name,
                                       const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_INPUT(&exchange, remove_zone, REMOVE_ZONE) =
        sm_arena_text(&exchange.arena, name ? name : "");
    return sm_input_send(&exchange, receipt);
}

static spheremap_pose read_pose(const pb_pose *pose)
{
    const Spheremap__V1__Quaternion *q = pose ? pose->rotation : NULL;
    const spheremap_point position = sm_read_point(pose ? pose->position : NULL);
    return q ? (spheremap_pose){position, q->x, q->y, q->z, q->w}
             : (spheremap_pose){position, 0, 0, 0, 1};
}

spheremap_result spheremap_get_zones(spheremap_client *client, const spheremap_zones **zones)
{
    *zones = NULL;
    sm_exchange exchange = sm_exchange_begin(client);
    SM_ASK(&exchange, zones, ZONES, zones_request);
    const spheremap_result result = sm_exchange_run(&exchange, PB(REPLY__BODY_ZONES));
    if (result != SPHEREMAP_DONE)
        return result;
    const pb_zones_reply *reply = exchange.reply->zones;
    const spheremap_zone **each =
        SM_ARENA_ARRAY(&exchange.arena, const spheremap_zone *, reply->n_zones);
    for (size_t i = 0; i < reply->n_zones; i++) {
        const pb_zone *zone = reply->zones[i];
        const spheremap_zone read = {sizeof read,
                                     zone->name,
                                     (spheremap_zone_shape)zone->shape,
                                     read_pose(zone->pose),
                                     sm_read_point(zone->size),
                                     zone->radius,
                                     zone->height,
                                     zone->min_z,
                                     zone->max_z,
                                     zone->lifetime};
        each[i] = sm_arena_copy(&exchange.arena, &read, 1, sizeof read);
    }
    *zones =
        sm_exchange_finish(&exchange, &(spheremap_zones){each, reply->n_zones}, sizeof **zones);
    return SPHEREMAP_DONE;
}
