#include "client/cli/demo_explore.h"

#include "client/cli/demo_robot.h"
#include "client/shell/output.h"
#include "client/viewer/viewer.h"
#include "common/base/clock.h"

#define USUAL_DUST 0.01
#define USUAL_SECONDS 300.0
#define HASTE_IN_VIEW 4.0 /* times life's speed */
/* A drone that has lost its way home may search for this long after its time is up. */
#define LONGEST_OVERTIME 600.0

enum {
    STEPS_BETWEEN_REPORTS = 40,
    SCANS_A_STEP = 5,
};

typedef struct {
    sm_cave world;
    sm_demo_robot robot;
    bool is_json, is_watched;
    double seconds, mapped, least_clearance;
    int steps;
    bool is_over;
    sm_exit status;
} mission;

#define NARRATE(run, ...) ((void)((run)->is_json || (printf(__VA_ARGS__), fflush(stdout))))

static sm_exit conclude(const mission *run)
{
    const sm_demo_robot *robot = &run->robot;
    const spheremap_decision *end = robot->decision;
    const double from_home = sm_distance(robot->craft.position, sm_vec_from(end->home));
    NARRATE(run,
            "\nIt flew %.0f m in %.0f s, came no nearer than %.2f m to the rock, and ended %.1f m "
            "from home.\n",
            robot->flown, robot->time, run->least_clearance, from_home);
    if (run->is_json)
        sm_print_json(json_pack("{sf sf sf sf sf ss}", "seconds", robot->time, "mapped",
                                run->mapped, "flown", robot->flown, "least_clearance",
                                run->least_clearance, "from_home", from_home, "message",
                                end->message));
    fflush(stdout);
    return sm_demo_robot_is_done(robot) && end->reason != SPHEREMAP_FOR_NO_WAY_HOME ? SM_EXIT_DONE
                                                                                    : SM_EXIT_NO;
}

static sm_exit fly_a_step(mission *run)
{
    sm_demo_robot *robot = &run->robot;
    const sm_voxels *rock = &run->world.voxels;
    sm_exit status = sm_demo_robot_step(robot, rock, run->seconds - robot->time);
    if (status)
        return status;
    run->least_clearance = sm_scene_clearance(&(sm_scene){.rock = rock}, robot->time,
                                              robot->craft.position, run->least_clearance);
    run->is_over = sm_demo_robot_is_done(robot) || robot->time > run->seconds + LONGEST_OVERTIME;
    if (++run->steps % STEPS_BETWEEN_REPORTS && !run->is_over)
        return SM_EXIT_DONE;
    status = sm_demo_share_mapped(robot, 1, rock, &run->mapped);
    if (!status)
        NARRATE(run, "%5.0f s: %3.0f%% mapped; %s\n", robot->time, floor(100 * run->mapped),
                robot->decision->message);
    return status || !run->is_over ? status : conclude(run);
}

static void carry_on(void *context)
{
    mission *run = context;
    const double next = sm_now() + SM_DEMO_STEP / HASTE_IN_VIEW;
    if (!run->is_over && !run->status)
        run->status = fly_a_step(run);
    if (run->is_watched)
        sm_sleep(next - sm_now());
}

/* The robot has a connection of its own, since the viewer takes the session's. */
static sm_exit fly(sm_session *session, mission *run)
{
    sm_demo_robot *robot = &run->robot;
    sm_exit status = sm_session_check(
        &robot->session, spheremap_connect(session->daemon.endpoint, &robot->session.client));
    if (status)
        return status;
    spheremap_set_waiting(robot->session.client, true);
    status = sm_demo_robot_take_off(robot, &run->world);
    if (status)
        return status;
    NARRATE(run,
            "A drone with a level %s has %.0f s to explore and be home. Dust sends back %g%% of "
            "its rays.\n\n",
            robot->scanner.model.name, run->seconds, 100 * robot->scanner.dust);
    if (run->is_watched)
        status = sm_viewer_run(
            session,
            &(sm_viewer_settings){.shows_way_home = true, .meanwhile = carry_on, .context = run});
    while (!run->is_watched && !run->is_over && !run->status)
        carry_on(run);
    return status ? status : run->status;
}

sm_exit sm_demo_explore(sm_session *session, const sm_demo_flags *flags)
{
    mission run = {
        .robot = {{session->arguments, .error = session->error}, .scans_a_step = SCANS_A_STEP},
        .is_json = session->arguments->json,
        .is_watched = flags->view,
        .seconds = sm_given_or(flags->seconds, USUAL_SECONDS),
        .least_clearance = 5};
    sm_exit status = sm_demo_scanner(session, flags, USUAL_DUST, &run.robot.scanner);
    if (!status)
        status = sm_demo_open_world(session, flags, &run.world);
    if (!status)
        status = sm_demo_start_daemon(session, &run.world, &run.robot.scanner,
                                      &(sm_texts){(const char *[]){SM_DEMO_NAME_FLAG}, 1, 0});
    if (!status)
        status = fly(session, &run);
    sm_demo_robot_close(&run.robot);
    sm_cave_free(&run.world);
    return status;
}
