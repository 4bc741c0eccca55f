#include "client/sim/scene.h"

#include "common/base/ray.h"

sm_rod sm_cable(sm_vec one_end, sm_vec other_end)
{
    return (sm_rod){{one_end, other_end}, .radius = 0.01, .from = 0, .until = INFINITY};
}

sm_rod sm_person(sm_vec middle, sm_vec velocity, double from, double until)
{
    const double radius = 0.25;
    const sm_vec half = {0, 0, 0.9 - radius};
    return (sm_rod){{sm_sub(middle, half), sm_add(middle, half)}, radius, velocity, from, until};
}

static bool is_there(const sm_rod *rod, double time)
{
    return time >= rod->from && time < rod->until;
}

static bool is_closed(const sm_gate *door, double time)
{
    return time >= door->closes && time < door->opens;
}

/* A point as seen from the rod's first end, wherever that has got to. */
static sm_vec from_rod(const sm_rod *rod, double time, sm_vec point)
{
    return sm_sub(point, sm_add(rod->ends[0], sm_scale(rod->velocity, time - rod->from)));
}

/* The part of `v` that is square to `unit`. */
static sm_vec across(sm_vec v, sm_vec unit)
{
    return sm_sub(v, sm_scale(unit, sm_dot(v, unit)));
}

/* The first t >= 0 at which |start + t step| falls to `radius`, or infinity. */
static double entry(sm_vec start, sm_vec step, double radius)
{
    const double pace = sm_dot(step, step);
    const double approach = -sm_dot(start, step);
    const double depth = sm_square(approach) - pace * (sm_dot(start, start) - sm_square(radius));
    const double t = depth > 0 ? (approach - sqrt(depth)) / pace : -1;
    return t >= 0 ? t : INFINITY;
}

static double range_to_rod(const sm_rod *rod, double time, sm_vec origin, sm_vec direction)
{
    const sm_vec start = from_rod(rod, time, origin);
    const sm_vec span = sm_sub(rod->ends[1], rod->ends[0]);
    /* Nearly every ray passes further from the rod's axis than its radius. */
    const sm_vec normal = sm_cross(span, direction);
    if (sm_square(sm_dot(start, normal)) > sm_square(rod->radius) * sm_dot(normal, normal))
        return INFINITY;
    const double length = sm_norm(span);
    const sm_vec axis = sm_scale(span, 1 / sm_max(length, 1e-9));
    const double side = entry(across(start, axis), across(direction, axis), rod->radius);
    const double along = sm_dot(start, axis) + side * sm_dot(direction, axis);
    if (along >= 0 && along <= length)
        return side;
    return sm_min(entry(start, direction, rod->radius),
                  entry(sm_sub(start, span), direction, rod->radius));
}

static double range_to_door(const sm_gate *door, sm_vec origin, sm_vec direction)
{
    const double range =
        sm_dot(sm_sub(door->middle, origin), door->normal) / sm_dot(direction, door->normal);
    const sm_vec met = sm_add(origin, sm_scale(direction, range));
    return range >= 0 && sm_distance(met, door->middle) <= door->radius ? range : INFINITY;
}

/* The true surface lies somewhere inside the occupied voxel, so we take the middle of the ray's way
 * through it. */
static double range_to_rock(const sm_voxels *rock, sm_vec origin, sm_vec direction, double reach)
{
    const sm_vec from = sm_scale(origin, 1 / rock->resolution);
    sm_ray ray = sm_ray_between(from, sm_add(from, sm_scale(direction, reach / rock->resolution)));
    sm_cell block_place = sm_block_of(sm_cell_at(from));
    sm_ray_place place = sm_ray_place_of(sm_cell_at(from));
    const sm_voxel_block *block = sm_voxels_block(rock, block_place);
    for (int32_t left = ray.steps; left > 0; left--) {
        const sm_ray before = ray;
        if (sm_ray_advance(&ray, &place, &block_place))
            block = sm_voxels_block(rock, block_place);
        if (block && sm_block_slot_bit(&block->occupied, sm_ray_slot(place)))
            return reach * (sm_ray_exit(&before) + sm_min(sm_ray_exit(&ray), 1)) / 2;
    }
    return INFINITY;
}

static void take_nearer(sm_echo *echo, sm_met what, double range)
{
    if (range < echo->range)
        *echo = (sm_echo){what, range};
}

sm_echo sm_scene_cast(const sm_scene *scene, double time, sm_vec origin, sm_vec direction,
                      double reach)
{
    sm_echo echo = {SM_MEETS_NOTHING, reach};
    take_nearer(&echo, SM_MEETS_ROCK, range_to_rock(scene->rock, origin, direction, reach));
    SM_EACH (rod, scene->rods)
        if (is_there(rod, time))
            take_nearer(&echo, SM_MEETS_ROD, range_to_rod(rod, time, origin, direction));
    SM_EACH (door, scene->doors)
        if (is_closed(door, time))
            take_nearer(&echo, SM_MEETS_DOOR, range_to_door(door, origin, direction));
    return echo;
}

static double distance_to_rod(const sm_rod *rod, double time, sm_vec point)
{
    const sm_vec at = from_rod(rod, time, point);
    const sm_vec span = sm_sub(rod->ends[1], rod->ends[0]);
    const double share = sm_min(1, sm_max(0, sm_dot(at, span) / sm_max(sm_dot(span, span), 1e-18)));
    return sm_max(0, sm_distance(at, sm_scale(span, share)) - rod->radius);
}

static double distance_to_door(const sm_gate *door, sm_vec point)
{
    const sm_vec at = sm_sub(point, door->middle);
    return hypot(sm_dot(at, door->normal),
                 sm_max(0, sm_norm(across(at, door->normal)) - door->radius));
}

static double distance_to_rock(const sm_voxels *rock, sm_vec point, double most)
{
    const sm_vec at = sm_scale(point, 1 / rock->resolution);
    const sm_box near = sm_box_around(at, most / rock->resolution);
    double least = sm_square(most / rock->resolution);
    SM_EACH_IN_BOX (voxel, near) {
        const double squared = sm_box_distance_squared((sm_box){voxel, voxel}, at);
        if (squared < least && sm_voxels_get(rock, voxel) != SM_FREE)
            least = squared;
    }
    return sqrt(least) * rock->resolution;
}

double sm_scene_clearance(const sm_scene *scene, double time, sm_vec point, double most)
{
    double least = distance_to_rock(scene->rock, point, most);
    SM_EACH (rod, scene->rods)
        if (is_there(rod, time))
            least = sm_min(least, distance_to_rod(rod, time, point));
    SM_EACH (door, scene->doors)
        if (is_closed(door, time))
            least = sm_min(least, distance_to_door(door, point));
    return least;
}

double sm_share_mapped(const sm_voxels *world, const sm_voxels *maps, int count)
{
    double all = 0;
    double mapped = 0;
    for (size_t i = 0; i < world->blocks.count; i++) {
        const sm_block_bits *truth = &world->blocks.items[i].free;
        sm_block_bits found = {0};
        for (const sm_voxels *map = maps; map < maps + count; map++) {
            const sm_voxel_block *block = sm_voxels_block(map, world->places.cells.items[i]);
            for (int row = 0; block && row < SM_BLOCK_ROWS; row++)
                found.rows[row] |= block->free.rows[row] & truth->rows[row];
        }
        all += sm_block_bits_count(truth);
        mapped += sm_block_bits_count(&found);
    }
    return mapped / all;
}

void sm_scene_free(sm_scene *scene)
{
    SM_FREE(scene->rods);
    SM_FREE(scene->doors);
}
