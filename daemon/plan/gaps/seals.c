#include "daemon/plan/gaps/seals.h"

#include "daemon/map/routes/verdicts.h"

enum {
    /* Tens of milliseconds. A longer search for a zone is left to a query, which holds up no
     * update. */
    MOST_TURNS_TO_EXPLAIN = 2000
};

static uint32_t component_of(const sm_map *map, uint32_t sphere)
{
    return sm_map_component(map, sm_map_sphere(map, sphere)->segment);
}

static sm_cell block_of(const sm_map *map, uint32_t sphere)
{
    return sm_block_of(sm_cell_at(sm_map_centre(map, sphere)));
}

static void list_spheres(sm_ids *spheres, const sm_map *map, uint32_t component)
{
    spheres->count = 0;
    for (uint32_t id = 0; id < map->segments.end; id++) {
        const sm_segment *segment = sm_map_segment(map, id);
        if (!segment->name || sm_map_component(map, id) != component)
            continue;
        for (uint32_t node = 0; node < segment->member_count; node++)
            SM_PUSH(*spheres, segment->spheres[node]);
    }
}

/* A sphere of the region that is, or is not, of this component. */
static const sm_landing *find_sphere(const sm_walk *walk, uint32_t at, uint32_t component,
                                     bool is_own)
{
    const sm_landings landings = sm_walk_landings(walk, at);
    SM_EACH (each, landings)
        if (each->part == walk->reached.ids.items[at] && each->sphere != SM_NONE &&
            (component_of(walk->parts->map, each->sphere) == component) == is_own)
            return each;
    return NULL;
}

static void add_place(sm_seal *seal, sm_cell place)
{
    sm_cell_set_add(&seal->places, place);
    seal->bounds = sm_box_union(seal->bounds, (sm_box){place, place});
}

static void add_seal(sm_seals *seals, const sm_walk *walk, uint32_t component)
{
    const sm_map *map = walk->parts->map;
    sm_seal seal = {seals->spheres.items[0], .bounds = SM_EMPTY_BOX};
    SM_EACH (id, seals->spheres) {
        add_place(&seal, block_of(map, *id));
        if (sm_map_sphere(map, *id)->ball.radius > sm_map_sphere(map, seal.sphere)->ball.radius)
            seal.sphere = *id;
    }
    SM_EACH (region, walk->reached.ids)
        add_place(&seal, sm_region_place(walk->parts, *region));
    SM_PUSH(seals->all, seal);
    sm_verdict_seal(map, component);
}

sm_sealing sm_seal_component(sm_seals *seals, sm_spanner *spanner, uint32_t component,
                             size_t blocks)
{
    sm_walk *walk = spanner->walk;
    const sm_parts *parts = walk->parts;
    const sm_map *map = parts->map;
    const size_t most_built = parts->blocks_built + blocks;
    if (sm_is_sealed(map, component))
        return SM_SEAL_SETTLED;
    list_spheres(&seals->spheres, map, component);
    /* A refusal costs what its smaller side does, so most of the map is not worth the work.
     * But a zone is there to be refused by. */
    const size_t count = seals->spheres.count;
    if (count > SM_MOST_SEALED_BLOCKS ||
        (!map->zone_count && 4 * count > 3 * (size_t)map->spheres.count))
        return SM_SEAL_SETTLED;
    sm_walk_reset(walk);
    SM_EACH (id, seals->spheres) {
        const uint32_t block = sm_walk_enter(walk, block_of(map, *id));
        if (block == SM_NONE)
            return SM_SEAL_SETTLED;
        if (parts->blocks_built > most_built)
            return SM_SEAL_UNFINISHED;
        SM_EACH (landing, parts->landings.items[block])
            if (landing->sphere == *id)
                sm_walk_seed(walk, landing->part);
    }
    for (uint32_t at = 0; at < walk->strides.count; at++) {
        const sm_landing *stranger = find_sphere(walk, at, component, false);
        if (stranger) {
            const sm_landing *own = find_sphere(walk, sm_walk_origin(walk, at), component, true);
            return sm_span_walk(spanner, *own, at, *stranger) ? SM_SEAL_BRIDGED : SM_SEAL_SETTLED;
        }
        sm_walk_spread(walk, at);
        if (walk->was_hindered || at > SM_MOST_SEALED_BLOCKS)
            return SM_SEAL_SETTLED;
        if (parts->blocks_built > most_built)
            return SM_SEAL_UNFINISHED;
    }
    add_seal(seals, walk, component);
    return SM_SEAL_SETTLED;
}

/* The widest sphere of the component with the most, but for this one. */
static uint32_t find_rival(const sm_map *map, uint32_t own, sm_ids *scratch)
{
    scratch->count = 0;
    SM_EXTEND(*scratch, map->component_count);
    uint32_t largest = own;
    for (uint32_t id = 0; id < map->segments.end; id++) {
        const uint32_t members = sm_map_segment(map, id)->member_count;
        const uint32_t component = members ? sm_map_component(map, id) : own;
        if (component != own && (scratch->items[component] += members) > scratch->items[largest])
            largest = component;
    }
    list_spheres(scratch, map, largest);
    uint32_t widest = scratch->items[0];
    SM_EACH (id, *scratch)
        if (sm_map_sphere(map, *id)->ball.radius > sm_map_sphere(map, widest)->ball.radius)
            widest = *id;
    return widest;
}

static bool has_run_out(void *turns)
{
    return ++*(int *)turns > MOST_TURNS_TO_EXPLAIN;
}

/* Just as a refused query does, which leaves a verdict. */
static void explain(sm_seal *seal, const sm_map *map, sm_ids *scratch)
{
    const uint32_t own = component_of(map, seal->sphere);
    const double voxel = map->model.settings.resolution;
    const sm_plan_options options = {.interrupt = &(sm_interrupt){has_run_out, &(int){0}}};
    seal->other = find_rival(map, own, scratch);
    sm_planner *planner = sm_planner_create();
    if (sm_planner_plan(planner, map, sm_scale(sm_map_centre(map, seal->other), voxel),
                        sm_scale(sm_map_centre(map, seal->sphere), voxel), &options)
            .status == SM_PLAN_UNREACHABLE)
        sm_planner_blocking_zone(planner);
    sm_planner_destroy(planner);
    const sm_verdict verdict = sm_verdict_on(map, own, component_of(map, seal->other));
    seal->was_asked = true;
    seal->is_explained = verdict.is_explained;
    seal->zone = verdict.zone;
}

bool sm_seals_explain(sm_seals *seals, const sm_map *map)
{
    seals->zones = map->zones;
    SM_EACH (seal, seals->all)
        if (!seal->was_asked && map->zone_count && map->component_count > 1) {
            explain(seal, map, &seals->spheres);
            return true;
        }
    return false;
}

static bool is_broken(const sm_seal *seal, const sm_cell_set *changed, sm_box bounds)
{
    if (sm_box_is_empty(sm_box_overlap(seal->bounds, bounds)))
        return false;
    SM_EACH (place, changed->cells)
        if (sm_cell_set_find(&seal->places, *place) != SM_NONE)
            return true;
    return false;
}

void sm_seals_carry_over(sm_seals *seals, const sm_map *map, const sm_cell_set *changed)
{
    /* A way past a band may lie anywhere. */
    bool may_blame_others =
        map->zones != seals->zones || isfinite(map->band.floor) || isfinite(map->band.ceiling);
    sm_box bounds = SM_EMPTY_BOX;
    for (size_t i = 0; seals->all.count && i < changed->cells.count; i++) {
        const sm_cell place = changed->cells.items[i];
        bounds = sm_box_union(bounds, (sm_box){place, place});
        may_blame_others |= map->barred.count && sm_grid_get(&map->barred, place);
    }
    seals->zones = map->zones;
    for (size_t i = seals->all.count; i-- > 0;) {
        sm_seal *seal = &seals->all.items[i];
        if (is_broken(seal, changed, bounds)) {
            sm_cell_set_free(&seal->places);
            *seal = seals->all.items[--seals->all.count];
            continue;
        }
        const uint32_t own = component_of(map, seal->sphere);
        sm_verdict_seal(map, own);
        if (seal->was_asked &&
            (may_blame_others || !sm_sphere_is_alive(sm_map_sphere(map, seal->other))))
            seal->was_asked = seal->is_explained = false;
        if (seal->is_explained)
            sm_verdict_give(
                map, own, component_of(map, seal->other),
                (sm_verdict){.is_cut_off = true, .is_explained = true, .zone = seal->zone});
    }
}

void sm_seals_free(sm_seals *seals)
{
    SM_EACH (seal, seals->all)
        sm_cell_set_free(&seal->places);
    SM_FREE(seals->all);
    SM_FREE(seals->spheres);
}
