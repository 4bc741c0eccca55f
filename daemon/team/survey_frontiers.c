#include "daemon/team/survey_frontiers.h"

#include "daemon/map/spheres/sphere_index.h"
#include "daemon/map/voxels/borders.h"

/* A record stays while some of its frontier is within this many blocks of it. */
#define SLACK_BLOCKS 1.0

/* Outdoors a map has more frontiers than segments, and they would take most of the bytes. */
#define MOST_FOR_A_SEGMENT 0.75
#define ALWAYS_ROOM_FOR 16

typedef struct {
    uint32_t id, slot;
    uint32_t voxels;
    const sm_border_block *largest;
    bool is_in_place; /* its record's position still serves */
} cluster;

typedef struct {
    const uint32_t *segment_ids;
    const sm_map *map;
    const sm_pose *frame;
    sm_own_map *own;
    sm_cell_set ids;
    SM_ARRAY(cluster) clusters; /* in the order of `ids`, until they are sorted */
    sm_found_spheres near;
} census;

static cluster *cluster_for(census *count, uint32_t id)
{
    const size_t number =
        sm_cell_set_add(&count->ids, (sm_cell){(int32_t)(id & 0xffff), (int32_t)(id >> 16), 0});
    SM_EXTEND(count->clusters, number + 1);
    count->clusters.items[number].id = id;
    return &count->clusters.items[number];
}

static sm_vec position_of(const census *count, const sm_border_block *block)
{
    return sm_pose_apply(count->frame, sm_scale(sm_cell_centre(block->middle),
                                                count->map->model.settings.resolution));
}

static const sm_record *record_of(const census *count, const cluster *frontier)
{
    return &count->own->replica.slots.items[frontier->slot].record;
}

static void gather(census *count)
{
    const double slack = SLACK_BLOCKS * SM_BLOCK_SIDE * count->map->model.settings.resolution +
                         SM_SIDE_UNIT * (1 << count->own->replica.coarseness);
    size_t cursor = 0;
    sm_cell place;
    for (const sm_border_block *block;
         (block = sm_grid_next(&count->map->borders, &cursor, &place));) {
        if (!block->frontier)
            continue;
        cluster *frontier = cluster_for(count, block->frontier);
        frontier->voxels += block->frontier_voxels;
        if (!frontier->largest || block->frontier_voxels > frontier->largest->frontier_voxels)
            frontier->largest = block;
        frontier->is_in_place |=
            frontier->slot && sm_distance(sm_place_in_metres(record_of(count, frontier)->at),
                                          position_of(count, block)) <= slack;
    }
}

/* 0 if no sphere comes within the map's horizon. */
static uint32_t segment_near(census *count, const sm_border_block *block)
{
    const sm_vec at = sm_cell_centre(block->middle);
    sm_sphere_index_find(count->map, at, at, count->map->model.horizon, &count->near);
    uint32_t nearest = 0;
    double least = INFINITY;
    SM_EACH (sphere, count->near) {
        const double gap = sm_distance(sm_ball_centre(&sphere->ball), at) - sphere->ball.radius;
        if (gap < least) {
            least = gap;
            nearest = count->segment_ids[sm_map_sphere(count->map, sphere->id)->segment];
        }
    }
    return nearest;
}

/* One that is shared counts double, so that none comes and goes with a voxel. */
static double weight_of(const cluster *frontier)
{
    return (frontier->slot ? 2.0 : 1.0) * frontier->voxels;
}

static int heaviest_first(const void *first, const void *second)
{
    const cluster *a = first;
    const cluster *b = second;
    if (weight_of(a) != weight_of(b))
        return weight_of(a) > weight_of(b) ? -1 : 1;
    return a->id < b->id ? -1 : 1;
}

/* False if the frontier is to have no record. */
static bool describe(census *count, const cluster *frontier, sm_record *record)
{
    const sm_replica *own = &count->own->replica;
    const double cross_section = M_PI * sm_square(count->map->model.costs.r_min);
    if (!frontier->largest || weight_of(frontier) < cross_section)
        return false;
    if (frontier->is_in_place) {
        *record = *record_of(count, frontier);
        if (sm_replica_has_segment(own, record->links[0]))
            return true;
    }
    *record = (sm_record){.kind = SM_RECORD_FRONTIER,
                          .link_count = 1,
                          .links = {segment_near(count, frontier->largest)}};
    return record->links[0] &&
           sm_place_round(position_of(count, frontier->largest), own->coarseness + 1, &record->at);
}

void sm_frontier_survey_update(sm_frontier_survey *shared, const uint32_t *segment_ids,
                               const sm_map *map, const sm_pose *frame, sm_own_map *own)
{
    census count = {segment_ids, map, frame, .own = own};
    SM_EACH (old, *shared)
        cluster_for(&count, old->frontier)->slot = old->slot;
    gather(&count);
    SM_SORT(count.clusters, heaviest_first);
    const size_t most = (size_t)sm_max(ALWAYS_ROOM_FOR, MOST_FOR_A_SEGMENT * map->segments.count);
    shared->count = 0;
    SM_EACH (frontier, count.clusters) {
        sm_record record;
        const bool is_wanted = shared->count < most && describe(&count, frontier, &record);
        if (is_wanted && frontier->slot)
            sm_replica_write(&own->replica, frontier->slot, &record);
        else if (is_wanted)
            frontier->slot = sm_own_map_add(own, &record);
        else if (frontier->slot)
            sm_own_map_remove(own, frontier->slot);
        if (is_wanted && frontier->slot)
            SM_PUSH(*shared, (sm_shared_frontier){frontier->id, frontier->slot});
    }
    sm_cell_set_free(&count.ids);
    SM_FREE(count.clusters);
    SM_FREE(count.near);
}
