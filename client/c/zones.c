/* Calls about zones. */
#include "client/c/inputs.h"

static spheremap_result add(spheremap_client *client, const spheremap_zone *zone, bool follows_map,
                            const spheremap_receipt **receipt)
{
    spheremap_zone given = SPHEREMAP_ZONE_INIT;
    if (sm_read_options(client, zone, &given) != SPHEREMAP_DONE)
        return sm_without_receipt(SPHEREMAP_INVALID, receipt);
    sm_exchange exchange = sm_exchange_begin(client);
    pb_zone *input = SM_INPUT(&exchange, zone, ZONE) = PB_NEW(&exchange.arena, zone);
    input->name = sm_arena_text(&exchange.arena, given.name ? given.name : "");
    input->shape = (Spheremap__V1__Zone__Shape)given.shape;
    input->pose = sm_write_pose(&exchange.arena, &given.pose);
    input->size = sm_write_point(&exchange.arena, given.sides);
    input->radius = given.radius;
    input->height = given.height;
    input->min_z = given.min_z;
    input->max_z = given.max_z;
    input->lifetime = given.lifetime;
    input->follows_map = follows_map;
    return sm_input_send(&exchange, receipt);
}

spheremap_result spheremap_add_zone(spheremap_client *client, const spheremap_zone *zone,
                                    const spheremap_receipt **receipt)
{
    return add(client, zone, false, receipt);
}

spheremap_result spheremap_add_hazard(spheremap_client *client, const spheremap_zone *zone,
                                      const spheremap_receipt **receipt)
{
    return add(client, zone, true, receipt);
}

spheremap_result spheremap_remove_zone(spheremap_client *client, const char *name,
                                       const spheremap_receipt **receipt)
{
    sm_exchange exchange = sm_exchange_begin(client);
    SM_INPUT(&exchange, remove_zone, REMOVE_ZONE) =
        sm_arena_text(&exchange.arena, name ? name : "");
    return sm_input_send(&exchange, receipt);
}

static spheremap_zone read_zone(sm_arena *arena, const pb_zone *zone)
{
    (void)arena;
    return (spheremap_zone){
        .size = offsetof(spheremap_zone, follows_map),
        .name = zone->name,
        .shape = (spheremap_zone_shape)zone->shape,
        .pose = sm_read_pose(zone->pose),
        .sides = sm_read_point(zone->size),
        .radius = zone->radius,
        .height = zone->height,
        .min_z = zone->min_z,
        .max_z = zone->max_z,
        .lifetime = zone->lifetime,
        .follows_map = zone->follows_map,
    };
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
    const spheremap_zones read = {
        SM_READ_EACH(&exchange.arena, read_zone, reply->zones, reply->n_zones), reply->n_zones};
    *zones = SM_FINISH(&exchange, read);
    return SPHEREMAP_DONE;
}
