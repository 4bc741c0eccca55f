/* bench_explore SEED ROBOTS share|alone
 *
 * Robots explore a generated cave in lock-step, a simulated second at a time, so that the result
 * does not depend on the machine. Prints the share of the cave that is mapped after each second, by
 * any of them, until it reaches 90%. */
#include <stdio.h>

#include "client/sim/cave.h"
#include "client/sim/scout.h"
#include "daemon/map/occupancy.h"
#include "daemon/team/survey.h"
#include "daemon/team/teammates.h"
#include "tests/bench/robot.h"
#include "tests/team/ether.h"

#define VIEW_RANGE 15.0
#define MOST_SECONDS 2000

static const sm_costs costs = {0.8, 2, 7};
static const channel radio = {100, 200, .loss = 0.3};

typedef struct {
    robot core;
    sm_scout scout;
    sm_survey *survey;
} explorer;

typedef struct {
    sm_cave cave;
    ether *sky;
    explorer each[ETHER_ROBOTS];
    sm_planner *planner;
} mission;

static const sm_map *map_of(const explorer *flyer)
{
    return sm_snapshot_map(sm_mapper_snapshot(flyer->core.mapper));
}

static void add_prospect(sm_prospects *prospects, const sm_teammates *team, const sm_scout *scout,
                         sm_prospect prospect)
{
    const sm_prior_claim claim = sm_teammates_claim(team, prospect.frontier);
    prospect.is_explored = claim.explored_by;
    for (size_t i = 0; i < team->count; i++)
        if (claim.claimed_by == team->maps[i]->robot.text)
            prospect.is_taken = sm_scout_yields(scout, prospect.frontier, team->maps[i]->position);
    SM_PUSH(*prospects, prospect);
}

static void list_prospects(const mission *run, const explorer *flyer, const sm_teammates *team,
                           sm_prospects *prospects)
{
    const sm_map *map = map_of(flyer);
    sm_frontiers own = {0};
    sm_frontiers_list(map, run->planner, costs.r_min, VIEW_RANGE, NULL, &own);
    SM_EACH (frontier, own)
        if (frontier->area >= SM_SCOUT_LEAST_AREA)
            add_prospect(
                prospects, team, &flyer->scout,
                (sm_prospect){frontier->position, frontier->viewpoint, .cost = frontier->cost});
    SM_FREE(own);
    for (size_t i = 0; i < team->count; i++)
        SM_EACH (frontier, team->maps[i]->frontiers) {
            const sm_ltv_box *box = sm_ltv_find(team->maps[i], frontier->segment);
            sm_detour detour;
            if (!box || sm_planner_cost_to(run->planner, box->centre).status == SM_PLAN_OK ||
                !sm_teammates_detour(team, map, run->planner, costs.r_min, box->centre, NULL,
                                     &detour))
                continue;
            const sm_vec handover = detour.points.items[0];
            const double cost = sm_planner_cost_to(run->planner, handover).cost + detour.length;
            add_prospect(prospects, team, &flyer->scout,
                         (sm_prospect){frontier->position, handover, cost, .is_teammates = true});
            SM_FREE(detour.points);
        }
}

static void choose_goal(mission *run, int number)
{
    explorer *flyer = &run->each[number];
    const sm_team *link = run->sky->robots[number];
    sm_ltv maps[ETHER_ROBOTS];
    sm_teammates team = {.frame = SM_IDENTITY};
    for (; team.count + 1 < sm_team_size(link); team.count++) {
        maps[team.count] = sm_ltv_of(sm_team_member(link, team.count + 1, run->sky->now).map);
        team.maps[team.count] = &maps[team.count];
    }
    const sm_plan_options options = {.escape = SM_SCOUT_ESCAPE};
    sm_prospects prospects = {0};
    sm_planner_begin(run->planner, map_of(flyer), flyer->scout.position, &options);
    list_prospects(run, flyer, &team, &prospects);
    const sm_prospect *goal = sm_scout_choose(&flyer->scout, &prospects);
    if (goal) {
        const sm_plan plan = sm_planner_path_to(run->planner, goal->destination);
        sm_error error;
        sm_scout_follow(&flyer->scout, plan.points, plan.point_count);
        sm_own_map_mark(ether_own(run->sky, number), "goal", SM_MARKER_CLAIM, goal->frontier,
                        SM_SCOUT_CLAIM, &error);
    }
    sm_planner_end(run->planner);
    SM_FREE(prospects);
    while (team.count)
        sm_ltv_free(&maps[--team.count]);
}

static void live_a_second(mission *run, int number)
{
    explorer *flyer = &run->each[number];
    robot_sweep(&flyer->core, &run->cave.voxels, &SM_SCOUT_LIDAR, sm_scout_sensor(&flyer->scout));
    sm_intake_hand_over(flyer->core.intake, flyer->core.mapper, SIZE_MAX);
    sm_mapper_update(flyer->core.mapper, NULL);
    sm_survey_update(flyer->survey, map_of(flyer), &SM_IDENTITY, ether_own(run->sky, number));
    sm_team_locate(run->sky->robots[number], flyer->scout.position, run->sky->now);
    if (sm_scout_wants_goal(&flyer->scout))
        choose_goal(run, number);
    sm_scout_advance(&flyer->scout);
}

static double share_mapped(const mission *run)
{
    sm_voxels maps[ETHER_ROBOTS];
    for (int i = 0; i < run->sky->count; i++)
        maps[i] = sm_occupancy_copy(map_of(&run->each[i]));
    const double share = sm_share_mapped(&run->cave.voxels, maps, run->sky->count);
    for (int i = 0; i < run->sky->count; i++)
        sm_voxels_free(&maps[i]);
    return share;
}

int main(int argc, char **argv)
{
    const int count = argc == 4 ? (int)strtol(argv[2], NULL, 10) : 0;
    if (count < 1 || count > ETHER_ROBOTS) {
        fputs("usage: bench_explore SEED ROBOTS share|alone\n", stderr);
        return 2;
    }
    const uint64_t seed = strtoull(argv[1], NULL, 10);
    mission run = {.sky = ether_create(count, radio, seed), .planner = sm_planner_create()};
    sm_cave_generate(&run.cave, seed, SM_CAVE_RESOLUTION);
    memset(run.sky->is_cut, strcmp(argv[3], "share") != 0, sizeof run.sky->is_cut);
    for (int i = 0; i < count; i++)
        run.each[i] =
            (explorer){robot_create(SM_CAVE_RESOLUTION, costs),
                       sm_scout_create(run.cave.start, i, count, seed), sm_survey_create()};
    double share = 0;
    printf("[0");
    for (long second = 0; share < 0.9 && second < MOST_SECONDS; second++) {
        for (int i = 0; i < count && i * SM_SCOUT_LAUNCH_GAP <= second; i++)
            live_a_second(&run, i);
        ether_run(run.sky, 1);
        share = share_mapped(&run);
        printf(", %.4f", floor(1e4 * share) / 1e4);
    }
    puts("]");
    for (int i = 0; i < count; i++) {
        robot_destroy(&run.each[i].core);
        sm_scout_free(&run.each[i].scout);
        sm_survey_destroy(run.each[i].survey);
    }
    sm_planner_destroy(run.planner);
    sm_cave_free(&run.cave);
    ether_destroy(run.sky);
    return 0;
}
