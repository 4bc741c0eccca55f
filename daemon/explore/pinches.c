#include "daemon/explore/pinches.h"

#include "daemon/map/voxels/occupancy.h"

/* Voxels. */
#define LONGEST_PINCH 30.0
#define SEEN_CLOSELY 15.0 /* from the trail, whose points are 10 apart */
#define SPARE 1.0         /* of room, beyond r_min */

static bool has_been_near(const sm_outlook *outlook, sm_vec centre)
{
    for (size_t i = 0; i < outlook->trail_count; i++)
        if (sm_distance(sm_in_voxels(outlook->map, outlook->trail[i]), centre) < SEEN_CLOSELY)
            return true;
    return false;
}

bool sm_pinch_find(const sm_outlook *outlook, sm_vec *place)
{
    const sm_map *map = outlook->map;
    const float *lengths = outlook->ways->lengths.items;
    const double room = outlook->r_min + SPARE;
    sm_found_spheres *near = &outlook->ways->near;
    float least = INFINITY;
    for (uint32_t id = 0; id < map->spheres.end; id++) {
        const sm_sphere *beyond = sm_map_sphere(map, id);
        if (isfinite(lengths[id]) || beyond->ball.radius < room)
            continue;
        const sm_vec far = sm_ball_centre(&beyond->ball);
        sm_sphere_index_find(map, far, far, LONGEST_PINCH, near);
        SM_EACH (own, *near) {
            const sm_vec centre = sm_ball_centre(&own->ball);
            if (lengths[own->id] < least && own->ball.radius >= room &&
                !sm_occupancy_has_wall_between(map, far, centre) &&
                !has_been_near(outlook, centre)) {
                least = lengths[own->id];
                *place = sm_scale(centre, map->model.settings.resolution);
            }
        }
    }
    return isfinite(least);
}
