/* Flies a route, and prints the milliseconds of each stage of each update, a line a scan.
 *
 *     bench_stages WORLD.bt ROUTE R_MIN D_MAX XI [CHANGES]
 *
 * ROUTE holds three doubles a scan. CHANGES is written for edt_peer.cpp, which gives its form. */
#include "common/base/clock.h"
#include "common/formats/octomap.h"
#include "daemon/map/field/field.h"
#include "daemon/map/voxels/occupancy.h"
#include "tests/bench/robot.h"

/* Voxels; 30 m at 0.2 m. With longer rays a flight would not fit the peer's dense grid. */
#define LONGEST_RAY 150

typedef struct {
    double ms[SM_STAGE_COUNT];
    sm_stage stage;
    double since;
} stopwatch;

static bool lap(void *context, sm_stage stage, double done)
{
    (void)done;
    stopwatch *watch = context;
    const double now = sm_now();
    watch->ms[watch->stage] += 1000 * (now - watch->since);
    watch->stage = stage;
    watch->since = now;
    return true;
}

static void time_scan(robot *flyer, const sm_voxels *world, sm_vec position)
{
    sm_lidar lidar = SM_DEFAULT_LIDAR;
    lidar.range = sm_min(lidar.range, LONGEST_RAY * world->resolution);
    const sm_pose sensor = {position, {0, 0, 0, 1}};
    printf("{\"insertion\": %g", robot_sweep(flyer, world, &lidar, sensor));
    const double began = sm_now();
    sm_intake_hand_over(flyer->intake, flyer->mapper, SIZE_MAX);
    stopwatch watch = {.since = sm_now()};
    sm_mapper_update(flyer->mapper, &(sm_observer){lap, &watch});
    lap(&watch, watch.stage, 1);
    double rest = 1000 * (watch.since - began);
    for (sm_stage stage = 0; stage < SM_STAGE_COUNT; stage++) {
        printf(", \"%s\": %g", sm_stage_name(stage), watch.ms[stage]);
        rest -= watch.ms[stage];
    }
    printf(", \"occupancy\": %g}\n", rest);
}

static void write_record(FILE *out, int32_t kind, sm_cell voxel, int32_t value)
{
    fwrite((int32_t[]){kind, voxel.x, voxel.y, voxel.z, value}, sizeof(int32_t), 5, out);
}

/* Brings `known` in line with the map, within the lidar's reach of `position`. */
static void write_changes(FILE *out, const sm_map *map, sm_vec position, sm_voxels *known)
{
    const sm_box places =
        sm_box_coarsen(sm_box_around(sm_in_voxels(map, position), LONGEST_RAY + 2), SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        const sm_voxel_block *now = sm_occupancy_block(map, place);
        if (!now)
            continue;
        sm_voxel_block *before = sm_voxels_edit(known, place);
        for (int row = 0; row < SM_BLOCK_ROWS; row++)
            for (unsigned bits = now->free.rows[row] ^ before->free.rows[row]; bits;
                 bits &= bits - 1) {
                const int slot = row * SM_BLOCK_SIDE + __builtin_ctz(bits);
                write_record(out, 'c', sm_block_voxel(place, slot),
                             sm_block_slot_bit(&now->free, slot));
            }
        *before = *now;
    }
    write_record(out, 'u', (sm_cell){0}, map->model.horizon);
}

static void write_samples(FILE *out, const sm_map *map, const sm_voxels *known)
{
    SM_EACH (place, known->places.cells)
        for (int slot = 0; slot < SM_BLOCK_VOXELS; slot += 37) {
            const sm_cell voxel = sm_block_voxel(*place, slot);
            if (sm_field_value_at(map, voxel))
                write_record(out, 's', voxel, sm_field_value_at(map, voxel));
        }
}

int main(int argc, char **argv)
{
    sm_voxels world = {0};
    sm_bytes route = {0};
    sm_error error = {"see stages.c for the arguments"};
    FILE *changes = argc == 7 ? fopen(argv[6], "wb") : NULL;
    if ((argc != 6 && !changes) || !sm_octomap_read_file(argv[1], &world, &error) ||
        !sm_file_read(argv[2], 1 << 30, &route, &error)) {
        fprintf(stderr, "%s\n", error.text);
        exit(2);
    }
    const sm_costs costs = {strtod(argv[3], NULL), strtod(argv[4], NULL), strtod(argv[5], NULL)};
    robot flyer = robot_create(world.resolution, costs);
    sm_voxels known = {.resolution = world.resolution};
    const sm_map *map = sm_mapper_draft(flyer.mapper);
    const sm_vec *positions = (const sm_vec *)route.items;
    for (size_t i = 0; i < route.count / sizeof *positions; i++) {
        time_scan(&flyer, &world, positions[i]);
        if (changes)
            write_changes(changes, map, positions[i], &known);
    }
    if (changes)
        write_samples(changes, map, &known);
    robot_destroy(&flyer);
    sm_voxels_free(&known);
    sm_voxels_free(&world);
    SM_FREE(route);
    return changes && fclose(changes) != 0;
}
