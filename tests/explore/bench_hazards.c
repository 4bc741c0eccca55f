/* bench_hazards FIRST_SEED COUNT SCANS_A_SECOND
 *
 * For each seed, one drone explores a small mine with dust, cables and doors that close behind it,
 * in simulated time. The seed also picks the lidar, and whether time is short. Prints a line of
 * JSON for each. */
#include <stdio.h>

#include "tests/explore/drone.h"
#include "tests/explore/hazards.h"

#define DUST 0.01
#define SHORT_MISSION 60.0
#define LONGEST_MISSION 240.0

static void fly(uint64_t seed, double scans_a_second)
{
    static const char *const lidars[] = {"os0-32", "os1-32", "vlp16", "mid360"};
    const char *lidar = lidars[seed % SM_COUNT(lidars)];
    const double allowed = seed / SM_COUNT(lidars) % 2 ? SHORT_MISSION : INFINITY;
    hazards mine;
    hazards_generate(&mine, seed);
    drone *flyer =
        drone_launch(&mine.scene, mine.junctions[0], sm_lidar_model_named(lidar), DUST, seed);
    flyer->scans_a_step = (int)(scans_a_second * DRONE_STEP);
    const sm_motion *motion = &flyer->situation.robot;
    bool is_done = false;
    while (!is_done && flyer->time < LONGEST_MISSION) {
        const sm_vec before = motion->position;
        is_done = drone_step(flyer, &mine.scene, allowed - flyer->time) == SM_DONE;
        hazards_follow(&mine, flyer->time, before, motion->position);
    }
    printf("{\"seed\": %llu, \"lidar\": \"%s\", \"done\": %s, \"late\": %s, \"seconds\": %.1f, "
           "\"metres\": %.0f, \"doors_closed\": %d, \"way_left\": %s, \"from_home\": %.2f, "
           "\"least_clearance\": %.3f}\n",
           (unsigned long long)seed, lidar, is_done ? "true" : "false",
           flyer->time > allowed ? "true" : "false", flyer->time, flyer->flown, mine.doors_closed,
           hazards_leave_way_home(&mine, motion->position) ? "true" : "false",
           sm_distance(motion->position, flyer->situation.home), flyer->least_clearance);
    fflush(stdout);
    drone_destroy(flyer);
    hazards_free(&mine);
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: bench_hazards FIRST_SEED COUNT SCANS_A_SECOND\n", stderr);
        return 2;
    }
    const uint64_t first = strtoull(argv[1], NULL, 10);
    for (uint64_t i = 0; i < strtoull(argv[2], NULL, 10); i++)
        fly(first + i, strtod(argv[3], NULL));
    return 0;
}
