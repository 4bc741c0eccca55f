#include "client/cli/demo_robot.h"

#include "client/c/spheremap_team.h"
#include "common/ltv/ltv.h"

static spheremap_result scan(sm_demo_robot *robot, const sm_voxels *world)
{
    const sm_pose sensor = sm_scout_sensor(&robot->scout);
    sm_sweep sweep = {0};
    sm_lidar_sweep(&SM_SCOUT_LIDAR, world, &sensor, &robot->scout.random, &sweep);
    spheremap_scan cloud = SPHEREMAP_SCAN_INIT;
    cloud.sensor = sm_pose_from(&sensor);
    cloud.points = sweep.hits.items;
    cloud.point_count = sweep.hits.count / 3;
    cloud.misses = sweep.misses.items;
    cloud.miss_count = sweep.misses.count / 3;
    const spheremap_result result = spheremap_insert_scan(robot->session.client, &cloud, NULL);
    sm_sweep_free(&sweep);
    return result;
}

static spheremap_plan_options options_of_a_scout(void)
{
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.from_robot = options.via_team = true;
    options.escape = SM_SCOUT_ESCAPE;
    return options;
}

static bool yields_to(const sm_scout *scout, const spheremap_ltv *teammate, sm_vec frontier)
{
    return teammate->position && sm_scout_yields(scout, frontier, sm_vec_from(*teammate->position));
}

static spheremap_result list_own_frontiers(const sm_demo_robot *robot, const spheremap_ltvs *team,
                                           sm_prospects *prospects)
{
    const spheremap_plan_options options = options_of_a_scout();
    const spheremap_frontiers *found = NULL;
    const spheremap_result result =
        spheremap_get_frontiers(robot->session.client, NULL, &options, &found);
    for (size_t i = 0; found && i < found->count; i++) {
        const spheremap_frontier *one = found->frontiers[i];
        sm_prospect prospect = {sm_vec_from(one->position), sm_vec_from(one->viewpoint), one->cost,
                                .is_explored = *one->explored_by};
        for (size_t mate = 1; mate < team->count; mate++)
            if (strcmp(one->claimed_by, team->maps[mate]->robot) == 0)
                prospect.is_taken = yields_to(&robot->scout, team->maps[mate], prospect.frontier);
        if (one->area >= SM_SCOUT_LEAST_AREA)
            SM_PUSH(*prospects, prospect);
    }
    spheremap_free(found);
    return result;
}

/* The daemon marks only its own frontiers, so those of teammates are judged here. */
static sm_prospect prospect_at(const sm_scout *scout, const spheremap_ltvs *team,
                               const spheremap_ltv *owner, sm_vec frontier)
{
    sm_prospect prospect = {frontier, .cost = INFINITY, .is_teammates = true};
    for (size_t mate = 1; mate < team->count; mate++) {
        const spheremap_ltv *ltv = team->maps[mate];
        for (size_t i = 0; i < ltv->marker_count; i++)
            if (sm_distance(sm_vec_from(ltv->markers[i]->position), frontier) <=
                ltv->markers[i]->radius)
                prospect.is_taken |= yields_to(scout, ltv, frontier);
        for (size_t i = 0; ltv != owner && i < ltv->segment_count; i++) {
            const spheremap_ltv_segment *one = ltv->segments[i];
            const sm_ltv_box box = {one->id,
                                    sm_vec_from(one->centre),
                                    sm_vec_from(one->size),
                                    one->yaw,
                                    one->pitch,
                                    one->coverage};
            prospect.is_explored |= sm_ltv_box_holds(&box, frontier, 1e-6);
        }
    }
    return prospect;
}

/* Each is approached by the centre of its segment, as far as our own map goes. */
static spheremap_result list_frontiers_of(const sm_demo_robot *robot, const spheremap_ltvs *team,
                                          const spheremap_ltv *ltv, sm_prospects *prospects)
{
    const size_t first = prospects->count;
    SM_ARRAY(spheremap_point) goals = {0};
    for (size_t i = 0; i < ltv->frontier_count; i++)
        for (size_t box = 0; box < ltv->segment_count; box++)
            if (ltv->segments[box]->id == ltv->frontiers[i]->segment) {
                SM_PUSH(goals, ltv->segments[box]->centre);
                SM_PUSH(*prospects, prospect_at(&robot->scout, team, ltv,
                                                sm_vec_from(ltv->frontiers[i]->position)));
            }
    const spheremap_plan_options options = options_of_a_scout();
    const spheremap_paths *ways = NULL;
    const spheremap_result result = goals.count
                                        ? spheremap_plan(robot->session.client, goals.items[0],
                                                         goals.items, goals.count, &options, &ways)
                                        : SPHEREMAP_DONE;
    for (size_t i = 0; ways && i < goals.count; i++)
        if (*ways->paths[i]->via) {
            const spheremap_path *way = ways->paths[i];
            prospects->items[first + i].destination = sm_vec_from(way->points[way->unproven_from]);
            prospects->items[first + i].cost = way->cost;
        }
    spheremap_free(ways);
    SM_FREE(goals);
    return result;
}

static spheremap_result head_for(sm_demo_robot *robot, const sm_prospect *goal)
{
    spheremap_plan_options options = options_of_a_scout();
    options.via_team = false;
    const spheremap_point destination = sm_point_from(goal->destination);
    const spheremap_marker claim = {"goal", SPHEREMAP_MARKER_CLAIM, sm_point_from(goal->frontier),
                                    SM_SCOUT_CLAIM};
    const spheremap_paths *way = NULL;
    const spheremap_result result =
        spheremap_plan(robot->session.client, destination, &destination, 1, &options, &way);
    if (result != SPHEREMAP_DONE)
        return result;
    sm_scout_follow(&robot->scout, (const sm_vec *)way->paths[0]->points,
                    way->paths[0]->point_count);
    spheremap_free(way);
    return spheremap_set_marker(robot->session.client, &claim);
}

static spheremap_result choose_goal(sm_demo_robot *robot)
{
    sm_prospects prospects = {0};
    const spheremap_ltvs *team = NULL;
    spheremap_result result = spheremap_get_ltvs(robot->session.client, NULL, &team);
    if (result == SPHEREMAP_DONE)
        result = list_own_frontiers(robot, team, &prospects);
    for (size_t i = 1; result == SPHEREMAP_DONE && i < team->count; i++)
        result = list_frontiers_of(robot, team, team->maps[i], &prospects);
    const sm_prospect *goal = sm_scout_choose(&robot->scout, &prospects);
    if (result == SPHEREMAP_DONE && goal)
        result = head_for(robot, goal);
    spheremap_free(team);
    SM_FREE(prospects);
    return result;
}

sm_exit sm_demo_robot_live(sm_demo_robot *robot, const sm_voxels *world)
{
    const sm_vec before = robot->scout.position;
    spheremap_result result = scan(robot, world);
    if (result == SPHEREMAP_DONE && sm_scout_wants_goal(&robot->scout))
        result = choose_goal(robot);
    sm_scout_advance(&robot->scout);
    robot->flown += sm_distance(before, robot->scout.position);
    return sm_session_check(&robot->session, result);
}
