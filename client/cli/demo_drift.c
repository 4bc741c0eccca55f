#include "client/cli/demo_drift.h"

#include "client/cli/feeder.h"
#include "client/sim/multirotor.h"
#include "client/viewer/viewer.h"
#include "common/base/clock.h"

enum {
    MOST_SCANS = 300,
    SCANS_BETWEEN_KEY_POSES = 2,
    /* With the viewer: times life's speed, and the seconds for which the bent map stays. */
    HASTE = 8,
    PAUSE = 8,
};

/* Metres. */
#define PROBE_STEP 0.1
#define ROOM_THAT_MATTERS 2.0

typedef struct {
    sm_session session; /* the robot's own: the viewer's threads use the command's */
    sm_cave cave;
    sm_route truth;
    sm_odometry odometry;
    sm_random random;
    sm_sweep sweep;
    sm_feeder feeder;
    size_t flown; /* scans */
    bool is_watched, is_over;
    double correct_at; /* infinite until the flight has ended */
    sm_exit status;
} drifting_flight;

/* How the map compares with the true cave. */
typedef struct {
    size_t spheres, spheres_in_rock;
    const char *home;      /* the status of the way home */
    double home_clearance; /* its least in the true cave; NaN if there is no way */
} verdict;

static double true_clearance(const sm_scene *cave, const spheremap_path *path)
{
    double least = path->point_count ? ROOM_THAT_MATTERS : NAN;
    for (size_t leg = 1; leg < path->point_count; leg++) {
        const sm_vec from = sm_vec_from(path->points[leg - 1]);
        const sm_vec to = sm_vec_from(path->points[leg]);
        const int steps = 1 + (int)(sm_distance(from, to) / PROBE_STEP);
        for (int step = 0; step <= steps && least > 0; step++)
            least = sm_scene_clearance(cave, 0, sm_lerp(from, to, (double)step / steps), least);
    }
    return least;
}

static sm_exit judge(drifting_flight *flight, verdict *found)
{
    sm_session *session = &flight->session;
    const sm_scene cave = {.rock = &flight->cave.voxels};
    const spheremap_graph *graph = NULL;
    const spheremap_paths *way = NULL;
    sm_exit status = sm_session_check(session, spheremap_get_graph(session->client, &graph));
    if (!status)
        status = sm_session_check(session, spheremap_plan_home(session->client, NULL, &way));
    if (!status) {
        *found =
            (verdict){graph->sphere_count, 0, spheremap_path_status_name(way->paths[0]->status),
                      true_clearance(&cave, way->paths[0])};
        for (size_t i = 0; i < graph->sphere_count; i++)
            found->spheres_in_rock +=
                sm_scene_clearance(&cave, 0, sm_vec_from(graph->centres[i]), PROBE_STEP) <= 0;
    }
    spheremap_free(graph);
    spheremap_free(way);
    return status;
}

static sm_exit report(drifting_flight *flight, const char *map)
{
    verdict found;
    const sm_exit status = judge(flight, &found);
    if (status)
        return status;
    if (flight->session.arguments->json) {
        sm_print_json(json_pack("{ss sI sI ss so}", "map", map, "spheres",
                                (json_int_t)found.spheres, "spheres_in_rock",
                                (json_int_t)found.spheres_in_rock, "home", found.home,
                                "home_clearance", sm_json_number(found.home_clearance)));
    } else {
        printf("On the %s map, %zu of %zu spheres lie in rock. The way home ", map,
               found.spheres_in_rock, found.spheres);
        if (isnan(found.home_clearance))
            printf("is refused: %s.\n", found.home);
        else if (found.home_clearance > 0)
            printf("keeps %.2f m from the true walls.\n", found.home_clearance);
        else
            puts("goes through rock.");
    }
    fflush(stdout);
    return SM_EXIT_DONE;
}

static sm_exit scan(drifting_flight *flight)
{
    const sm_timed_pose *truth = &flight->truth.items[flight->flown++];
    const sm_timed_pose believed = {truth->time,
                                    sm_odometry_follow(&flight->odometry, &truth->pose)};
    sm_sweep *sweep = &flight->sweep;
    sm_lidar_sweep(&SM_DEFAULT_LIDAR, &flight->cave.voxels, &truth->pose, &flight->random, sweep);
    return sm_feeder_send(&flight->feeder, &believed,
                          (sm_fed_scan){.points = &sweep->hits, .misses = &sweep->misses});
}

static sm_exit land(drifting_flight *flight)
{
    sm_feeder_end(&flight->feeder);
    flight->correct_at = sm_now() + (flight->is_watched ? PAUSE : 0);
    if (!flight->session.arguments->json)
        printf("After %zu scans the robot's odometry is %.1f m off.\n", flight->flown,
               sm_distance(flight->odometry.belief.position, flight->odometry.truth.position));
    return report(flight, "drifted");
}

static sm_exit close_the_loop(drifting_flight *flight)
{
    SM_ARRAY(double) stamps = {0};
    SM_ARRAY(spheremap_pose) poses = {0};
    for (size_t i = 0; i < flight->truth.count; i += SCANS_BETWEEN_KEY_POSES) {
        SM_PUSH(stamps, flight->truth.items[i].time);
        SM_PUSH(poses, sm_pose_from(&flight->truth.items[i].pose));
    }
    sm_session *session = &flight->session;
    const spheremap_correction correction = {sizeof correction, stamps.items, poses.items,
                                             .count = poses.count};
    const double began = sm_now();
    const sm_exit status =
        sm_session_check(session, spheremap_correct_poses(session->client, &correction, NULL));
    if (!status && !session->arguments->json)
        printf("The SLAM closes the loop and sends %zu key poses. The map follows in %.2f s.\n",
               poses.count, sm_now() - began);
    SM_FREE(stamps);
    SM_FREE(poses);
    flight->is_over = true;
    return status ? status : report(flight, "corrected");
}

static void take_a_step(void *context)
{
    drifting_flight *flight = context;
    const bool has_landed = isfinite(flight->correct_at);
    if (flight->status || flight->is_over || (has_landed && sm_now() < flight->correct_at))
        sm_sleep(0.1);
    else if (flight->flown < flight->truth.count)
        flight->status = scan(flight);
    else
        flight->status = (has_landed ? close_the_loop : land)(flight);
}

static sm_exit fly(drifting_flight *flight, sm_session *command)
{
    const sm_feeder_flags pace = {NAN, NAN, flight->is_watched ? HASTE : NAN};
    flight->feeder = sm_feeder_begin(&flight->session, &pace, "Flying", flight->truth.count);
    sm_exit status = SM_EXIT_DONE;
    if (flight->is_watched)
        status = sm_viewer_run(command, &(sm_viewer_settings){.shows_way_home = true,
                                                              .meanwhile = take_a_step,
                                                              .context = flight});
    while (!flight->is_watched && !flight->status && !flight->is_over)
        take_a_step(flight);
    if (isinf(flight->correct_at))
        sm_feeder_end(&flight->feeder);
    return status ? status : flight->status;
}

sm_exit sm_demo_drift(sm_session *session, const sm_demo_flags *flags)
{
    if (session->arguments->map || flags->from.count || flags->to.count || !isnan(flags->team))
        return SM_BAD_INPUT(
            session, "--drift flies a generated cave, and takes no --map, --from, --to or --team");
    sm_exit status = sm_session_start_daemon_with(
        session, &(sm_texts){(const char *[]){SM_DEMO_NAME_FLAG}, 1, 0});
    if (status)
        return status;
    sm_arguments arguments = *session->arguments;
    arguments.map_resolution = NAN;
    arguments.unknown_is_free = false;
    arguments.connect = session->daemon.endpoint;
    sm_error error = {""};
    drifting_flight flight = {{&arguments, .error = &error},
                              .odometry = SM_DRIFTING_ODOMETRY,
                              .random = {(uint64_t)flags->seed},
                              .is_watched = flags->view,
                              .correct_at = INFINITY};
    sm_cave_generate(&flight.cave, (uint64_t)flags->seed, SM_CAVE_RESOLUTION);
    flight.truth = sm_route_of_tour(&flight.cave);
    flight.truth.count = flight.truth.count < MOST_SCANS ? flight.truth.count : MOST_SCANS;
    status = sm_session_open(&flight.session);
    if (!status)
        status = fly(&flight, session);
    if (error.text[0])
        *session->error = error;
    sm_session_close(&flight.session);
    sm_sweep_free(&flight.sweep);
    SM_FREE(flight.truth);
    sm_cave_free(&flight.cave);
    return status;
}
