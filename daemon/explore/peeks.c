#include "daemon/explore/peeks.h"

#include "common/base/random.h"
#include "daemon/map/field/field.h"

/* Voxels. */
#define FOCUS_RADIUS 26.0
#define SEARCH_RADIUS 35.0
#define SEEDS_APART 7.0
#define SPARE 0.1          /* of room, beyond r_min */
#define DEEPEST_WEDGE 10.0 /* what lies further behind the frontier may well be rock */
#define IN_THE_WAY 4.0     /* from a sphere */
#define GRAZE 0.5          /* a ray frees a voxel that it passes this far from the centre of */
#define SAME_PLACE 2.0
#define SMALL_MOVE 4.0
/* Radians. A peek nods straight at its wedge, and so gets more of the lean than a view can. */
#define AIMED_LEAN 0.04

/* Seconds. A thin wedge makes no room for the robot, so haste counts for less than it takes. */
#define OVERHEAD 4.0
#define NOD 0.5

#define LEAST_RATE 15.0 /* voxels a second */
#define CLEARLY_BETTER 1.2
#define NEAR_MISS 0.2 /* voxels of wedge that a sample on the very edge of the view counts for */

enum {
    MOST_SAMPLES = 64,
    MOST_SAMPLES_TRIED = 512,
    SEEDS = 5,
    PLACES_FOR_A_SEED = 400,
};

/* Bit i stands for sample i. */
typedef uint64_t sample_set;

/* Within it lengths are in voxels. */
typedef struct {
    sm_peeker *peeker;
    const sm_view_finder *finder;
    const sm_outlook *outlook;
    const sm_cockpit *cockpit;
    sm_peek_request request;
    double voxel;
    sm_vec robot;
    sm_vec samples[MOST_SAMPLES]; /* of the unknown side of the frontier */
    int count;
    double area; /* that each stands for */
} survey;

typedef struct {
    sm_vec at, wedge;
    double rate;    /* voxels shown in a second */
    double promise; /* the same, but it still has a slope where nothing is shown */
    bool needs_nod;
} prospect;

static double margin_of(const survey *look, const sm_eye *eye, sm_vec from, sm_vec to)
{
    return sm_eye_margin(eye, sm_scale(sm_sub(to, from), look->voxel)) / look->voxel + GRAZE;
}

static bool is_in_sight(const survey *look, sm_vec sample, sm_vec from)
{
    return sm_aim_is_in_sight(look->outlook->map, SM_SEEK_SPACE, sm_cell_at(sample), from);
}

/* What lies further from the robot's room is seen the better for having got nearer first. */
static bool bars_the_way(const survey *look, sm_vec sample)
{
    SM_EACH (sphere, look->peeker->near)
        if (sm_distance_squared(sm_ball_centre(&sphere->ball), sample) <
            sm_square(sphere->ball.radius + IN_THE_WAY))
            return true;
    return false;
}

/* Those that no long way round leads to. */
static void find_spheres(const survey *look)
{
    sm_found_spheres *near = &look->peeker->near;
    const sm_outlook *outlook = look->outlook;
    const sm_vec focus = sm_in_voxels(outlook->map, look->request.focus);
    sm_sphere_index_find(outlook->map, focus, focus, SEARCH_RADIUS, near);
    size_t kept = 0;
    SM_EACH (sphere, *near)
        if (outlook->ways->lengths.items[sphere->id] / look->voxel <
            1.5 * sm_distance(sm_ball_centre(&sphere->ball), look->robot) + 2 * SEEDS_APART)
            near->items[kept++] = *sphere;
    near->count = kept;
}

/* By a hash, so that one decision has much the same as the last. What the lidar is pointed at
 * already needs no peek. */
static void take_samples(survey *look)
{
    sm_peeker *peeker = look->peeker;
    const sm_map *map = look->outlook->map;
    const sm_vec focus = sm_in_voxels(map, look->request.focus);
    const sm_box near = sm_box_around(focus, FOCUS_RADIUS);
    const sm_box places = {sm_block_of(near.low), sm_block_of(near.high)};
    peeker->skin.count = peeker->queue.count = 0;
    SM_EACH_IN_BOX (place, places) {
        const sm_border_block *block = sm_grid_get(&map->borders, place);
        if (block && block->frontier_voxels)
            sm_aims_list_skin(map, place, &peeker->skin);
    }
    for (uint32_t i = 0; i < peeker->skin.count; i++) {
        sm_random hash = {sm_cell_key(peeker->skin.items[i])};
        if (sm_distance(sm_cell_centre(peeker->skin.items[i]), focus) < FOCUS_RADIUS)
            sm_heap_push(&peeker->queue, (float)sm_random_between(&hash, 0, 1), i);
    }
    const size_t all = peeker->queue.count;
    while (look->count < MOST_SAMPLES && peeker->queue.count &&
           all - peeker->queue.count < MOST_SAMPLES_TRIED) {
        const sm_cell voxel = peeker->skin.items[sm_heap_pop(&peeker->queue)];
        const sm_vec sample = sm_cell_centre(voxel);
        if (bars_the_way(look, sample) && sm_aim_is_in_bounds(look->outlook, voxel) &&
            (margin_of(look, &look->finder->level_eye, look->robot, sample) < 1 ||
             !is_in_sight(look, sample, look->robot)))
            look->samples[look->count++] = sample;
    }
    look->area = (double)all / sm_max(1, (double)(all - peeker->queue.count));
}

static sample_set in_sight_from(const survey *look, sm_vec at)
{
    sample_set seen = 0;
    for (int i = 0; i < look->count; i++)
        seen |= (sample_set)is_in_sight(look, look->samples[i], at) << i;
    return seen;
}

/* To come to rest there, in a straight line and with no limit on jerk. */
static double time_to(const survey *look, sm_vec at)
{
    const sm_limits *limits = &look->cockpit->limits;
    const sm_vec velocity = look->cockpit->robot.velocity;
    const sm_vec way = sm_scale(sm_sub(at, look->robot), look->voxel);
    const double length = sm_norm(way);
    const double along = sm_dot(velocity, way) / sm_max(length, 1e-9);
    const double across = sqrt(sm_excess(sm_dot(velocity, velocity) - sm_square(along)));
    const double reach = limits->acceleration * length;
    const double braking = sm_square(along) / 2;
    const double change = along > 0 && braking > reach ? along + 2 * sqrt(braking - reach)
                                                       : 2 * sqrt(reach + braking) - along;
    return sm_max(length / limits->speed, hypot(change, 2 * across) / limits->acceleration);
}

static prospect weigh(const survey *look, sm_vec at, sample_set seen)
{
    const sm_view_finder *finder = look->finder;
    const double more_lean = finder->lean > 0 ? AIMED_LEAN : 0;
    double level = 0;
    double nodding = 0;
    double nearly = 0;
    sm_vec sum = {0, 0, 0};
    for (; seen; seen &= seen - 1) {
        const sm_vec sample = look->samples[__builtin_ctzll(seen)];
        const double margin =
            margin_of(look, &finder->eye, at, sample) + more_lean * sm_distance(at, sample);
        nearly += 1 / (1 + sm_excess(-margin));
        if (margin <= 0)
            continue;
        const double depth = sm_min(margin, DEEPEST_WEDGE);
        level += sm_min(sm_excess(margin_of(look, &finder->level_eye, at, sample)), DEEPEST_WEDGE);
        nodding += depth;
        sum = sm_add(sum, sm_scale(sample, depth));
    }
    const double time = time_to(look, at) + OVERHEAD;
    const bool needs_nod = nodding / (time + NOD) > level / time;
    const double rate = look->area * (needs_nod ? nodding / (time + NOD) : level / time);
    return (prospect){at, sm_scale(sum, 1 / sm_max(nodding, 1e-9)), rate,
                      rate + NEAR_MISS * look->area * nearly / time, needs_nod};
}

static bool has_room(const survey *look, sm_cell voxel)
{
    const sm_outlook *outlook = look->outlook;
    const sm_vec at = sm_cell_centre(voxel);
    return sm_field_value_at(outlook->map, voxel) >= sm_field_value_for(outlook->r_min + SPARE) &&
           sm_band_holds(outlook->map->band, at.z) &&
           sm_boundary_holds(outlook->boundary, sm_scale(at, look->voxel));
}

static bool is_spent(const survey *look, sm_vec at)
{
    return look->request.spent &&
           sm_distance(sm_scale(at, look->voxel), *look->request.spent) < SAME_PLACE * look->voxel;
}

/* Best first through the voxels that have room, so every place that it finds can be reached. */
static prospect climb_from(const survey *look, sm_vec seed)
{
    sm_peeker *peeker = look->peeker;
    const sample_set seen = in_sight_from(look, seed);
    prospect best = {.at = seed};
    sm_cell_set_free(&peeker->weighed);
    peeker->queue.count = 0;
    sm_heap_push(&peeker->queue, 0, sm_cell_set_add(&peeker->weighed, sm_cell_at(seed)));
    while (seen && peeker->queue.count && peeker->weighed.cells.count < PLACES_FOR_A_SEED) {
        const sm_cell from = peeker->weighed.cells.items[sm_heap_pop(&peeker->queue)];
        for (size_t i = 0; i < SM_COUNT(sm_faces); i++) {
            const sm_cell voxel = sm_cell_add(from, sm_faces[i]);
            const size_t before = peeker->weighed.cells.count;
            if (sm_cell_set_add(&peeker->weighed, voxel) < before || !has_room(look, voxel))
                continue;
            const prospect place = weigh(look, sm_cell_centre(voxel), seen);
            sm_heap_push(&peeker->queue, (float)(1 / (1e-3 + place.promise)), (uint32_t)before);
            if (place.rate > best.rate && !is_spent(look, place.at))
                best = place;
        }
    }
    return best.rate > 0 ? weigh(look, best.at, in_sight_from(look, best.at)) : best;
}

/* The most promising spheres that lie apart. */
static int choose_seeds(const survey *look, sm_vec *seeds)
{
    sm_peeker *peeker = look->peeker;
    const sample_set all = look->count ? UINT64_MAX >> (MOST_SAMPLES - look->count) : 0;
    peeker->queue.count = 0;
    for (uint32_t i = 0; i < peeker->near.count; i++) {
        const sm_vec centre = sm_ball_centre(&peeker->near.items[i].ball);
        sm_heap_push(&peeker->queue, (float)(1 / (1e-3 + weigh(look, centre, all).promise)), i);
    }
    int count = 0;
    while (count < SEEDS && peeker->queue.count) {
        seeds[count] = sm_ball_centre(&peeker->near.items[sm_heap_pop(&peeker->queue)].ball);
        int same = 0;
        while (same < count && sm_distance(seeds[same], seeds[count]) > SEEDS_APART)
            same++;
        count += same == count;
    }
    return count;
}

bool sm_peeker_find(sm_peeker *peeker, const sm_present *now, sm_peek_request request,
                    sm_peek *peek)
{
    const sm_outlook *outlook = now->outlook;
    const sm_map *map = outlook->map;
    survey look = {peeker,
                   now->lidar,
                   outlook,
                   now->cockpit,
                   request,
                   map->model.settings.resolution,
                   .robot = sm_in_voxels(map, outlook->robot)};
    find_spheres(&look);
    take_samples(&look);
    prospect best = {0};
    if (request.held) {
        const sm_vec held = sm_cell_centre(sm_cell_at(sm_in_voxels(map, *request.held)));
        if (has_room(&look, sm_cell_at(held)) && !is_spent(&look, held))
            best = weigh(&look, held, in_sight_from(&look, held));
    }
    double to_beat = CLEARLY_BETTER * best.rate;
    sm_vec seeds[SEEDS] = {best.at};
    /* A wedge shrinks as the robot nears it, but only its last slice makes room. */
    const bool is_committed =
        best.rate > LEAST_RATE && (best.needs_nod || sm_distance(best.at, look.robot) > SAME_PLACE);
    for (int i = is_committed ? 1 : choose_seeds(&look, seeds); i--;) {
        const prospect other = climb_from(&look, seeds[i]);
        if (other.rate > to_beat &&
            (!is_committed || sm_distance(other.at, seeds[0]) < SMALL_MOVE)) {
            best = other;
            to_beat = other.rate;
        }
    }
    *peek =
        (sm_peek){sm_scale(best.at, look.voxel), sm_scale(best.wedge, look.voxel), best.needs_nod};
    return best.rate >= LEAST_RATE;
}

void sm_peeker_free(sm_peeker *peeker)
{
    SM_FREE(peeker->skin);
    SM_FREE(peeker->near);
    SM_FREE(peeker->queue);
    sm_cell_set_free(&peeker->weighed);
}
