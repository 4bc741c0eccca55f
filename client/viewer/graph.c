/* The source for the graph, which it cuts as segments.h describes. */
#include "client/viewer/segments.h"
#include "client/viewer/sources.h"

typedef struct {
    sm_cell_set points; /* by sphere */
    uint32_t members;
    SM_ARRAY(uint16_t) edge_ends, portals;
} segment;

typedef struct {
    const spheremap_graph *graph;
    sm_cell_set keys;
    SM_ARRAY(segment) segments; /* in the order of `keys` */
} cut_graph;

static segment *segment_of(cut_graph *cut, uint32_t sphere)
{
    const size_t at = sm_cell_set_add(&cut->keys, sm_part_key(cut->graph->segments[sphere], 0));
    SM_EXTEND(cut->segments, at + 1);
    return &cut->segments.items[at];
}

/* The daemon numbers a segment's nodes in 16 bits too. */
static uint16_t point_for(segment *owner, uint32_t sphere)
{
    return (uint16_t)sm_cell_set_add(&owner->points, (sm_cell){(int32_t)sphere, 0, 0});
}

static void cut_into_segments(cut_graph *cut)
{
    const spheremap_graph *graph = cut->graph;
    for (uint32_t sphere = 0; sphere < graph->sphere_count; sphere++) {
        segment *owner = segment_of(cut, sphere);
        point_for(owner, sphere);
        owner->members++;
    }
    for (size_t i = 0; i < graph->edge_count; i++) {
        const uint32_t *ends = graph->edges + 2 * i;
        segment *owner = segment_of(cut, ends[graph->segments[ends[1]] < graph->segments[ends[0]]]);
        SM_PUSH(owner->edge_ends, point_for(owner, ends[0]));
        SM_PUSH(owner->edge_ends, point_for(owner, ends[1]));
    }
    for (size_t i = 0; i < graph->portal_count; i++) {
        segment *owner = segment_of(cut, graph->portals[3 * i]);
        SM_PUSH(owner->portals, point_for(owner, graph->portals[3 * i]));
    }
}

static sm_bytes pack(const segment *one, const spheremap_graph *graph)
{
    sm_bytes bytes = {0};
    const spheremap_point anchor = graph->centres[one->points.cells.items[0].x];
    const sm_segment_heading heading = {{anchor.x, anchor.y, anchor.z},
                                        one->members,
                                        (uint32_t)one->points.cells.count,
                                        (uint32_t)one->edge_ends.count / 2,
                                        (uint32_t)one->portals.count};
    sm_bytes_append(&bytes, &heading, sizeof heading);
    SM_EACH (sphere, one->points.cells) {
        const spheremap_point centre = graph->centres[sphere->x];
        const float ball[] = {(float)(centre.x - anchor.x), (float)(centre.y - anchor.y),
                              (float)(centre.z - anchor.z), (float)graph->radii[sphere->x]};
        sm_bytes_append(&bytes, ball, sizeof ball);
    }
    if (one->edge_ends.count)
        sm_bytes_append(&bytes, one->edge_ends.items, one->edge_ends.count * sizeof(uint16_t));
    if (one->portals.count)
        sm_bytes_append(&bytes, one->portals.items, one->portals.count * sizeof(uint16_t));
    return bytes;
}

spheremap_result sm_mirror_segments(sm_mirror *mirror, spheremap_client *client)
{
    cut_graph cut = {0};
    const spheremap_result result = spheremap_get_graph(client, &cut.graph);
    if (!cut.graph)
        return result;
    cut_into_segments(&cut);
    sm_part_list list = {0};
    SM_EACH (one, cut.segments) {
        SM_PUSH(list, (sm_part){cut.keys.cells.items[list.count], pack(one, cut.graph)});
        sm_cell_set_free(&one->points);
        SM_FREE(one->edge_ends);
        SM_FREE(one->portals);
    }
    sm_parts_replace(mirror->parts, SM_PART_SEGMENT, list);
    SM_FREE(cut.segments);
    sm_cell_set_free(&cut.keys);
    spheremap_free(cut.graph);
    return SPHEREMAP_DONE;
}
