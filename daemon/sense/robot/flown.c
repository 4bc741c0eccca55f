#include "daemon/sense/robot/flown.h"

#include "daemon/map/voxels/occupancy.h"
#include "daemon/map/voxels/track.h"

enum {
    POINTS_IN_PAGE = 256,
    /* Some 100 m. A robot that has found no room by then has none to come home to. */
    POINTS_NEAR_HOME = 512,
};

/* Metres. Passes of one place differ by about this much in how near they come to a thing. */
#define AS_NEAR 2.0

static void note_change(sm_flown *flown, size_t first)
{
    flown->handed = first < flown->handed ? first : flown->handed;
    flown->stored = first < flown->stored ? first : flown->stored;
}

/* The last point stands for the robot until it is far enough from the one before to stay. */
static bool ends_in_passing(const sm_flown *flown, double spacing)
{
    const sm_flown_point *last = &SM_LAST(flown->points);
    return last->arrival == SM_FLOWN_TO && flown->points.count > 1 &&
           sm_distance(last[-1].at, last->at) < spacing;
}

size_t sm_flown_extend(sm_flown *flown, sm_vec position, sm_arrival arrival, double spacing)
{
    if (!flown->points.count || arrival == SM_NOT_FLOWN) {
        if (flown->points.count)
            SM_PUSH(flown->points, (sm_flown_point){.arrival = SM_NOT_FLOWN});
        SM_PUSH(flown->points, (sm_flown_point){position, SM_FOUND_AT});
        return flown->points.count - 1;
    }
    if (sm_distance_squared(SM_LAST(flown->points).at, position) == 0)
        return flown->points.count - 1;
    if (ends_in_passing(flown, spacing) &&
        sm_distance(SM_LAST(flown->points).at, position) < spacing)
        flown->points.count--;
    const size_t first = flown->points.count;
    const sm_vec from = SM_LAST(flown->points).at;
    const int legs = (int)sm_max(ceil(sm_distance(from, position) / (2.5 * spacing)), 1);
    for (int leg = 1; leg < legs; leg++)
        SM_PUSH(flown->points, (sm_flown_point){sm_lerp(from, position, (double)leg / legs),
                                                arrival == SM_FLOWN_TO ? arrival : SM_ON_THE_WAY});
    SM_PUSH(flown->points, (sm_flown_point){position, arrival});
    note_change(flown, first);
    return first;
}

void sm_flown_shift(sm_flown *flown, size_t first, size_t end, const sm_pose *shift)
{
    for (size_t i = first; i < end && i < flown->points.count; i++)
        flown->points.items[i].at = sm_pose_apply(shift, flown->points.items[i].at);
    note_change(flown, first);
}

static double distance_to(const sm_flown *flown, size_t point, sm_vec place)
{
    const sm_flown_point *from = &flown->points.items[point];
    return from->arrival == SM_NOT_FLOWN ? INFINITY : sm_distance(from->at, place);
}

uint32_t sm_flown_anchor(const sm_flown *flown, sm_vec place)
{
    double least = INFINITY;
    for (size_t i = 0; i < flown->points.count; i++)
        least = sm_min(least, distance_to(flown, i, place));
    uint32_t anchor = SM_NONE;
    for (size_t i = flown->points.count; i-- > 0 && isfinite(least);) {
        const double distance = distance_to(flown, i, place);
        if (distance > least + AS_NEAR && anchor != SM_NONE)
            break;
        if (distance <= least + AS_NEAR &&
            (anchor == SM_NONE || distance < distance_to(flown, anchor, place)))
            anchor = (uint32_t)i;
    }
    return anchor;
}

bool sm_flown_first_room(const sm_flown *flown, const sm_map *map, sm_vec *place)
{
    const double needed = map->model.costs.r_min + SM_TRACK_MARGIN / 2;
    for (size_t i = 0; i < flown->points.count && i < POINTS_NEAR_HOME; i++) {
        const sm_flown_point *point = &flown->points.items[i];
        const sm_vec at = sm_in_voxels(map, point->at);
        if (point->arrival == SM_NOT_FLOWN || !sm_is_on_grid(at))
            return false;
        if (sm_occupancy_clearance_without_zones(map, at, needed) >= needed) {
            *place = point->at;
            return true;
        }
    }
    return false;
}

void sm_flown_hand_over(sm_flown *flown, sm_mapper *mapper)
{
    const size_t count = flown->points.count - flown->handed;
    if (!count)
        return;
    sm_vec *places = sm_alloc(count, sizeof *places);
    for (size_t i = 0; i < count; i++) {
        const sm_flown_point *point = &flown->points.items[flown->handed + i];
        places[i] = point->arrival == SM_NOT_FLOWN ? (sm_vec){NAN, NAN, NAN} : point->at;
    }
    sm_mapper_put_track(mapper, flown->handed, places, count);
    free(places);
    flown->handed = flown->points.count;
}

void sm_flown_store(sm_flown *flown, bool whole, sm_page_layer *layer)
{
    const size_t first = whole ? 0 : flown->stored;
    sm_bytes *page = NULL;
    for (size_t i = first - first % POINTS_IN_PAGE;
         first < flown->points.count && i < flown->points.count; i++) {
        if (!page || i % POINTS_IN_PAGE == 0)
            page = sm_page_begin(layer, sm_page_numbered(i / POINTS_IN_PAGE));
        sm_page_put_point(page, flown->points.items[i].at);
        sm_page_put_number(page, flown->points.items[i].arrival);
    }
    flown->stored = flown->points.count;
}

bool sm_flown_restore(sm_flown *flown, const sm_page_layer *layer, double voxel)
{
    for (size_t number = 0; number < layer->pages.count; number++) {
        sm_page_reader reader = {.page = sm_page_find(layer, sm_page_numbered(number))};
        reader.is_spoilt = !reader.page || flown->points.count != number * POINTS_IN_PAGE;
        while (sm_page_has_more(&reader)) {
            const sm_vec at = sm_page_point(&reader, voxel);
            SM_PUSH(flown->points, (sm_flown_point){at, sm_page_whole(&reader, SM_NOT_FLOWN)});
        }
        if (reader.is_spoilt) {
            flown->points.count = 0;
            return false;
        }
    }
    flown->stored = flown->points.count;
    return true;
}
