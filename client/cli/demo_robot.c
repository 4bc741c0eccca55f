#include "client/cli/demo_robot.h"

#include "client/cli/lidar_flags.h"
#include "common/formats/octomap.h"

#define USUAL_LIDAR "os0-32"
#define MAX_SPEED 3.0
#define MAX_ACCELERATION 2.0

sm_exit sm_demo_open_world(sm_session *session, const sm_demo_flags *flags, sm_cave *world)
{
    const char *map = session->arguments->map;
    if (flags->to.count || flags->from.count > 1 || (map && !flags->from.count))
        return SM_BAD_INPUT(session, "%s takes no --to and one --from, which --map needs",
                            flags->explore ? "--explore" : "--team");
    if (!map)
        sm_cave_generate(world, (uint64_t)flags->seed, SM_CAVE_RESOLUTION);
    else if (!sm_octomap_read_file(map, &world->voxels, session->error))
        return SM_EXIT_BAD_INPUT;
    if (flags->from.count)
        world->start = flags->from.items[0];
    const sm_vec start = sm_scale(world->start, 1 / world->voxels.resolution);
    if (!sm_is_on_grid(start) || sm_voxels_get(&world->voxels, sm_cell_at(start)) != SM_FREE)
        return SM_BAD_INPUT(session, "--from is not in the world's free space");
    return SM_EXIT_DONE;
}

sm_exit sm_demo_scanner(sm_session *session, const sm_demo_flags *flags, double usual_dust,
                        sm_scanner *scanner)
{
    const sm_lidar_model *model =
        sm_lidar_model_of(flags->lidar ? flags->lidar : USUAL_LIDAR, session->error);
    if (!model)
        return SM_EXIT_BAD_INPUT;
    *scanner =
        sm_scanner_create(model, sm_given_or(flags->dust, usual_dust), (uint64_t)flags->seed);
    return SM_EXIT_DONE;
}

sm_exit sm_demo_start_daemon(sm_session *session, const sm_cave *world, const sm_scanner *scanner,
                             const sm_texts *more)
{
    char resolution[48];
    snprintf(resolution, sizeof resolution, "--resolution=%.17g", world->voxels.resolution);
    sm_texts flags = {0};
    SM_PUSH(flags, resolution);
    SM_PUSH(flags, "--lidar");
    SM_PUSH(flags, scanner->model.name);
    SM_EACH (flag, *more)
        SM_PUSH(flags, *flag);
    const sm_exit status = sm_session_start_daemon_with(session, &flags);
    SM_FREE(flags);
    return status;
}

static sm_exit scan(sm_demo_robot *robot, const sm_voxels *world)
{
    const sm_pose body = sm_multirotor_pose(&robot->craft, &robot->scanner.random);
    sm_sweep sweep = {0};
    const sm_pose sensor =
        sm_scanner_scan(&robot->scanner, &(sm_scene){.rock = world}, robot->time, &body, &sweep);
    spheremap_scan cloud = SPHEREMAP_SCAN_INIT;
    cloud.sensor = sm_pose_from(&sensor);
    cloud.points = sweep.hits.items;
    cloud.point_count = sweep.hits.count / 3;
    cloud.intensities = sweep.intensities.items;
    const spheremap_result result = spheremap_insert_scan(robot->session.client, &cloud, NULL);
    sm_sweep_free(&sweep);
    return sm_session_check(&robot->session, result);
}

sm_exit sm_demo_robot_take_off(sm_demo_robot *robot, const sm_cave *world)
{
    sm_exit status = SM_EXIT_DONE;
    for (int left = sm_climb_scans(&world->voxels, world->start); left >= 0 && !status; left--) {
        robot->craft.position = sm_climb_position(world->start, left);
        status = scan(robot, &world->voxels);
    }
    return status;
}

static sm_exit decide(sm_demo_robot *robot, double time_left)
{
    spheremap_flight flight = SPHEREMAP_FLIGHT_INIT;
    flight.max_speed = MAX_SPEED;
    flight.max_acceleration = MAX_ACCELERATION;
    flight.velocity = sm_point_from(robot->craft.velocity);
    flight.acceleration = sm_point_from(robot->craft.acceleration);
    spheremap_plan_options options = SPHEREMAP_PLAN_OPTIONS_INIT;
    options.flight = &flight;
    spheremap_mission mission = SPHEREMAP_MISSION_INIT;
    mission.time_left = time_left;
    spheremap_free(robot->decision);
    return sm_session_check(&robot->session, spheremap_explore(robot->session.client, &mission,
                                                               &options, &robot->decision));
}

sm_exit sm_demo_robot_step(sm_demo_robot *robot, const sm_voxels *world, double time_left)
{
    const double tick = SM_DEMO_STEP / robot->scans_a_step;
    sm_exit status = decide(robot, time_left);
    for (int i = 1; i <= robot->scans_a_step && !status; i++) {
        spheremap_motion next;
        spheremap_sample(robot->decision->trajectory, &(double){i * tick}, 1, &next);
        robot->time += tick;
        robot->flown += sm_distance(robot->craft.position, sm_vec_from(next.position));
        robot->craft = (sm_multirotor){sm_vec_from(next.position), sm_vec_from(next.velocity),
                                       sm_vec_from(next.acceleration), next.yaw};
        status = scan(robot, world);
    }
    return status;
}

static sm_exit read_map(sm_session *robot, sm_voxels *voxels)
{
    const spheremap_occupancy *map = NULL;
    sm_exit status = sm_session_check(robot, spheremap_get_occupancy(robot->client, &map));
    if (!status && !sm_octomap_read(map->data, map->data_size, voxels, robot->error))
        status = SM_EXIT_BAD_INPUT;
    spheremap_free(map);
    return status;
}

sm_exit sm_demo_share_mapped(sm_demo_robot *robots, int count, const sm_voxels *world,
                             double *share)
{
    sm_voxels maps[SM_MAX_DEMO_ROBOTS] = {0};
    sm_exit status = SM_EXIT_DONE;
    for (int i = 0; i < count && !status; i++)
        status = read_map(&robots[i].session, &maps[i]);
    *share = sm_share_mapped(world, maps, count);
    for (int i = 0; i < count; i++)
        sm_voxels_free(&maps[i]);
    return status;
}

void sm_demo_robot_close(sm_demo_robot *robot)
{
    spheremap_free(robot->decision);
    sm_session_close(&robot->session);
}
