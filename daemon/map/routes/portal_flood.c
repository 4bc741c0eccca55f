#include "daemon/map/routes/portal_flood.h"

void sm_portal_flood_reset(sm_portal_flood *flood, const sm_map *map)
{
    SM_EACH (id, flood->reached)
        flood->marks.items[*id].cost = INFINITY;
    flood->reached.count = 0;
    while (flood->marks.count < map->portals.end)
        SM_PUSH(flood->marks, (sm_portal_mark){.cost = INFINITY});
}

static void reach(sm_portal_flood *flood, uint32_t portal, sm_portal_mark mark)
{
    if (isinf(flood->marks.items[portal].cost))
        SM_PUSH(flood->reached, portal);
    flood->marks.items[portal] = mark;
    sm_heap_push(&flood->queue, mark.cost, portal);
}

void sm_portal_flood_seed(sm_portal_flood *flood, uint32_t portal)
{
    reach(flood, portal, (sm_portal_mark){0, SM_NONE, SM_NONE});
}

void sm_portal_flood_spread(sm_portal_flood *flood, const sm_map *map, uint32_t district)
{
    while (flood->queue.count) {
        const float cost = sm_heap_least(&flood->queue);
        const uint32_t id = sm_heap_pop(&flood->queue);
        const sm_portal *portal = sm_map_portal(map, id);
        const sm_portal_mark here = flood->marks.items[id];
        for (int side = 0; side < 2 && cost == here.cost; side++) {
            const sm_segment *segment = sm_map_segment(map, portal->segments[side]);
            if (portal->segments[side] == here.segment ||
                (district != SM_NONE && segment->district != district))
                continue;
            const float *crossings = sm_crossings_from(map, portal, side);
            for (uint32_t door = 0; door < segment->door_count; door++)
                if (cost + crossings[door] < flood->marks.items[segment->doors[door].portal].cost)
                    reach(flood, segment->doors[door].portal,
                          (sm_portal_mark){cost + crossings[door], id, portal->segments[side]});
        }
    }
}

void sm_portal_flood_free(sm_portal_flood *flood)
{
    SM_FREE(flood->marks);
    SM_FREE(flood->reached);
    SM_FREE(flood->queue);
}
