#include "daemon/explore/coverage.h"

#include "daemon/map/spheres/sphere_index.h"
#include "daemon/map/voxels/borders.h"

/* From an octant's centre, which is up to seven voxels from its walls. */
static double wall_range(const sm_map *map)
{
    return map->model.horizon + 7;
}

static uint32_t nearest_segment(const sm_map *map, const sm_found_spheres *near, sm_vec at)
{
    uint32_t nearest = SM_NONE;
    double least = wall_range(map);
    SM_EACH (sphere, *near) {
        const double gap = sm_distance(sm_ball_centre(&sphere->ball), at) - sphere->ball.radius;
        if (gap < least) {
            least = gap;
            nearest = sphere->id;
        }
    }
    return nearest == SM_NONE ? SM_NONE : sm_map_sphere(map, nearest)->segment;
}

static sm_vec widest_centre(const sm_segment *segment)
{
    const sm_ball *widest = segment->balls;
    for (uint32_t node = 1; node < segment->member_count; node++)
        if (segment->balls[node].radius > widest->radius)
            widest = &segment->balls[node];
    return sm_ball_centre(widest);
}

static void share_out(const sm_map *map, sm_cell place, const sm_border_block *block,
                      sm_found_spheres *near, sm_segment_coverage *by_segment)
{
    sm_sphere_index_find_at_box(map, sm_block_box(place), wall_range(map), near);
    for (int octant = 0; octant < 8; octant++) {
        const uint32_t id = block->walls[octant]
                                ? nearest_segment(map, near, sm_octant_centre(place, octant))
                                : SM_NONE;
        if (id == SM_NONE)
            continue;
        by_segment[id].walls += block->walls[octant];
        by_segment[id].seen += block->seen[octant];
    }
}

sm_box sm_coverage_blocks(const sm_map *map, const sm_segment *segment)
{
    sm_box box = SM_EMPTY_BOX;
    for (const sm_ball *ball = segment->balls; ball < segment->balls + segment->member_count;
         ball++)
        box =
            sm_box_union(box, sm_box_around(sm_ball_centre(ball), ball->radius + wall_range(map)));
    return sm_box_coarsen(box, SM_BLOCK_SHIFT);
}

double sm_coverage_share(const sm_map *map, uint32_t segment)
{
    sm_segment_coverage *by_segment = sm_alloc(map->segments.end, sizeof *by_segment);
    sm_found_spheres near = {0};
    const sm_box places = sm_coverage_blocks(map, sm_map_segment(map, segment));
    SM_EACH_IN_BOX (place, places) {
        const sm_border_block *block = sm_grid_get(&map->borders, place);
        if (block)
            share_out(map, place, block, &near, by_segment);
    }
    const sm_segment_coverage own = by_segment[segment];
    SM_FREE(near);
    free(by_segment);
    return own.walls ? (double)own.seen / (double)own.walls : 1;
}

void sm_coverage_list(const sm_map *map, sm_coverage *coverage)
{
    sm_segment_coverage *by_segment = sm_alloc(map->segments.end, sizeof *by_segment);
    sm_found_spheres near = {0};
    size_t cursor = 0;
    sm_cell place;
    for (const sm_border_block *block; (block = sm_grid_next(&map->borders, &cursor, &place));)
        share_out(map, place, block, &near, by_segment);
    for (uint32_t id = 0; id < map->segments.end; id++) {
        const sm_segment *segment = sm_map_segment(map, id);
        if (!segment->name)
            continue;
        by_segment[id].name = segment->name;
        by_segment[id].centre = sm_scale(widest_centre(segment), map->model.settings.resolution);
        SM_PUSH(*coverage, by_segment[id]);
    }
    SM_FREE(near);
    free(by_segment);
}
