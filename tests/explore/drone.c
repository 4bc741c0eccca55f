#include "tests/explore/drone.h"

#include <stdio.h>
#include <time.h>

#include "client/sim/carve.h"
#include "common/formats/octomap.h"
#include "daemon/map/voxels/occupancy.h"

#define DAEMONS_MAX_RANGE 30.0

enum {
    TICKS_A_STEP = 5
};

static const sm_costs costs = {0.8, 2, 7};

const sm_map *drone_map(const drone *flyer)
{
    return sm_snapshot_map(sm_mapper_snapshot(flyer->core.mapper));
}

static void scan(drone *flyer, const sm_scene *scene)
{
    const sm_motion *motion = &flyer->situation.robot;
    const sm_pose body = sm_multirotor_pose(
        &(sm_multirotor){motion->position, motion->velocity, motion->acceleration, motion->yaw},
        &flyer->scanner.random);
    const sm_pose sensor =
        sm_scanner_scan(&flyer->scanner, scene, flyer->time, &body, &flyer->sweep);
    flyer->sweep.misses.count = 0; /* as real lidars give none */
    robot_insert(&flyer->core, &flyer->sweep, sensor, DAEMONS_MAX_RANGE);
    const sm_lidar_model *camera = flyer->situation.camera;
    if (camera)
        sm_intake_camera(flyer->core.intake,
                         &(sm_camera){camera->left - camera->right,
                                      camera->highest - camera->lowest, camera->max_range},
                         &body, flyer->core.mapper);
}

static void update_map(drone *flyer)
{
    sm_intake_hand_over(flyer->core.intake, flyer->core.mapper, SIZE_MAX);
    sm_mapper_update(flyer->core.mapper, NULL);
    flyer->situation.scans = flyer->core.scans;
    flyer->situation.home = sm_intake_state_of(flyer->core.intake)->home;
}

drone *drone_launch(const sm_scene *scene, sm_vec start, const sm_lidar_model *lidar, double dust,
                    uint64_t seed)
{
    drone *flyer = SM_NEW(drone);
    *flyer = (drone){
        .core = robot_create_with(scene->rock->resolution, costs, lidar),
        .scanner = sm_scanner_create(lidar, dust, seed),
        .explorer = sm_explorer_create(),
        .planner = sm_planner_create(),
        .situation = {.costs = costs,
                      .limits = {3, 2, SM_USUAL_MAX_JERK, SM_USUAL_MAX_YAW_RATE, 0},
                      .lidar = &flyer->scanner.model},
        .scans_a_step = TICKS_A_STEP,
        .least_clearance = costs.d_max,
        .recent = {start, start, start},
    };
    for (int left = sm_climb_scans(scene->rock, start); left >= 0; left--) {
        flyer->situation.robot.position = sm_climb_position(start, left);
        scan(flyer, scene);
    }
    update_map(flyer);
    return flyer;
}

void drone_destroy(drone *flyer)
{
    robot_destroy(&flyer->core);
    sm_sweep_free(&flyer->sweep);
    sm_explorer_destroy(flyer->explorer);
    sm_planner_destroy(flyer->planner);
    free(flyer);
}

/* From differences of positions, so that a jump between two trajectories shows. */
static void move(drone *flyer, const sm_scene *scene, sm_motion next)
{
    const double tick = DRONE_STEP / TICKS_A_STEP;
    const sm_vec *was = flyer->recent;
    const sm_vec steps[3] = {sm_sub(next.position, was[0]), sm_sub(was[0], was[1]),
                             sm_sub(was[1], was[2])};
    const sm_vec bends[2] = {sm_sub(steps[0], steps[1]), sm_sub(steps[1], steps[2])};
    const double turn = remainder(next.yaw - flyer->situation.robot.yaw, 2 * M_PI);
    flyer->time += tick;
    flyer->flown += sm_norm(steps[0]);
    flyer->top_speed = sm_max(flyer->top_speed, sm_norm(steps[0]) / tick);
    flyer->top_acceleration = sm_max(flyer->top_acceleration, sm_norm(bends[0]) / (tick * tick));
    flyer->top_jerk = sm_max(flyer->top_jerk, sm_distance(bends[0], bends[1]) / pow(tick, 3));
    flyer->top_yaw_rate = sm_max(flyer->top_yaw_rate, fabs(turn) / tick);
    flyer->least_clearance =
        sm_scene_clearance(scene, flyer->time, next.position, flyer->least_clearance);
    memmove(flyer->recent + 1, flyer->recent, 2 * sizeof(sm_vec));
    flyer->recent[0] = next.position;
    flyer->situation.robot = next;
}

static double cpu_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
}

sm_explore_state drone_step(drone *flyer, const sm_scene *scene, double time_left)
{
    flyer->situation.time_left = time_left;
    const double began = cpu_ms();
    flyer->decision =
        sm_explorer_decide(flyer->explorer, drone_map(flyer), flyer->planner, &flyer->situation);
    flyer->decision_ms = cpu_ms() - began;
    if (flyer->decision.state == SM_DONE)
        return SM_DONE;
    for (int tick = 1; tick <= TICKS_A_STEP; tick++) {
        move(flyer, scene,
             sm_trajectory_at(flyer->decision.flight.trajectory, tick * DRONE_STEP / TICKS_A_STEP));
        if (tick * flyer->scans_a_step % TICKS_A_STEP < flyer->scans_a_step)
            scan(flyer, scene);
    }
    update_map(flyer);
    return flyer->decision.state;
}

double drones_share_mapped(drone *const *flyers, int count, const sm_voxels *world, bool or_as_wall)
{
    double all = 0;
    double mapped = 0;
    for (size_t i = 0; i < world->blocks.count; i++) {
        const sm_block_bits *truth = &world->blocks.items[i].free;
        sm_block_bits found = {0};
        for (int number = 0; number < count; number++) {
            const sm_voxel_block *block =
                sm_occupancy_block(drone_map(flyers[number]), world->places.cells.items[i]);
            for (int row = 0; block && row < SM_BLOCK_ROWS; row++)
                found.rows[row] |=
                    truth->rows[row] &
                    (block->free.rows[row] | (or_as_wall ? block->occupied.rows[row] : 0));
        }
        all += sm_block_bits_count(truth);
        mapped += sm_block_bits_count(&found);
    }
    return mapped / all;
}

sm_cave drone_world(uint64_t seed, char *const *words)
{
    sm_cave cave = {0};
    sm_error error;
    if (!words[0]) {
        sm_cave_generate(&cave, seed, SM_CAVE_RESOLUTION);
        return cave;
    }
    if (!sm_octomap_read_file(words[0], &cave.voxels, &error)) {
        fprintf(stderr, "%s\n", error.text);
        exit(2);
    }
    sm_carve_walls(&cave.voxels);
    cave.start = (sm_vec){strtod(words[1], NULL), strtod(words[2], NULL), strtod(words[3], NULL)};
    return cave;
}
