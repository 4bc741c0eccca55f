#include "daemon/map/cache.h"

static void drop_arrays(sm_ledger *ledger, const sm_segment *segment)
{
    sm_ledger_drop(ledger, segment->spheres);
    sm_ledger_drop(ledger, segment->balls);
    sm_ledger_drop(ledger, segment->doors);
    sm_ledger_drop(ledger, segment->steps);
    sm_ledger_drop(ledger, segment->crossings);
}

/* Also makes each portal's sphere a node of the graph, as a guest if it is no member. */
static const sm_door *make_doors(sm_draft *draft, uint32_t segment, const sm_ids *portals,
                                 sm_local_graph *graph)
{
    sm_door *doors = sm_ledger_new(&draft->ledger, portals->count * sizeof *doors);
    for (uint32_t door = 0; door < portals->count; door++) {
        sm_portal *portal = sm_draft_portal(draft, portals->items[door]);
        portal->doors[portal->segments[1] == segment] = door;
        sm_id_set_add(&graph->spheres, portal->sphere);
        doors[door] =
            (sm_door){portals->items[door], sm_id_set_place(&graph->spheres, portal->sphere)};
    }
    return doors;
}

static void copy_nodes(sm_draft *draft, sm_segment *segment, const sm_ids *spheres)
{
    sm_ball *balls = sm_ledger_new(&draft->ledger, spheres->count * sizeof *balls);
    for (size_t node = 0; node < spheres->count; node++)
        balls[node] = sm_map_sphere(&draft->map, spheres->items[node])->ball;
    segment->node_count = (uint32_t)spheres->count;
    segment->balls = balls;
    segment->spheres =
        sm_ledger_copy(&draft->ledger, spheres->items, spheres->count * sizeof(uint32_t));
}

static void find_ways(sm_ledger *ledger, sm_segment *segment, sm_local_graph *graph)
{
    const size_t doors = segment->door_count;
    sm_step *steps = sm_ledger_new(ledger, doors * segment->node_count * sizeof *steps);
    float *crossings = sm_ledger_new(ledger, doors * doors * sizeof *crossings);
    for (size_t to = 0; to < doors; to++) {
        sm_step *towards = steps + to * segment->node_count;
        sm_local_graph_search(graph, segment->doors[to].node, towards);
        for (size_t from = 0; from < doors; from++)
            crossings[from * doors + to] = towards[segment->doors[from].node].cost;
    }
    segment->steps = steps;
    segment->crossings = crossings;
}

void sm_cache_rebuild(sm_draft *draft, uint32_t segment, const sm_ids *members,
                      const sm_ids *portals, sm_local_graph *scratch)
{
    sm_segment *record = sm_draft_segment(draft, segment);
    drop_arrays(&draft->ledger, record);
    if (!members->count) {
        sm_table_remove(&draft->map.segments, &draft->ledger, &draft->spare_segments, segment,
                        sizeof *record);
        return;
    }
    sm_local_graph_reset(scratch, members);
    record->member_count = (uint32_t)members->count;
    record->door_count = (uint32_t)portals->count;
    record->doors = make_doors(draft, segment, portals, scratch);
    copy_nodes(draft, record, &scratch->spheres.ids);
    sm_local_graph_link(scratch, &draft->map);
    find_ways(&draft->ledger, record, scratch);
}
