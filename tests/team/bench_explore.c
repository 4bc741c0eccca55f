/* bench_explore SEED ROBOTS share|alone [MAP.bt X Y Z]
 *
 * Drones with a level os0-32 explore a generated cave in lock-step and in simulated time, so that
 * the result does not depend on the machine. Prints the share of the cave that is no longer unknown
 * after each second, to any of them, until it reaches 90%. */
#include <stdio.h>

#include "daemon/team/prospects.h"
#include "daemon/team/survey.h"
#include "tests/explore/drone.h"
#include "tests/team/ether.h"

enum {
    MOST_SECONDS = 4000,
    SECONDS_BETWEEN_LAUNCHES = 5,
};

static const channel radio = {100, 200, .loss = 0.3};

typedef struct {
    sm_cave cave;
    ether *sky;
    drone *flyers[ETHER_ROBOTS];
    sm_survey *surveys[ETHER_ROBOTS];
    sm_claim claims[ETHER_ROBOTS];
} mission;

static void publish_claim(sm_own_map *own, sm_claim *claim, const sm_decision *decision)
{
    sm_error error;
    if (!sm_claim_follow(claim, decision))
        return;
    if (claim->is_set)
        sm_own_map_mark(own, SM_CLAIM_LABEL, SM_MARKER_CLAIM, claim->position, SM_CLAIM_RADIUS,
                        &error);
    else
        sm_own_map_unmark(own, SM_CLAIM_LABEL);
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
    publish_claim(ether_own(run->sky, number), &run->claims[number], &flyer->decision);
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
    const int count = argc == 4 || argc == 8 ? (int)strtol(argv[2], NULL, 10) : 0;
    if (count < 1 || count > ETHER_ROBOTS) {
        fputs("usage: bench_explore SEED ROBOTS share|alone [MAP.bt X Y Z]\n", stderr);
        return 2;
    }
    const uint64_t seed = strtoull(argv[1], NULL, 10);
    mission run = {drone_world(seed, argv + 4), .sky = ether_create(count, radio, seed)};
    memset(run.sky->is_cut, strcmp(argv[3], "share") != 0, sizeof run.sky->is_cut);
    int launched = 0;
    double share = 0;
    printf("[0");
    for (int second = 0; share < 0.9 && second < MOST_SECONDS; second++) {
        if (launched < count && second == launched * SECONDS_BETWEEN_LAUNCHES) {
            run.surveys[launched] = sm_survey_create();
            run.flyers[launched] =
                drone_launch(&(sm_scene){.rock = &run.cave.voxels}, run.cave.start,
                             sm_lidar_model_named("os0-32"), 0, seed * ETHER_ROBOTS + launched);
            run.flyers[launched++]->scans_a_step = 2;
        }
        live_a_second(&run, launched);
        share = drones_share_mapped(run.flyers, launched, &run.cave.voxels, true);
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
