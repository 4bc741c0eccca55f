/* The level above the portals. A *district* is the segments that began in one square of the ground
 * plan, and its *gates* are its portals to other districts. Its table has the cheapest way within
 * it between each two gates, so that a search can cross it in one step.
 *
 * Its *parts* are the segments that its own portals join. Gates join parts into *components*: two
 * spheres have the same one just if edges join them. */
#pragma once

#include "daemon/map/records/map.h"

/* A portal, and the segment that is crossed to get there. */
typedef struct {
    uint32_t portal, segment;
} sm_hop;

typedef struct {
    /* 0 if it has no table: that is out of date, or would save nothing. */
    uint32_t gate_count;
    const sm_hop *gates;    /* each with its segment in this district */
    const float *crossings; /* [gate][gate]: costs, which may be infinite */
    const uint32_t *ways;   /* [gate][gate], and one more: where each begins in `hops` */
    const sm_hop *hops;
} sm_district;

static inline const sm_district *sm_map_district(const sm_map *map, uint32_t id)
{
    return sm_table_get(&map->districts, id, sizeof(sm_district));
}

/* Under `component_count`, and good for this version of the map only. The array begins with where
 * each district's parts stand in it. */
static inline uint32_t sm_map_component(const sm_map *map, uint32_t segment)
{
    const sm_segment *record = sm_map_segment(map, segment);
    return map->components[map->components[record->district] + record->part];
}

typedef struct sm_district_keeper sm_district_keeper;

sm_district_keeper *sm_district_keeper_create(void);
void sm_district_keeper_destroy(sm_district_keeper *keeper);

/* After the cache has rewritten or removed the `dirty` segments. Drops the tables of their
 * districts, and labels the components again. That looks at every gate, but within no other
 * district.
 */
void sm_districts_update(sm_district_keeper *keeper, sm_draft *draft, const sm_ids *dirty);

/* Makes a few of the tables that are out of date. False if none was. */
bool sm_districts_tidy(sm_district_keeper *keeper, sm_draft *draft);
