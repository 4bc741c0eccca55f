/* bench_explore SEED ROBOTS share|alone [LIDAR [MAP.bt X Y Z]]
 *
 * Drones with a level lidar, an os0-32 unless another is named, explore a generated cave, or a map
 * from a start, in lock-step and in simulated time, so that the result does not depend on the
 * machine. Prints the share of the world that is mapped as free after each second, by any of them,
 * until it reaches 90%. */
#include <stdio.h>

#include "daemon/team/prospects.h"
#include "daemon/team/survey.h"
#include "tests/explore/drone.h"
#include "tests/team/ether.h"

enum {
    MOST_SECONDS = 3000,
    SECONDS_BETWEEN_LAUNCHES = 5,
};

static const channel radio = {100, 200, .loss = 0.3};

typedef struct {
    sm_cave cave;
    ether *sky;
    drone *flyers[ETHER_ROBOTS];
    sm_survey *surveys[ETHER_ROBOTS];
    sm_notices notices[ETHER_ROBOTS];
} mission;

static void publish(sm_own_map *own, const sm_notices *notices)
{
    sm_error error;
    for (const sm_notice *notice = notices->all; notice <= notices->all + SM_MOST_LEADS; notice++) {
        const sm_ltv_marker *marker = &notice->marker;
        if (notice->has_changed && notice->is_posted)
            sm_own_map_mark(own, marker->label, marker->kind, marker->position, marker->radius,
                            &error);
        else if (notice->has_changed)
            sm_own_map_unmark(own, marker->label);
    }
}

static void step(mission *run, int number)
{
    drone *flyer = run->flyers[number];
    sm_team *link = run->sky->robots[number];
    sm_ltv maps[ETHER_ROBOTS];
    sm_teammates team = {.frame = SM_IDENTITY};
    for (; team.count + 1 < sm_team_size(link); team.count++) {
        maps[team.count] = sm_ltv_of(sm_team_member(link, team.count + 1, run->sky->now).map);
        team.maps[team.count] = &maps[team.count];
    }
    sm_prospects prospects;
    const sm_robot_name name = sm_replica_name(sm_team_member(link, 0, run->sky->now).map);
    sm_prospects_find(&prospects, &team, drone_map(flyer), name.text,
                      flyer->situation.robot.position);
    const sm_adviser adviser = sm_prospects_adviser(&prospects);
    flyer->situation.team = &adviser;
    drone_step(flyer, &(sm_scene){.rock = &run->cave.voxels}, INFINITY);
    flyer->situation.team = NULL;
    sm_notices_follow(&run->notices[number], &flyer->decision, &prospects.openings);
    publish(ether_own(run->sky, number), &run->notices[number]);
    sm_team_locate(link, flyer->situation.robot.position, run->sky->now);
    sm_prospects_free(&prospects);
    while (team.count)
        sm_ltv_free(&maps[--team.count]);
}

static void live_a_second(mission *run, int launched)
{
    for (int half = 0; half < 2; half++) {
        for (int i = 0; i < launched; i++)
            step(run, i);
        ether_run(run->sky, DRONE_STEP);
    }
    for (int i = 0; i < launched; i++)
        sm_survey_update(run->surveys[i], drone_map(run->flyers[i]), &SM_IDENTITY,
                         ether_own(run->sky, i));
}

int main(int argc, char **argv)
{
    const int count = argc == 4 || argc == 5 || argc == 9 ? (int)strtol(argv[2], NULL, 10) : 0;
    const sm_lidar_model *lidar = sm_lidar_model_named(argc > 4 ? argv[4] : "os0-32");
    if (count < 1 || count > ETHER_ROBOTS || !lidar) {
        fputs("usage: bench_explore SEED ROBOTS share|alone [LIDAR [MAP.bt X Y Z]]\n", stderr);
        return 2;
    }
    const uint64_t seed = strtoull(argv[1], NULL, 10);
    mission run = {.cave = drone_world(seed, argv + sm_min_int(argc, 5)),
                   .sky = ether_create(count, radio, seed)};
    memset(run.sky->is_cut, strcmp(argv[3], "share") != 0, sizeof run.sky->is_cut);
    int launched = 0;
    double share = 0;
    printf("[0");
    for (int second = 0; share < 0.9 && second < MOST_SECONDS; second++) {
        if (launched < count && second == launched * SECONDS_BETWEEN_LAUNCHES) {
            run.surveys[launched] = sm_survey_create();
            run.flyers[launched] =
                drone_launch(&(sm_scene){.rock = &run.cave.voxels}, run.cave.start, lidar, 0,
                             seed * ETHER_ROBOTS + launched);
            run.flyers[launched++]->scans_a_step = 2;
        }
        live_a_second(&run, launched);
        share = drones_share_mapped(run.flyers, launched, &run.cave.voxels, false);
        printf(", %.4f", floor(1e4 * share) / 1e4);
    }
    puts("]");
    while (launched--) {
        drone_destroy(run.flyers[launched]);
        sm_survey_destroy(run.surveys[launched]);
    }
    sm_cave_free(&run.cave);
    ether_destroy(run.sky);
    return 0;
}
