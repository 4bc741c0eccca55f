#include "tests/explore/hazards.h"

#include "client/sim/carve.h"
#include "common/base/random.h"

#define VOXEL 0.2
#define SPACING 13.0
/* A robot that turned round at once could still brake from 3 m/s. */
#define WELL_BEHIND 4.0
/* Of the passage, on a cable's wider side. */
#define LEAST_GAP 2.7

enum {
    CABLES = 4,
    DOORS = 2,
};

static sm_vec unit(sm_vec a)
{
    return sm_scale(a, 1 / sm_norm(a));
}

static sm_vec level_across(sm_vec along)
{
    return unit(sm_cross(along, (sm_vec){0, 0, 1}));
}

static void dig(hazards *mine, int from, int to, sm_random *random)
{
    const sm_vec a = mine->junctions[from];
    const sm_vec b = mine->junctions[to];
    const sm_vec aside = sm_scale(level_across(sm_sub(b, a)), sm_random_between(random, -2, 2));
    passage *dug = &mine->passages[mine->passage_count++];
    *dug = (passage){.ends = {from, to}, .bend = sm_add(sm_lerp(a, b, 0.5), aside), .door = -1};
    dug->radius = sm_random_between(random, 1.9, 2.6);
    dug->half_height = sm_random_between(random, 1.7, 2.2);
    for (int step = 0; step <= 20; step++) {
        sm_carve_hollow(&mine->rock, sm_lerp(a, dug->bend, step / 20.0), dug->radius,
                        dug->half_height);
        sm_carve_hollow(&mine->rock, sm_lerp(b, dug->bend, step / 20.0), dug->radius,
                        dug->half_height);
    }
}

/* Level, upright or leaning, in the half of a passage that is further from the start. */
static void string_cable(hazards *mine, const passage *way, sm_random *random)
{
    static const double leans[] = {0, 0, 0.3, M_PI / 2};
    const sm_vec end = mine->junctions[way->ends[1]];
    const sm_vec level = level_across(sm_sub(end, way->bend));
    const double lean = leans[sm_random_int(random, 0, 3)];
    const sm_vec along = sm_add(sm_scale(level, cos(lean)), (sm_vec){0, 0, sin(lean)});
    const sm_vec off = sm_add(sm_scale(level, -sin(lean)), (sm_vec){0, 0, cos(lean)});
    const double half = hypot(way->radius * sin(lean), way->half_height * cos(lean));
    const double offset = (LEAST_GAP - half) * (sm_random_int(random, 0, 1) ? 1 : -1);
    const sm_vec middle =
        sm_add(sm_lerp(way->bend, end, sm_random_between(random, 0.2, 0.4)), sm_scale(off, offset));
    const sm_vec reach = sm_scale(along, way->radius + 0.5);
    SM_PUSH(mine->scene.rods, sm_cable(sm_sub(middle, reach), sm_add(middle, reach)));
}

static void hang_door(hazards *mine, passage *way)
{
    const sm_vec in = unit(sm_sub(way->bend, mine->junctions[way->ends[0]]));
    const sm_vec out = unit(sm_sub(mine->junctions[way->ends[1]], way->bend));
    way->door = (int)mine->scene.doors.count;
    SM_PUSH(mine->scene.doors,
            (sm_gate){way->bend, unit(sm_add(in, out)), 3.5, INFINITY, INFINITY});
}

/* Two rows of three junctions. One passage in two mines is left undug. */
void hazards_generate(hazards *mine, uint64_t seed)
{
    static const int pairs[HAZARD_MAX_PASSAGES][2] = {{0, 1}, {0, 3}, {1, 2}, {3, 4},
                                                      {1, 4}, {2, 5}, {4, 5}};
    sm_random random = {seed};
    *mine = (hazards){.rock.resolution = VOXEL, .scene.rock = &mine->rock};
    for (int i = 0; i < HAZARD_JUNCTIONS; i++) {
        sm_vec *at = &mine->junctions[i];
        at->x = i % 3 * SPACING + sm_random_between(&random, -1, 1);
        at->y = (i < 3 ? 0 : SPACING) + sm_random_between(&random, -1, 1);
        at->z = sm_random_between(&random, -0.6, 0.6);
    }
    const int undug = sm_random_int(&random, 0, 2 * HAZARD_MAX_PASSAGES - 1);
    for (int i = 0; i < HAZARD_MAX_PASSAGES; i++)
        if (i != undug)
            dig(mine, pairs[i][0], pairs[i][1], &random);
    sm_carve_walls(&mine->rock);
    const int first = sm_random_int(&random, 0, mine->passage_count - 1);
    for (int i = 0; i < CABLES; i++)
        string_cable(mine, &mine->passages[(first + i) % mine->passage_count], &random);
    while (mine->scene.doors.count < DOORS) {
        passage *way = &mine->passages[sm_random_int(&random, 0, mine->passage_count - 1)];
        if (way->door < 0)
            hang_door(mine, way);
    }
}

void hazards_free(hazards *mine)
{
    sm_scene_free(&mine->scene);
    sm_voxels_free(&mine->rock);
}

static bool is_closed(const hazards *mine, const passage *way)
{
    return way->door >= 0 && isfinite(mine->scene.doors.items[way->door].closes);
}

void hazards_follow(hazards *mine, double time, sm_vec from, sm_vec to)
{
    for (passage *way = mine->passages; way < mine->passages + mine->passage_count; way++) {
        if (way->door < 0 || is_closed(mine, way))
            continue;
        sm_gate *door = &mine->scene.doors.items[way->door];
        const double before = sm_dot(sm_sub(from, door->middle), door->normal);
        const double after = sm_dot(sm_sub(to, door->middle), door->normal);
        const double away = sm_distance(to, door->middle);
        way->is_passed |= before * after < 0 && away < door->radius;
        if (way->is_passed && fabs(after) > WELL_BEHIND && away > sm_distance(from, door->middle)) {
            door->closes = time;
            mine->doors_closed++;
        }
    }
}

bool hazards_leave_way_home(const hazards *mine, sm_vec robot)
{
    bool is_joined[HAZARD_JUNCTIONS] = {true};
    const passage *const end = mine->passages + mine->passage_count;
    for (int round = 0; round < HAZARD_JUNCTIONS; round++)
        for (const passage *way = mine->passages; way < end; way++)
            if (!is_closed(mine, way) && (is_joined[way->ends[0]] || is_joined[way->ends[1]]))
                is_joined[way->ends[0]] = is_joined[way->ends[1]] = true;
    double least = INFINITY;
    int nearest = 0;
    for (const passage *way = mine->passages; way < end; way++)
        for (int side = 0; side < 2; side++) {
            const double away =
                sm_distance_to_line(mine->junctions[way->ends[side]], way->bend, robot);
            if (away < least) {
                least = away;
                nearest = way->ends[side];
            }
        }
    return is_joined[nearest];
}
