#include "daemon/plan/mooring.h"

#include "daemon/map/routes/districts.h"
#include "daemon/plan/gaps/parts.h"

static bool holds_sphere_of(const sm_parts *parts, uint32_t region, uint32_t component)
{
    SM_EACH (landing, parts->landings.items[parts->parts.items[region].block])
        if (landing->part == region && landing->sphere != SM_NONE &&
            sm_map_component(parts->map, sm_map_sphere(parts->map, landing->sphere)->segment) ==
                component)
            return true;
    return false;
}

static bool lands_only_on(const sm_map *map, sm_vec at, uint32_t component)
{
    const double r_min = map->model.costs.r_min;
    sm_parts *parts = sm_parts_create(map, (sm_lattice_rules){.r_min = r_min}, r_min);
    sm_landings landings = {0};
    sm_parts_land(parts, at, &landings);
    bool is_only = true;
    SM_EACH (landing, landings)
        is_only &= holds_sphere_of(parts, landing->part, component);
    SM_FREE(landings);
    sm_parts_destroy(parts);
    return is_only;
}

uint32_t sm_end_mooring(const sm_end *end, const sm_map *map)
{
    if (!end->links.count)
        return SM_NONE;
    const uint32_t component = sm_map_component(map, end->links.items[0].segment);
    SM_EACH (link, end->links)
        if (sm_map_component(map, link->segment) != component)
            return SM_NONE;
    return sm_end_is_covered(end, map) || lands_only_on(map, sm_end_point(end)->at, component)
               ? component
               : SM_NONE;
}

bool sm_ends_share_component(const sm_end *a, const sm_end *b, const sm_map *map)
{
    SM_EACH (from, a->links)
        SM_EACH (to, b->links)
            if (sm_map_component(map, from->segment) == sm_map_component(map, to->segment))
                return true;
    return false;
}
