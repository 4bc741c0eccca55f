#include "daemon/map/spheres/bridges.h"

#include <assert.h>

static bool is_laid(const sm_bridges *bridges, const sm_map *map, const sm_vec *points,
                    size_t count)
{
    SM_EACH (each, bridges->laid)
        if (each->spheres.count == count &&
            sm_distance(sm_map_centre(map, each->spheres.items[0]), points[0]) == 0 &&
            sm_distance(sm_map_centre(map, SM_LAST(each->spheres)), points[count - 1]) == 0)
            return true;
    return false;
}

static sm_ball ball_at(const sm_map *map, sm_vec at)
{
    sm_ball ball = {(float)at.x, (float)at.y, (float)at.z, 0};
    ball.radius = sm_sphere_radius_at(map, sm_ball_centre(&ball));
    return ball;
}

void sm_bridges_lay(sm_bridges *bridges, sm_draft *draft, const sm_vec *points, size_t count,
                    sm_graph_changes *graph)
{
    const sm_map *map = &draft->map;
    assert(count > 0);
    for (size_t i = 0; i < count; i++) {
        const sm_ball ball = ball_at(map, points[i]);
        if (ball.radius <= 0 || ball.radius < (float)map->model.costs.r_min ||
            !sm_band_holds(map->band, ball.z))
            return;
    }
    if (is_laid(bridges, map, points, count))
        return;
    sm_laid_bridge fresh = {SM_EMPTY_BOX, .stops_before = bridges->stops_used};
    for (size_t i = 0; i < count; i++) {
        const uint32_t id = sm_sphere_add(draft, ball_at(map, points[i]), graph);
        sm_draft_sphere(draft, id)->stop =
            SM_FIRST_BRIDGE_STOP + bridges->stops_used++ % SM_FIRST_BRIDGE_STOP;
        draft->map.track_spheres++;
        fresh.bounds = sm_box_union(fresh.bounds, sm_box_around(points[i], 0));
        SM_PUSH(fresh.spheres, id);
    }
    /* So that the next does not seem to go on from this one. */
    bridges->stops_used += 2;
    SM_PUSH(bridges->laid, fresh);
}

void sm_bridges_copy(sm_bridges *bridges, sm_draft *draft, const sm_bridges *from,
                     const sm_map *from_map, uint32_t stops_used, sm_graph_changes *graph)
{
    SM_ARRAY(sm_vec) points = {0};
    SM_EACH (each, from->laid) {
        if (each->stops_before < stops_used)
            continue;
        points.count = 0;
        SM_EACH (id, each->spheres)
            SM_PUSH(points, sm_map_centre(from_map, *id));
        sm_bridges_lay(bridges, draft, points.items, points.count, graph);
    }
    SM_FREE(points);
}

static bool overlap(sm_box a, sm_box b)
{
    return !sm_box_is_empty(sm_box_overlap(a, b));
}

static bool is_near_change(sm_box reach, const sm_changes *changes, sm_box all_changes)
{
    if (!overlap(reach, all_changes))
        return false;
    SM_EACH (box, changes->boxes)
        if (overlap(reach, *box))
            return true;
    return false;
}

void sm_bridges_drop(sm_bridges *bridges, sm_draft *draft, const sm_changes *changes,
                     sm_graph_changes *graph)
{
    /* Any change that could leave a sphere less than r_min. */
    const int range = (int)ceil(draft->map.model.costs.r_min) + 1;
    sm_box all_changes = SM_EMPTY_BOX;
    for (size_t i = 0; changes && bridges->laid.count && i < changes->boxes.count; i++)
        all_changes = sm_box_union(all_changes, changes->boxes.items[i]);
    for (size_t i = bridges->laid.count; i-- > 0;) {
        sm_laid_bridge *each = &bridges->laid.items[i];
        if (changes && !is_near_change(sm_box_widen(each->bounds, range), changes, all_changes))
            continue;
        SM_EACH (id, each->spheres)
            sm_sphere_remove(draft, *id, graph);
        SM_FREE(each->spheres);
        *each = bridges->laid.items[--bridges->laid.count];
    }
}

void sm_bridges_free(sm_bridges *bridges)
{
    SM_EACH (each, bridges->laid)
        SM_FREE(each->spheres);
    SM_FREE(bridges->laid);
}
