#include "daemon/map/routes/districts.h"

#include <assert.h>

#include "daemon/map/routes/portal_flood.h"

/* The side of a district, in merge radii. */
#define SIDE 10

enum {
    /* With more, as in open space, a table costs a search more than it saves. */
    MAX_GATES = 32,
    TABLES_AT_ONCE = 16,
};

typedef struct {
    sm_hop inner;
    uint32_t beyond; /* the segment */
} gate;

typedef struct {
    sm_ids segments;
    SM_ARRAY(gate) gates;
    uint32_t part_count;
} roster;

struct sm_district_keeper {
    sm_cell_set places;
    SM_ARRAY(roster) rosters; /* in the order of `places` */
    sm_ids homes;             /* by segment: its district plus one, or 0 */
    sm_id_set dirty, reached;
    sm_id_set untabled;

    sm_ids parents, ways;
    sm_floats crossings;
    SM_ARRAY(sm_hop) hops;
    sm_portal_flood flood;
};

sm_district_keeper *sm_district_keeper_create(void)
{
    return SM_NEW(sm_district_keeper);
}

void sm_district_keeper_destroy(sm_district_keeper *keeper)
{
    SM_EACH (each, keeper->rosters) {
        SM_FREE(each->segments);
        SM_FREE(each->gates);
    }
    sm_cell_set_free(&keeper->places);
    SM_FREE(keeper->rosters);
    SM_FREE(keeper->homes);
    sm_id_set_free(&keeper->dirty);
    sm_id_set_free(&keeper->reached);
    sm_id_set_free(&keeper->untabled);
    SM_FREE(keeper->parents);
    SM_FREE(keeper->ways);
    SM_FREE(keeper->crossings);
    SM_FREE(keeper->hops);
    sm_portal_flood_free(&keeper->flood);
    free(keeper);
}

/* A segment stays in its first district, so that no change reaches another's gates. */
static void settle(sm_district_keeper *keeper, sm_draft *draft, uint32_t id)
{
    const sm_ball *first = sm_map_segment(&draft->map, id)->balls;
    const double side = SIDE * sm_max(draft->map.model.merge_radius, SM_BLOCK_SIDE);
    /* Missions begin near the origin, so that is the middle of a square. */
    const uint32_t home = sm_cell_set_add(
        &keeper->places, sm_cell_at((sm_vec){first->x / side + 0.5, first->y / side + 0.5, 0}));
    if (home == keeper->rosters.count) {
        SM_PUSH(keeper->rosters, (roster){0});
        sm_table_add(&draft->map.districts, &draft->pool, &(sm_spare_ids){0}, sizeof(sm_district));
    }
    SM_PUSH(keeper->rosters.items[home].segments, id);
    keeper->homes.items[id] = home + 1;
    sm_draft_segment(draft, id)->district = home;
}

static void follow_doors(sm_district_keeper *keeper, const sm_map *map, uint32_t id, roster *own)
{
    const sm_segment *segment = sm_map_segment(map, id);
    for (uint32_t door = 0; door < segment->door_count; door++) {
        const uint32_t portal = segment->doors[door].portal;
        const uint32_t beyond = sm_portal_beyond(sm_map_portal(map, portal), id);
        if (keeper->homes.items[beyond] == keeper->homes.items[id])
            sm_id_set_add(&keeper->reached, beyond);
        else
            SM_PUSH(own->gates, (gate){{portal, id}, beyond});
    }
}

static void find_parts(sm_district_keeper *keeper, sm_draft *draft, roster *own)
{
    const sm_map *map = &draft->map;
    const sm_ids *reached = &keeper->reached.ids;
    own->gates.count = own->part_count = 0;
    SM_EACH (first, own->segments) {
        size_t next = reached->count;
        if (!keeper->homes.items[*first] || !sm_id_set_add(&keeper->reached, *first))
            continue;
        for (; next < reached->count; next++) {
            if (sm_map_segment(map, reached->items[next])->part != own->part_count)
                sm_draft_segment(draft, reached->items[next])->part = own->part_count;
            follow_doors(keeper, map, reached->items[next], own);
        }
        own->part_count++;
    }
    own->segments.count = 0;
    SM_EACH (id, *reached)
        SM_PUSH(own->segments, *id);
    sm_id_set_clear(&keeper->reached);
}

static uint32_t root_of(uint32_t *parents, uint32_t id)
{
    while (parents[id] != id)
        id = parents[id] = parents[parents[id]];
    return id;
}

static void label_components(sm_district_keeper *keeper, sm_draft *draft)
{
    sm_map *map = &draft->map;
    const size_t districts = keeper->rosters.count;
    keeper->parents.count = 0;
    SM_EXTEND(keeper->parents, districts);
    for (size_t id = 0; id < districts; id++) {
        keeper->parents.items[id] = (uint32_t)keeper->parents.count;
        for (uint32_t part = 0; part < keeper->rosters.items[id].part_count; part++)
            SM_PUSH(keeper->parents, (uint32_t)keeper->parents.count);
    }
    uint32_t *slots = keeper->parents.items;
    SM_EACH (own, keeper->rosters)
        SM_EACH (each, own->gates) {
            if (each->beyond < each->inner.segment)
                continue;
            const sm_segment *near = sm_map_segment(map, each->inner.segment);
            const sm_segment *far = sm_map_segment(map, each->beyond);
            const uint32_t a = root_of(slots, slots[near->district] + near->part);
            const uint32_t b = root_of(slots, slots[far->district] + far->part);
            slots[a > b ? a : b] = a > b ? b : a;
        }
    /* Each parent stands before its children, and so has its label by their turn. */
    map->component_count = 0;
    for (size_t at = districts; at < keeper->parents.count; at++)
        slots[at] = slots[at] == at ? map->component_count++ : slots[slots[at]];
    sm_cow_drop(&draft->pool, map->components);
    map->components = sm_cow_copy(&draft->pool, slots, keeper->parents.count * sizeof *slots);
}

static sm_district *edit_district(sm_draft *draft, uint32_t id)
{
    return sm_table_edit(&draft->map.districts, &draft->pool, id, sizeof(sm_district));
}

static void drop_table(sm_district_keeper *keeper, sm_draft *draft, uint32_t id)
{
    if (sm_map_district(&draft->map, id)->gate_count) {
        sm_district *record = edit_district(draft, id);
        sm_cow_drop(&draft->pool, record->gates);
        *record = (sm_district){0};
    }
    sm_id_set_add(&keeper->untabled, id);
}

void sm_districts_update(sm_district_keeper *keeper, sm_draft *draft, const sm_ids *dirty)
{
    SM_EXTEND(keeper->homes, draft->map.segments.end);
    SM_EACH (id, *dirty) {
        const bool exists = sm_map_segment(&draft->map, *id)->name;
        uint32_t *home = &keeper->homes.items[*id];
        if (exists && !*home)
            settle(keeper, draft, *id);
        if (*home)
            sm_id_set_add(&keeper->dirty, *home - 1);
        *home = exists ? *home : 0;
    }
    SM_EACH (id, keeper->dirty.ids) {
        find_parts(keeper, draft, &keeper->rosters.items[*id]);
        drop_table(keeper, draft, *id);
    }
    if (keeper->dirty.ids.count)
        label_components(keeper, draft);
    sm_id_set_clear(&keeper->dirty);
}

/* Appends the way from the flood's seed. */
static void list_hops(sm_district_keeper *keeper, uint32_t to)
{
    const sm_portal_mark *marks = keeper->flood.marks.items;
    size_t end = keeper->hops.count;
    for (uint32_t id = to; marks[id].parent != SM_NONE; id = marks[id].parent)
        end++;
    SM_RESIZE(keeper->hops, end);
    for (uint32_t id = to; marks[id].parent != SM_NONE; id = marks[id].parent)
        keeper->hops.items[--end] = (sm_hop){id, marks[id].segment};
}

static void find_ways(sm_district_keeper *keeper, const sm_map *map, uint32_t id)
{
    const roster *own = &keeper->rosters.items[id];
    keeper->crossings.count = keeper->ways.count = keeper->hops.count = 0;
    SM_RESERVE(keeper->hops, 1);
    SM_EACH (from, own->gates) {
        sm_portal_flood_reset(&keeper->flood, map);
        sm_portal_flood_seed(&keeper->flood, from->inner.portal);
        sm_portal_flood_spread(&keeper->flood, map, id);
        SM_EACH (to, own->gates) {
            const float cost = keeper->flood.marks.items[to->inner.portal].cost;
            SM_PUSH(keeper->crossings, cost);
            SM_PUSH(keeper->ways, (uint32_t)keeper->hops.count);
            if (isfinite(cost))
                list_hops(keeper, to->inner.portal);
        }
    }
    SM_PUSH(keeper->ways, (uint32_t)keeper->hops.count);
}

static void make_table(sm_district_keeper *keeper, sm_draft *draft, uint32_t id)
{
    const roster *own = &keeper->rosters.items[id];
    const size_t count = own->gates.count;
    if (count < 2 || count > MAX_GATES)
        return;
    find_ways(keeper, &draft->map, id);
    assert(keeper->ways.count == count * count + 1);
    sm_hop *gates = sm_cow_new(&draft->pool, (count + keeper->hops.count) * sizeof(sm_hop) +
                                                 count * count * sizeof(float) +
                                                 keeper->ways.count * sizeof(uint32_t));
    float *crossings = (float *)(gates + count);
    uint32_t *ways = (uint32_t *)(crossings + count * count);
    sm_hop *hops = (sm_hop *)(ways + keeper->ways.count);
    for (size_t i = 0; i < count; i++)
        gates[i] = own->gates.items[i].inner;
    memcpy(crossings, keeper->crossings.items, count * count * sizeof *crossings);
    memcpy(ways, keeper->ways.items, keeper->ways.count * sizeof *ways);
    memcpy(hops, keeper->hops.items, keeper->hops.count * sizeof *hops);
    *edit_district(draft, id) = (sm_district){(uint32_t)count, gates, crossings, ways, hops};
}

bool sm_districts_tidy(sm_district_keeper *keeper, sm_draft *draft)
{
    int done = 0;
    for (; done < TABLES_AT_ONCE && keeper->untabled.ids.count; done++)
        make_table(keeper, draft, sm_id_set_pop(&keeper->untabled));
    return done;
}
