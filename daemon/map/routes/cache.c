#include "daemon/map/routes/cache.h"

#include <assert.h>

/* A segment's arrays, while they are being filled. */
typedef struct {
    sm_door *doors;
    float *crossings;
    sm_ball *balls;
    sm_step *steps;
    uint32_t *spheres;
} arrays;

/* In one object, in the order in which a query reads them: on a large map each separate one would
 * cost it a wait for memory. */
static arrays make_arrays(sm_cow_pool *pool, size_t doors, size_t nodes)
{
    arrays made;
    made.doors = sm_cow_new(
        pool, doors * (sizeof(sm_door) + doors * sizeof(float)) +
                  nodes * (sizeof(sm_ball) + doors * sizeof(sm_step) + sizeof(uint32_t)));
    made.crossings = (float *)(made.doors + doors);
    made.balls = (sm_ball *)(made.crossings + doors * doors);
    made.steps = (sm_step *)(made.balls + nodes);
    made.spheres = (uint32_t *)(made.steps + doors * nodes);
    return made;
}

static void make_doors(sm_draft *draft, uint32_t segment, const sm_ids *portals,
                       const sm_local_graph *graph, sm_door *doors)
{
    for (uint32_t door = 0; door < portals->count; door++) {
        sm_portal *portal = sm_draft_portal(draft, portals->items[door]);
        portal->doors[portal->segments[1] == segment] = door;
        doors[door] =
            (sm_door){portals->items[door], sm_id_set_place(&graph->spheres, portal->sphere)};
    }
}

static void find_ways(const arrays *made, size_t doors, sm_local_graph *graph)
{
    for (size_t to = 0; to < doors; to++) {
        uint32_t roots[SM_LOCAL_ROOTS];
        size_t count = 0;
        for (; to % SM_LOCAL_ROOTS == 0 && count < SM_LOCAL_ROOTS && to + count < doors; count++)
            roots[count] = made->doors[to + count].node;
        if (count)
            sm_local_graph_search(graph, roots, count);
        sm_step *towards = made->steps + to * graph->spheres.ids.count;
        for (size_t node = 0; node < graph->spheres.ids.count; node++)
            towards[node] = sm_local_step(graph, node, to % SM_LOCAL_ROOTS);
        for (size_t from = 0; from < doors; from++)
            made->crossings[from * doors + to] = towards[made->doors[from].node].cost;
    }
}

void sm_cache_rebuild(sm_draft *draft, uint32_t segment, const sm_ids *members,
                      const sm_ids *portals, sm_local_graph *scratch)
{
    const sm_map *map = &draft->map;
    sm_segment *record = sm_draft_segment(draft, segment);
    sm_cow_drop(&draft->pool, record->doors);
    if (!members->count) {
        sm_table_remove(&draft->map.segments, &draft->pool, &draft->spare_segments, segment,
                        sizeof *record);
        return;
    }
    assert(members->count <= SM_MAX_MEMBERS);
    /* Each portal's sphere is a node of the graph, as a guest if it is no member. */
    sm_local_graph_reset(scratch, members);
    SM_EACH (portal, *portals)
        sm_id_set_add(&scratch->spheres, sm_map_portal(map, *portal)->sphere);
    sm_local_graph_link(scratch, map);
    const sm_ids *nodes = &scratch->spheres.ids;
    const arrays made = make_arrays(&draft->pool, portals->count, nodes->count);
    for (size_t node = 0; node < nodes->count; node++) {
        made.spheres[node] = nodes->items[node];
        made.balls[node] = sm_map_sphere(map, nodes->items[node])->ball;
    }
    make_doors(draft, segment, portals, scratch, made.doors);
    find_ways(&made, portals->count, scratch);
    *record = (sm_segment){record->name,
                           (uint32_t)members->count,
                           (uint32_t)nodes->count,
                           (uint32_t)portals->count,
                           record->district,
                           record->part,
                           made.spheres,
                           made.balls,
                           made.doors,
                           made.steps,
                           made.crossings};
}
