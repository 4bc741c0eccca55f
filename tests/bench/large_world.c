/* Writes a generated world to a .bt file, and prints places in it that have room, one to a line.
 *
 *     bench_large_world KILOMETRES SEED OUT.bt
 *
 * The world is a network of winding passages with loops, which looks the same however large it is;
 * or, for 0 kilometres, an open space with a few pillars. */
#include <stdio.h>

#include "client/sim/carve.h"
#include "common/base/random.h"
#include "common/formats/octomap.h"

/* Metres. */
#define VOXEL 0.2
#define SPACING 40.0
#define OPEN_SIDE 200.0
#define OPEN_HEIGHT 30.0

typedef struct {
    sm_voxels voxels;
    sm_random random;
    uint64_t seed;
    double length;
} digger;

static void print_place(sm_vec at)
{
    printf("%.3f %.3f %.3f\n", at.x, at.y, at.z);
}

static sm_vec scatter(sm_random *random, double across, double up)
{
    const double x = sm_random_between(random, -across, across);
    const double y = sm_random_between(random, -across, across);
    return (sm_vec){x, y, sm_random_between(random, -up, up)};
}

static sm_vec junction(const digger *dig, int column, int row)
{
    sm_random own = {dig->seed ^ sm_cell_key((sm_cell){column, row, 0})};
    return sm_add((sm_vec){column * SPACING, row * SPACING, 0}, scatter(&own, 6, 3));
}

static void dig_passage(digger *dig, sm_vec from, sm_vec to)
{
    const sm_vec bend = scatter(&dig->random, 5, 1.5);
    const sm_vec twist = scatter(&dig->random, 3, 1);
    const double radius = sm_random_between(&dig->random, 1.9, 2.5);
    const int steps = (int)(sm_distance(from, to) / 0.8);
    sm_vec last = from;
    for (int step = 0; step <= steps; step++) {
        const double t = (double)step / steps;
        const sm_vec at = sm_add(sm_lerp(from, to, t), sm_add(sm_scale(bend, sin(M_PI * t)),
                                                              sm_scale(twist, sin(2 * M_PI * t))));
        const double size = radius + sm_random_between(&dig->random, -0.15, 0.15);
        sm_carve_hollow(&dig->voxels, at, size, 0.85 * size);
        dig->length += sm_distance(last, at);
        last = at;
        if (step % 3 == 1)
            print_place(sm_add(at, scatter(&dig->random, 0.2, 0.1)));
    }
}

/* Joins a junction to one of the two before it, and half of the time to both. */
static void join(digger *dig, int column, int row)
{
    const int choice = sm_random_int(&dig->random, 0, 3);
    if (column && (choice != 0 || !row))
        dig_passage(dig, junction(dig, column - 1, row), junction(dig, column, row));
    if (row && (choice != 1 || !column))
        dig_passage(dig, junction(dig, column, row - 1), junction(dig, column, row));
}

static void dig_network(digger *dig, double metres)
{
    for (int side = 1; dig->length < metres; side++) {
        for (int i = 0; i < side && dig->length < metres; i++) {
            join(dig, side, i);
            join(dig, i, side);
        }
        if (dig->length < metres)
            join(dig, side, side);
    }
}

static sm_box box_between(sm_vec low, sm_vec high)
{
    return (sm_box){sm_cell_at(sm_scale(low, 1 / VOXEL)), sm_cell_at(sm_scale(high, 1 / VOXEL))};
}

static void dig_open_space(digger *dig)
{
    const sm_vec top = {OPEN_SIDE, OPEN_SIDE, OPEN_HEIGHT};
    sm_voxels_fill(&dig->voxels, box_between((sm_vec){0, 0, 0}, top), SM_FREE);
    const int cells = (int)(OPEN_SIDE / SPACING);
    for (int i = 0; i < cells * cells; i++) {
        const int row = i / cells;
        const sm_vec middle = {(i % cells + 0.5) * SPACING, (row + 0.5) * SPACING, 0};
        const sm_vec foot = sm_add(middle, scatter(&dig->random, 12, 0));
        sm_voxels_fill(&dig->voxels, box_between(foot, sm_add(foot, (sm_vec){3, 3, OPEN_HEIGHT})),
                       SM_OCCUPIED);
        for (int place = 0; place < 100; place++) {
            const sm_vec offset = scatter(&dig->random, SPACING / 2 - 2, OPEN_HEIGHT / 2 - 2);
            const sm_vec at = sm_add(sm_add(middle, offset), (sm_vec){0, 0, OPEN_HEIGHT / 2});
            if (hypot(at.x - foot.x, at.y - foot.y) > 6)
                print_place(at);
        }
    }
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;
    const double metres = 1000 * strtod(argv[1], NULL);
    const uint64_t seed = strtoull(argv[2], NULL, 10);
    digger dig = {.voxels.resolution = VOXEL, .random = {seed}, .seed = seed};
    if (metres > 0)
        dig_network(&dig, metres);
    else
        dig_open_space(&dig);
    sm_carve_walls(&dig.voxels);
    sm_error error;
    const bool written = sm_octomap_write_file(&dig.voxels, argv[3], &error);
    if (!written)
        fprintf(stderr, "%s\n", error.text);
    sm_voxels_free(&dig.voxels);
    return written ? 0 : 2;
}
