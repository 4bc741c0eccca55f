#include "daemon/map/poles.h"

#include "daemon/map/districts.h"
#include "daemon/map/portal_flood.h"

enum {
    PORTALS_AT_ONCE = 8000
};

typedef struct {
    uint32_t portal;
    float away;
} candidate;

struct sm_pole_keeper {
    /* The first flood, from anywhere, only finds a far end. */
    int floods_left;
    SM_ARRAY(sm_pole_costs) costs; /* by portal, as is the next */
    sm_floats nearest;
    SM_ARRAY(candidate) farthest; /* by component */
    sm_portal_flood flood;
};

sm_pole_keeper *sm_pole_keeper_create(void)
{
    return SM_NEW(sm_pole_keeper);
}

void sm_pole_keeper_destroy(sm_pole_keeper *keeper)
{
    SM_FREE(keeper->costs);
    SM_FREE(keeper->nearest);
    SM_FREE(keeper->farthest);
    sm_portal_flood_free(&keeper->flood);
    free(keeper);
}

void sm_poles_outdate(sm_pole_keeper *keeper, sm_draft *draft)
{
    sm_cow_drop(&draft->pool, draft->map.poles);
    draft->map.poles = NULL;
    keeper->floods_left = draft->map.portals.count ? SM_POLES + 1 : 0;
}

static void seed_farthest(sm_pole_keeper *keeper, const sm_map *map)
{
    keeper->farthest.count = 0;
    while (keeper->farthest.count < map->component_count)
        SM_PUSH(keeper->farthest, (candidate){SM_NONE, -1});
    for (uint32_t id = 0; id < map->portals.end; id++) {
        const sm_portal *portal = sm_map_portal(map, id);
        if (!sm_portal_is_open(portal))
            continue;
        candidate *best = &keeper->farthest.items[sm_map_component(map, portal->segments[0])];
        if (keeper->nearest.items[id] > best->away)
            *best = (candidate){id, keeper->nearest.items[id]};
    }
    sm_portal_flood_reset(&keeper->flood, map);
    SM_EACH (best, keeper->farthest)
        if (best->portal != SM_NONE)
            sm_portal_flood_seed(&keeper->flood, best->portal);
}

static void place_pole(sm_pole_keeper *keeper, const sm_map *map)
{
    const int pole = SM_POLES - keeper->floods_left--;
    if (pole < 0) {
        keeper->costs.count = keeper->nearest.count = 0;
        SM_EXTEND(keeper->costs, map->portals.end);
        SM_EXTEND(keeper->nearest, map->portals.end);
    }
    seed_farthest(keeper, map);
    sm_portal_flood_spread(&keeper->flood, map, SM_NONE);
    SM_EACH (id, keeper->flood.reached) {
        const float cost = keeper->flood.marks.items[*id].cost;
        float *nearest = &keeper->nearest.items[*id];
        *nearest = pole > 0 ? sm_min_float(*nearest, cost) : cost;
        if (pole >= 0)
            keeper->costs.items[*id].from[pole / SM_LANES][pole % SM_LANES] = cost;
    }
}

bool sm_poles_tidy(sm_pole_keeper *keeper, sm_draft *draft)
{
    sm_map *map = &draft->map;
    if (!keeper->floods_left)
        return false;
    for (size_t done = 0; keeper->floods_left && done < PORTALS_AT_ONCE; done += map->portals.end)
        place_pole(keeper, map);
    if (!keeper->floods_left)
        map->poles = sm_cow_copy(&draft->pool, keeper->costs.items,
                                 keeper->costs.count * sizeof(sm_pole_costs));
    return true;
}
