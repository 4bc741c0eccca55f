/* bench_mission SEED LIDAR DUST SECONDS SCANS_A_SECOND [MAP.bt X Y Z]
 *
 * One drone explores a generated cave, or a map from a start, in simulated time. Prints one line of
 * JSON. A decision's time is its thread's CPU time. */
#include <stdio.h>

#include "tests/explore/drone.h"

#define LONGEST_MISSION 4000.0

static int ascending(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void fly(drone *flyer, const sm_scene *scene, double seconds)
{
    sm_floats decisions = {0};
    for (sm_explore_state state = SM_EXPLORING;
         state != SM_DONE && flyer->time < LONGEST_MISSION;) {
        state = drone_step(flyer, scene, seconds - flyer->time);
        SM_PUSH(decisions, (float)flyer->decision_ms);
    }
    SM_SORT(decisions, ascending);
    const sm_situation *end = &flyer->situation;
    printf("{\"done\": %s, \"seconds\": %.1f, \"metres\": %.0f, \"cubic_metres\": %.0f, "
           "\"mapped\": %.4f, "
           "\"mapped_as_free\": %.4f, \"from_home\": %.2f, \"least_clearance\": %.2f, "
           "\"top_jerk\": %.1f, \"decision_ms_median\": %.2f, \"decision_ms_most\": %.2f}\n",
           flyer->decision.state == SM_DONE ? "true" : "false", flyer->time, flyer->flown,
           (double)drone_map(flyer)->free_voxels * pow(scene->rock->resolution, 3),
           drones_share_mapped(&flyer, 1, scene->rock, true),
           drones_share_mapped(&flyer, 1, scene->rock, false),
           sm_distance(end->robot.position, end->home), flyer->least_clearance, flyer->top_jerk,
           decisions.items[decisions.count / 2], SM_LAST(decisions));
    SM_FREE(decisions);
}

int main(int argc, char **argv)
{
    const sm_lidar_model *lidar = argc == 6 || argc == 10 ? sm_lidar_model_named(argv[2]) : NULL;
    if (!lidar) {
        fputs("usage: bench_mission SEED LIDAR DUST SECONDS SCANS_A_SECOND [MAP.bt X Y Z]\n",
              stderr);
        return 2;
    }
    const uint64_t seed = strtoull(argv[1], NULL, 10);
    sm_cave cave = drone_world(seed, argv + 6);
    const sm_scene scene = {.rock = &cave.voxels};
    drone *flyer = drone_launch(&scene, cave.start, lidar, strtod(argv[3], NULL), seed);
    flyer->scans_a_step = (int)(strtod(argv[5], NULL) * DRONE_STEP);
    fly(flyer, &scene, strtod(argv[4], NULL));
    drone_destroy(flyer);
    sm_cave_free(&cave);
    return 0;
}
