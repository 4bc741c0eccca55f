#include "daemon/plan/search_hubs.h"

#include <assert.h>

#include "daemon/map/routes/courses.h"
#include "daemon/map/voxels/line.h"
#include "daemon/plan/search_core.h"

typedef struct sm_marked_sign marked_sign;

enum {
    USUAL_COURSE = 128, /* bytes */
    USUAL_BRANCH = 16,  /* twigs */
};

static bool is_first_of_segment(const sm_end *end, const sm_sphere_link *link)
{
    const sm_sphere_link *first = end->links.items;
    while (first->segment != link->segment)
        first++;
    return first == link;
}

/* By door, for the segment of `first`, which is the end's first link to that. */
static const sm_approach *approach_doors(sm_hub_search *search, const sm_end *end,
                                         const sm_sphere_link *first)
{
    const sm_segment *segment = sm_map_segment(search->map, first->segment);
    SM_RESIZE(search->approaches, segment->door_count);
    sm_approach *approaches = search->approaches.items;
    for (const sm_sphere_link *link = first; link < end->links.items + end->links.count; link++) {
        if (link->segment != first->segment)
            continue;
        for (uint32_t door = 0; door < segment->door_count; door++) {
            const float cost = (float)link->leg.cost + sm_steps_to(segment, door)[link->node].cost;
            const bool is_better = link == first || cost < approaches[door].cost;
            approaches[door].cost = is_better ? cost : approaches[door].cost;
            approaches[door].link =
                is_better ? (uint32_t)(link - end->links.items) : approaches[door].link;
        }
    }
    return approaches;
}

/* Costs are not negative, so such words compare as their costs do, with no branch. */
static uint64_t word_of(float cost, size_t number)
{
    uint32_t bits = 0;
    memcpy(&bits, &cost, sizeof bits);
    return (uint64_t)bits << 32 | number;
}

static float cost_in(uint64_t word)
{
    const uint32_t bits = (uint32_t)(word >> 32);
    float cost = 0;
    memcpy(&cost, &bits, sizeof cost);
    return cost;
}

void sm_hubs_begin(sm_hub_search *search, const sm_map *map, const sm_end *start)
{
    const sm_hubs *hubs = &map->hubs;
    const uint64_t unmarked = word_of(INFINITY, 0);
    assert(hubs->count);
    SM_EACH (old, search->marked)
        search->to_hubs.items[old->sign.hub] = unmarked;
    while (search->to_hubs.count < hubs->count)
        SM_PUSH(search->to_hubs, unmarked);
    search->map = map;
    search->start = start;
    uint64_t *to_hubs = search->to_hubs.items;
    size_t count = 0;
    SM_EACH (link, start->links) {
        if (!is_first_of_segment(start, link))
            continue;
        const sm_approach *approaches = approach_doors(search, start, link);
        const uint32_t *first = &hubs->first_signs[link->segment];
        SM_RESERVE(search->marked, count + first[1] - first[0]);
        const sm_sign *end = hubs->signs + first[1];
        for (const sm_sign *sign = hubs->signs + first[0]; sign < end; sign++) {
            const sm_approach approach = approaches[sign->door];
            const uint64_t word = word_of(approach.cost + sign->cost, count);
            to_hubs[sign->hub] = word < to_hubs[sign->hub] ? word : to_hubs[sign->hub];
            search->marked.items[count++] = (marked_sign){*sign, approach.link};
        }
    }
    search->marked.count = count;
}

/* Its parents mostly stand just before it. */
static void fetch_twigs(const sm_hubs *hubs, uint32_t twig)
{
    const uint32_t first = twig > USUAL_BRANCH ? twig - USUAL_BRANCH : 0;
    sm_fetch(&hubs->twigs[first], (twig - first) * sizeof(sm_twig));
}

float sm_hubs_search(sm_hub_search *search, const sm_end *goal)
{
    const sm_hubs *hubs = &search->map->hubs;
    const uint64_t *to_hubs = search->to_hubs.items;
    float least = INFINITY;
    SM_EACH (link, goal->links) {
        if (!is_first_of_segment(goal, link))
            continue;
        const sm_approach *approaches = approach_doors(search, goal, link);
        const uint32_t *first = &hubs->first_signs[link->segment];
        uint64_t best = UINT64_MAX;
        for (uint32_t at = first[0]; at < first[1]; at++) {
            const sm_sign *sign = &hubs->signs[at];
            const uint64_t word = word_of(
                cost_in(to_hubs[sign->hub]) + (approaches[sign->door].cost + sign->cost), at);
            best = word < best ? word : best;
        }
        if (!(cost_in(best) < least))
            continue;
        least = cost_in(best);
        const sm_sign sign = hubs->signs[(uint32_t)best];
        search->best[0] = search->marked.items[(uint32_t)to_hubs[sign.hub]];
        search->best[1] = (marked_sign){sign, approaches[sign.door].link};
        for (int side = 0; side < 2; side++)
            fetch_twigs(hubs, search->best[side].sign.twig);
    }
    return least;
}

/* From the start's door up to the hub, and down to the goal's. */
static void list_courses(sm_hub_search *search)
{
    const sm_hubs *hubs = &search->map->hubs;
    sm_ids *courses = &search->courses;
    size_t turn = courses->count = 0;
    for (uint32_t side = 0; side < 2; side++) {
        turn = courses->count;
        for (sm_twig twig = hubs->twigs[search->best[side].sign.twig]; twig.parent != SM_NONE;
             twig = hubs->twigs[twig.parent]) {
            sm_fetch(sm_course_named(hubs->courses, twig.course), USUAL_COURSE);
            SM_PUSH(*courses, twig.course ^ side);
        }
    }
    for (size_t last = courses->count; turn + 1 < last; turn++, last--) {
        const uint32_t name = courses->items[turn];
        courses->items[turn] = courses->items[last - 1];
        courses->items[last - 1] = name;
    }
}

void sm_hubs_unpack(sm_hub_search *search, const sm_end *goal, sm_path *path)
{
    const sm_map *map = search->map;
    const sm_sphere_link *first = &search->start->links.items[search->best[0].link];
    const sm_door *doors = sm_map_segment(map, first->segment)->doors;
    list_courses(search);
    search->hops.count = 0;
    SM_PUSH(search->hops, (sm_hop){doors[search->best[0].sign.door].portal, first->segment});
    SM_EACH (name, search->courses) {
        const sm_course *course = sm_course_named(map->hubs.courses, *name);
        SM_PUSH(search->hops, (sm_hop){course->portals[1 - *name % 2], course->segment});
    }
    sm_hops_unpack(map,
                   &(sm_hop_way){sm_end_point(search->start), sm_end_point(goal), first,
                                 &goal->links.items[search->best[1].link], search->hops.items,
                                 search->hops.count},
                   path);
}

typedef struct {
    const sm_map *map;
    double voxel;
    sm_vec *next; /* of the points */
    double length;
    int clearance; /* in the steps' unit */
    bool passes_site;
} drawing;

/* From an end to its door. Returns how many points it has written. */
static size_t draw_approach(drawing *work, const sm_end *end, const marked_sign *best)
{
    const sm_sphere_link *link = &end->links.items[best->link];
    const sm_segment *segment = sm_map_segment(work->map, link->segment);
    const sm_step *steps = sm_steps_to(segment, best->sign.door);
    sm_vec last = sm_end_point(end)->at;
    size_t count = 0;
    work->next[count++] = sm_scale(last, work->voxel);
    for (uint32_t node = link->node;; node = steps[node].next) {
        const sm_vec at = sm_ball_centre(&segment->balls[node]);
        const double leg = sm_distance(last, at);
        work->passes_site |= sm_is_on_site(work->map, at, segment->balls[node].radius);
        work->length += leg;
        work->next[count] = sm_scale(at, work->voxel);
        count += leg > SM_ROUNDING;
        last = at;
        if (steps[node].next == node)
            return count;
        work->clearance = sm_min_int(work->clearance, steps[node].clearance);
    }
}

/* All but its first point. */
static void draw_course(drawing *work, uint32_t name)
{
    const sm_course *course = sm_course_named(work->map->hubs.courses, name);
    const size_t count = course->count;
    const ptrdiff_t way = name % 2 ? -1 : 1;
    const float(*point)[3] = &course->points[name % 2 * (count - 1)];
    for (size_t i = 1; i < count; i++) {
        point += way;
        work->next[i - 1] = sm_scale((sm_vec){(*point)[0], (*point)[1], (*point)[2]}, work->voxel);
    }
    work->next += count - 1;
    work->length += course->length;
    work->clearance = sm_min_int(work->clearance, course->clearance);
    work->passes_site |= course->passes_site;
}

/* A link was proven by the ball rule alone. Samples may prove more, which matters only if it would
 * be the tightest leg. */
static double with_link(sm_probe *probe, const sm_end *end, uint32_t number, double clearance)
{
    const sm_sphere_link *link = &end->links.items[number];
    sm_leg leg = link->leg;
    if (leg.clearance >= clearance)
        return clearance;
    const sm_point centre =
        sm_point_of_ball(&sm_map_segment(probe->map, link->segment)->balls[link->node]);
    if (!sm_probe_leg(probe, sm_end_point(end), &centre, INFINITY, &leg))
        leg = link->leg;
    return sm_min(clearance, leg.clearance);
}

bool sm_hubs_outline(sm_hub_search *search, const sm_end *goal, sm_probe *probe,
                     sm_polyline *points, sm_outline *outline)
{
    const sm_map *map = search->map;
    const sm_end *ends[2] = {search->start, goal};
    size_t most = 4;
    for (int side = 0; side < 2; side++) {
        const sm_segment *segment =
            sm_map_segment(map, ends[side]->links.items[search->best[side].link].segment);
        sm_fetch(sm_steps_to(segment, search->best[side].sign.door),
                 segment->node_count * sizeof(sm_step));
        sm_fetch(segment->balls, segment->node_count * sizeof(sm_ball));
        most += segment->node_count;
    }
    list_courses(search);
    SM_EACH (name, search->courses)
        most += sm_course_named(map->hubs.courses, *name)->count;
    SM_RESERVE(*points, most);
    drawing work = {map, map->model.settings.resolution, points->items, .clearance = UINT16_MAX};
    work.next += draw_approach(&work, search->start, &search->best[0]);
    SM_EACH (name, search->courses)
        draw_course(&work, *name);

    /* The last stretch is walked from the goal and turned round, over the door's own point. */
    work.next--;
    const size_t count = draw_approach(&work, goal, &search->best[1]);
    for (sm_vec *a = work.next, *b = a + count - 1; a < b; a++, b--) {
        const sm_vec point = *a;
        *a = *b;
        *b = point;
    }
    points->count = (size_t)(work.next - points->items) + count;
    assert(points->count <= most);
    *outline = (sm_outline){work.length, work.clearance * SM_STEP_CLEARANCE_UNIT};
    for (int side = 0; side < 2; side++)
        outline->clearance =
            with_link(probe, ends[side], search->best[side].link, outline->clearance);
    return !work.passes_site;
}

size_t sm_hub_search_bytes(const sm_hub_search *search)
{
    return SM_BYTES(search->to_hubs) + SM_BYTES(search->courses) + SM_BYTES(search->hops);
}

void sm_hub_search_free(sm_hub_search *search)
{
    SM_FREE(search->to_hubs);
    SM_FREE(search->marked);
    SM_FREE(search->approaches);
    SM_FREE(search->courses);
    SM_FREE(search->hops);
}
