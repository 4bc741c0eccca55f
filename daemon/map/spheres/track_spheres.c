#include "daemon/map/spheres/track_spheres.h"

#include <assert.h>

#include "common/base/ray.h"
#include "daemon/map/voxels/assumed.h"
#include "daemon/map/voxels/track.h"

enum {
    CELL_SHIFT = 5 /* of the cells by which stops are found */
};

/* A way that shuns assumed space can follow a leg by the voxels if it has this much to spare. */
#define ASSUMED_MARGIN 2.0

typedef struct {
    float x, y, z;   /* as a sphere can hold them; NaN at a break */
    uint32_t cell;   /* SM_NONE at a break */
    uint32_t sphere; /* or SM_NONE */
    uint32_t older;  /* the stop before it in its cell, or SM_NONE */
} stop;

struct sm_track_layer {
    SM_ARRAY(stop) stops;
    sm_ids first_stops; /* by point: the first that was made for it */
    sm_cell_set cells;
    sm_ids newest; /* in the order of `cells`: a stop, or SM_NONE */
    sm_id_set stale;
};

sm_track_layer *sm_track_layer_create(void)
{
    return SM_NEW(sm_track_layer);
}

void sm_track_layer_destroy(sm_track_layer *layer)
{
    SM_FREE(layer->stops);
    SM_FREE(layer->first_stops);
    sm_cell_set_free(&layer->cells);
    SM_FREE(layer->newest);
    sm_id_set_free(&layer->stale);
    free(layer);
}

static sm_vec place_of(const stop *each)
{
    return (sm_vec){each->x, each->y, each->z};
}

static void cut_back(sm_track_layer *layer, sm_draft *draft, uint32_t points,
                     sm_graph_changes *graph)
{
    if (points >= layer->first_stops.count)
        return;
    for (; layer->stops.count > layer->first_stops.items[points]; layer->stops.count--) {
        const stop *last = &SM_LAST(layer->stops);
        if (last->sphere != SM_NONE)
            sm_sphere_remove(draft, last->sphere, graph);
        if (last->cell != SM_NONE)
            layer->newest.items[last->cell] = last->older;
    }
    layer->first_stops.count = points;
}

static void add_stop(sm_track_layer *layer, sm_vec at)
{
    if (sm_track_is_break(at)) {
        SM_PUSH(layer->stops, (stop){NAN, NAN, NAN, SM_NONE, SM_NONE, SM_NONE});
        return;
    }
    const stop *last = layer->stops.count ? &SM_LAST(layer->stops) : NULL;
    if (last && last->x == (float)at.x && last->y == (float)at.y && last->z == (float)at.z)
        return;
    const uint32_t cell =
        sm_cell_set_add(&layer->cells, sm_cell_coarsen(sm_cell_at(at), CELL_SHIFT));
    if (cell == layer->newest.count)
        SM_PUSH(layer->newest, SM_NONE);
    SM_PUSH(layer->stops, (stop){(float)at.x, (float)at.y, (float)at.z, cell, SM_NONE,
                                 layer->newest.items[cell]});
    layer->newest.items[cell] = (uint32_t)layer->stops.count - 1;
}

static void add_stops_for(sm_track_layer *layer, const sm_map *map, uint32_t point)
{
    SM_PUSH(layer->first_stops, (uint32_t)layer->stops.count);
    const sm_vec to = sm_track_point(map, point);
    const sm_vec from = point ? sm_track_point(map, point - 1) : to;
    if (!sm_track_is_break(from) && !sm_track_is_break(to)) {
        const double legs = ceil(sm_distance(from, to) / sm_longest_track_leg(&map->model));
        if (sm_distance(from, to) > SM_LONGEST_FLOWN_LEG)
            add_stop(layer, (sm_vec){NAN, NAN, NAN});
        else
            for (int i = 1; i < (int)legs; i++)
                add_stop(layer, sm_lerp(from, to, i / legs));
    }
    add_stop(layer, to);
}

static void find_stale(sm_track_layer *layer, const sm_map *map, const sm_changes *changes)
{
    const double range =
        map->model.costs.r_min + ASSUMED_MARGIN + sm_longest_track_leg(&map->model) + 1;
    SM_EACH (box, changes->boxes) {
        const sm_box cells = sm_box_coarsen(sm_box_widen(*box, (int)ceil(range)), CELL_SHIFT);
        SM_EACH_IN_BOX (cell, cells) {
            const uint32_t number = sm_cell_set_find(&layer->cells, cell);
            uint32_t id = number == SM_NONE ? SM_NONE : layer->newest.items[number];
            for (; id != SM_NONE; id = layer->stops.items[id].older)
                if (sm_box_distance_squared(*box, place_of(&layer->stops.items[id])) <=
                    sm_square(range))
                    sm_id_set_add(&layer->stale, id);
        }
    }
}

static bool is_covered(const sm_map *map, sm_vec from, sm_vec to)
{
    if (sm_track_is_break(from) || sm_track_is_break(to))
        return true;
    const uint16_t passable = sm_field_value_for(sm_passable_clearance(&map->model.costs));
    sm_ray ray = sm_ray_between(from, to);
    sm_cell block = sm_block_of(sm_cell_at(from));
    sm_ray_place place = sm_ray_place_of(sm_cell_at(from));
    for (int32_t left = ray.steps; left >= 0; left--) {
        const sm_cell voxel = sm_block_voxel(block, sm_ray_slot(place));
        if (sm_field_value_at(map, voxel) < passable || !sm_band_holds(map->band, voxel.z + 0.5))
            return false;
        if (left)
            sm_ray_advance(&ray, &place, &block);
    }
    return !sm_assumed_touches(map, from, to, map->model.costs.r_min + ASSUMED_MARGIN);
}

/* 0 if the stop needs no sphere, or has no room for one. */
static float radius_wanted(const sm_track_layer *layer, const sm_map *map, uint32_t id)
{
    const stop *here = &layer->stops.items[id];
    const sm_vec at = place_of(here);
    if (sm_track_is_break(at) || !sm_band_holds(map->band, at.z) ||
        ((id == 0 || is_covered(map, place_of(here - 1), at)) &&
         (id + 1 == layer->stops.count || is_covered(map, at, place_of(here + 1)))))
        return 0;
    const float radius = sm_sphere_radius_at(map, at);
    return radius >= (float)map->model.costs.r_min ? radius : 0;
}

void sm_track_spheres_update(sm_track_layer *layer, sm_draft *draft, uint32_t first_new,
                             const sm_changes *changes, sm_graph_changes *graph)
{
    const sm_map *map = &draft->map;
    cut_back(layer, draft, first_new, graph);
    if (layer->stops.count)
        find_stale(layer, map, changes);
    const size_t kept = layer->stops.count;
    while (layer->first_stops.count < sm_track_count(map))
        add_stops_for(layer, map, (uint32_t)layer->first_stops.count);
    assert(layer->first_stops.count == sm_track_count(map));
    for (size_t id = kept ? kept - 1 : 0; id < layer->stops.count; id++)
        sm_id_set_add(&layer->stale, (uint32_t)id);

    SM_EACH (id, layer->stale.ids) {
        stop *each = &layer->stops.items[*id];
        const float radius = radius_wanted(layer, map, *id);
        if (radius > 0 && each->sphere == SM_NONE) {
            const sm_ball ball = {each->x, each->y, each->z, radius};
            each->sphere = sm_sphere_add(draft, ball, graph);
            sm_draft_sphere(draft, each->sphere)->stop = *id + 1;
            draft->map.track_spheres++;
        } else if (radius == 0 && each->sphere != SM_NONE) {
            sm_sphere_remove(draft, each->sphere, graph);
            each->sphere = SM_NONE;
        }
    }
    sm_id_set_clear(&layer->stale);
}
