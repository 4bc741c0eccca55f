#include "client/sim/cave.h"

#include "client/sim/carve.h"
#include "common/base/random.h"

enum {
    COLUMNS = 4, /* two in each wing */
    ROWS = 3,
    CHAMBERS = COLUMNS * ROWS,
    /* The chambers between which the short cut and the detour run. */
    WEST_GATE = 1,
    EAST_GATE = 2,
};

/* Metres. */
#define SPACING 34.0
#define LEVEL_HEIGHT 13.0
#define STRIDE 0.5
#define SHORT_CUT_RADIUS 1.5

typedef SM_ARRAY(sm_vec) line;

typedef struct {
    int ends[2];
    line centre;
    bool walked;
} passage;

typedef struct {
    sm_cave *cave;
    sm_random random;
    sm_vec chambers[CHAMBERS];
    SM_ARRAY(passage) passages;
} digger;

static double between(digger *dig, double low, double high)
{
    return sm_random_between(&dig->random, low, high);
}

static sm_vec scatter(digger *dig, double across, double up)
{
    const double x = between(dig, -across, across);
    const double y = between(dig, -across, across);
    return (sm_vec){x, y, between(dig, -up, up)};
}

static void dig_chamber(digger *dig, int index)
{
    const int column = index % COLUMNS;
    const int row = index / COLUMNS;
    /* The back row lies a level lower, so shafts lead to it. */
    const sm_vec planned = {column * SPACING + (column >= COLUMNS / 2) * 8, row * SPACING,
                            row == ROWS - 1 ? -LEVEL_HEIGHT : 0};
    dig->chambers[index] = sm_add(planned, scatter(dig, 4, 1.5));
    const double radius = between(dig, 4, 6.5);
    sm_carve_hollow(&dig->cave->voxels, dig->chambers[index], radius, 0.6 * radius);
    for (int lobe = 0; lobe < 6; lobe++) {
        const sm_vec centre = sm_add(dig->chambers[index], scatter(dig, 0.6 * radius, 1));
        const double size = between(dig, 0.4, 0.7) * radius;
        sm_carve_hollow(&dig->cave->voxels, centre, size, 0.7 * size);
    }
}

/* Continues the last passage along a cubic curve. `roughness` only ever adds room. */
static void dig_curve(digger *dig, const sm_vec knots[4], double radius, double roughness)
{
    const double length = sm_distance(knots[0], knots[1]) + sm_distance(knots[1], knots[2]) +
                          sm_distance(knots[2], knots[3]);
    const int steps = 1 + (int)(length / STRIDE);
    const double phase = between(dig, 0, 2 * M_PI);
    for (int step = 0; step <= steps; step++) {
        const double t = (double)step / steps;
        const sm_vec middle = sm_lerp(knots[1], knots[2], t);
        const sm_vec at = sm_lerp(sm_lerp(sm_lerp(knots[0], knots[1], t), middle, t),
                                  sm_lerp(middle, sm_lerp(knots[2], knots[3], t), t), t);
        const double size = radius + roughness * (1 + sin(phase + step * STRIDE / 2.5)) / 2;
        sm_carve_hollow(&dig->cave->voxels, at, size, (size + radius) / 2);
        if (step % 4 == 0) {
            const double niche = between(dig, 0.5, 0.8) * radius;
            sm_carve_hollow(&dig->cave->voxels, sm_add(at, scatter(dig, 2 * roughness, roughness)),
                            niche, niche);
        }
        SM_PUSH(SM_LAST(dig->passages).centre, at);
    }
}

static void dig_winding(digger *dig, sm_vec from, sm_vec to, double radius, double wander)
{
    const sm_vec first = sm_add(sm_lerp(from, to, 0.33), scatter(dig, wander, wander / 5));
    const sm_vec second = sm_add(sm_lerp(from, to, 0.67), scatter(dig, wander, wander / 5));
    dig_curve(dig, (sm_vec[]){from, first, second, to}, radius, radius > 2 ? 0.6 : 0.1);
}

static void begin_passage(digger *dig, int from, int to)
{
    SM_PUSH(dig->passages, (passage){.ends = {from, to}});
}

static void dig_passage(digger *dig, int from, int to)
{
    const sm_vec a = dig->chambers[from];
    const sm_vec b = dig->chambers[to];
    const double radius = between(dig, 2.1, 2.6);
    begin_passage(dig, from, to);
    if (fabs(a.z - b.z) < LEVEL_HEIGHT / 2) {
        dig_winding(dig, a, b, radius, 11);
        return;
    }
    const sm_vec middle = sm_lerp(a, b, between(dig, 0.4, 0.6));
    const sm_vec shaft[2] = {{middle.x, middle.y, a.z}, {middle.x, middle.y, b.z}};
    dig_winding(dig, a, shaft[0], radius, 4);
    dig_winding(dig, shaft[0], shaft[1], radius, 1);
    dig_winding(dig, shaft[1], b, radius, 4);
}

/* A ladder with at most one rung missing, so that a loop is left. */
static void dig_wing(digger *dig, int first_column)
{
    const int missing = sm_random_int(&dig->random, 0, ROWS);
    for (int row = 0; row < ROWS; row++) {
        const int left = row * COLUMNS + first_column;
        if (row != missing)
            dig_passage(dig, left, left + 1);
        for (int side = 0; side < 2 && row + 1 < ROWS; side++)
            dig_passage(dig, left + side, left + side + COLUMNS);
    }
}

static void join_wings(digger *dig)
{
    const sm_vec west = dig->chambers[WEST_GATE];
    const sm_vec east = dig->chambers[EAST_GATE];
    begin_passage(dig, WEST_GATE, EAST_GATE);
    dig_winding(dig, west, east, SHORT_CUT_RADIUS, 3);
    begin_passage(dig, WEST_GATE, EAST_GATE);
    const sm_vec detour[4] = {west, sm_add(west, (sm_vec){-4, -36, -3}),
                              sm_add(east, (sm_vec){4, -36, -3}), east};
    dig_curve(dig, detour, 2.7, 0.6);
}

static void walk(digger *dig, const passage *along, int from)
{
    const size_t count = along->centre.count;
    for (size_t i = 0; i < count; i++)
        SM_PUSH(dig->cave->tour, along->centre.items[along->ends[0] == from ? i : count - 1 - i]);
}

/* Depth first. `ends_at` is moved to the end of each passage walked for the first time. */
static void tour_from(digger *dig, int chamber, size_t *ends_at)
{
    SM_EACH (next, dig->passages) {
        if (next->walked || (next->ends[0] != chamber && next->ends[1] != chamber))
            continue;
        const int beyond = next->ends[next->ends[0] == chamber];
        next->walked = true;
        walk(dig, next, chamber);
        *ends_at = dig->cave->tour.count;
        tour_from(dig, beyond, ends_at);
        walk(dig, next, beyond);
    }
}

void sm_cave_generate(sm_cave *cave, uint64_t seed, double resolution)
{
    *cave = (sm_cave){.voxels.resolution = resolution};
    digger dig = {.cave = cave, .random = {seed}};
    for (int i = 0; i < CHAMBERS; i++)
        dig_chamber(&dig, i);
    dig_wing(&dig, 0);
    dig_wing(&dig, COLUMNS / 2);
    join_wings(&dig);
    sm_carve_walls(&cave->voxels);

    const int start = CHAMBERS - COLUMNS;
    size_t ends_at = 0;
    cave->start = dig.chambers[start];
    cave->goal = dig.chambers[CHAMBERS - 1];
    tour_from(&dig, start, &ends_at);
    cave->tour.count = ends_at;
    SM_EACH (each, dig.passages)
        SM_FREE(each->centre);
    SM_FREE(dig.passages);
}

void sm_cave_free(sm_cave *cave)
{
    sm_voxels_free(&cave->voxels);
    SM_FREE(cave->tour);
}
