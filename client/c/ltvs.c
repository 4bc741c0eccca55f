#include "client/c/ltvs.h"

#include "client/c/geometry.h"

static spheremap_ltv_segment read_segment(sm_arena *arena, const pb_ltv_segment *box)
{
    (void)arena;
    return (spheremap_ltv_segment){
        box->id,      sm_read_point(box->centre), sm_read_point(box->size), box->yaw, box->pitch,
        box->coverage};
}

static spheremap_ltv_frontier read_frontier(sm_arena *arena, const pb_ltv_frontier *frontier)
{
    (void)arena;
    return (spheremap_ltv_frontier){sm_read_point(frontier->position), frontier->segment};
}

static spheremap_marker read_marker(sm_arena *arena, const pb_marker *marker)
{
    (void)arena;
    return (spheremap_marker){marker->label, (spheremap_marker_kind)marker->kind,
                              sm_read_point(marker->position), marker->radius};
}

static spheremap_ltv read_ltv(sm_arena *arena, const pb_ltv *map)
{
    return (spheremap_ltv){
        .robot = map->robot,
        .own = map->own,
        .bytes = map->bytes,
        .completeness = map->completeness,
        .position = sm_read_optional_point(arena, map->position),
        .position_age = map->position_age,
        .segments = SM_READ_EACH(arena, read_segment, map->segments, map->n_segments),
        .segment_count = map->n_segments,
        .links = map->links,
        .link_count = map->n_links / 2,
        .frontiers = SM_READ_EACH(arena, read_frontier, map->frontiers, map->n_frontiers),
        .frontier_count = map->n_frontiers,
        .markers = SM_READ_EACH(arena, read_marker, map->markers, map->n_markers),
        .marker_count = map->n_markers,
    };
}

spheremap_ltvs sm_read_ltvs(sm_arena *arena, pb_ltv *const *maps, size_t count)
{
    return (spheremap_ltvs){SM_READ_EACH(arena, read_ltv, maps, count), count};
}
