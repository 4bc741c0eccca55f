#include "client/cli/demo_team.h"

#include "client/cli/demo_robot.h"
#include "client/cli/lossy_channel.h"
#include "client/cli/peers_output.h"
#include "client/shell/ltv_output.h"
#include "client/viewer/viewer.h"
#include "common/base/clock.h"

enum {
    /* The mission runs this many times as fast as life, and so do the radios. */
    HASTE = 8,
    RATE = 100,
    SECONDS_BETWEEN_REPORTS = 20,
    SECONDS_BETWEEN_LAUNCHES = 5,
    SCANS_A_STEP = 2,
    LONGEST_MISSION = 900,
};

#define LOSS 0.3
#define ENOUGH_MAPPED 0.9
#define LONGEST_CATCHING_UP 60.0

typedef struct {
    sm_session *base;
    const sm_demo_flags *flags;
    sm_cave world;
    sm_scanner scanner;
    sm_lossy_channel channel;
    int count;
    sm_demo_robot robots[SM_MAX_DEMO_ROBOTS];
    int seconds;
    double mapped;
} mission;

#define NARRATE(run, ...)                                                                          \
    ((void)((run)->base->arguments->json || (printf(__VA_ARGS__), fflush(stdout))))

static sm_exit start_daemon(const mission *run, sm_session *session, const char *name)
{
    char rate[32];
    snprintf(rate, sizeof rate, "--link-rate=%d", HASTE * RATE);
    const char *flags[] = {"--name", name, "--udp-peer", run->channel.address, rate};
    return sm_demo_start_daemon(session, &run->world, &run->scanner,
                                &(sm_texts){flags, SM_COUNT(flags), 0});
}

static sm_exit start_team(mission *run)
{
    const uint64_t seed = (uint64_t)run->flags->seed;
    if (!sm_lossy_channel_open(&run->channel, LOSS, seed, run->base->error))
        return SM_EXIT_NO_DAEMON;
    sm_exit status = start_daemon(run, run->base, "base");
    for (int i = 0; i < run->count && !status; i++) {
        char name[24];
        snprintf(name, sizeof name, "robot%d", i + 1);
        run->robots[i] = (sm_demo_robot){{run->base->arguments, .error = run->base->error},
                                         .scanner = run->scanner,
                                         .scans_a_step = SCANS_A_STEP};
        run->robots[i].scanner.random.state += (uint64_t)i << 32;
        status = start_daemon(run, &run->robots[i].session, name);
    }
    return status;
}

static sm_exit report_progress(mission *run)
{
    const spheremap_peers *heard = NULL;
    sm_exit status = sm_session_check(run->base, spheremap_get_peers(run->base->client, &heard));
    if (!status)
        status = sm_demo_share_mapped(run->robots, run->count, &run->world.voxels, &run->mapped);
    uint64_t segments = 0;
    for (size_t i = 0; heard && i < heard->peer_count; i++)
        segments += heard->peers[i]->segments;
    if (!status)
        NARRATE(run, "%5d s: %3.0f%% mapped; the base has %ju segments\n", run->seconds,
                floor(100 * run->mapped), (uintmax_t)segments);
    spheremap_free(heard);
    return status;
}

static sm_exit live_a_second(mission *run, int number)
{
    sm_demo_robot *robot = &run->robots[number];
    sm_exit status = robot->decision ? SM_EXIT_DONE : sm_demo_robot_take_off(robot, &run->world);
    for (int step = 0; step * SM_DEMO_STEP < 1 && !status; step++)
        status = sm_demo_robot_step(robot, &run->world.voxels, INFINITY);
    return status;
}

static sm_exit explore(mission *run)
{
    sm_exit status = SM_EXIT_DONE;
    bool has_flown = true;
    while (!status && has_flown && run->mapped < ENOUGH_MAPPED && run->seconds < LONGEST_MISSION) {
        has_flown = false;
        for (int i = 0; i < SECONDS_BETWEEN_REPORTS && !status; i++, run->seconds++) {
            const double next = sm_now() + 1.0 / HASTE;
            for (int n = 0;
                 n < run->count && n * SECONDS_BETWEEN_LAUNCHES <= run->seconds && !status; n++) {
                status = live_a_second(run, n);
                has_flown |= !sm_demo_robot_is_done(&run->robots[n]);
                sm_lossy_channel_run(&run->channel, 0);
            }
            sm_lossy_channel_run(&run->channel, next);
        }
        status = status ? status : report_progress(run);
    }
    return status;
}

/* NULL if the daemon has none. */
static json_t *map_at(spheremap_client *client, const char *robot)
{
    const spheremap_ltvs *ltvs = NULL;
    spheremap_get_ltvs(client, robot, &ltvs);
    json_t *map = ltvs && ltvs->count ? sm_json_ltv(ltvs, 0) : NULL;
    spheremap_free(ltvs);
    return map;
}

static bool base_has_every_map(const mission *run)
{
    bool has_all = true;
    for (int i = 0; i < run->count && has_all; i++) {
        json_t *own = map_at(run->robots[i].session.client, "");
        const char *name = json_string_value(json_object_get(own, "robot"));
        json_t *copy = name ? map_at(run->base->client, name) : NULL;
        has_all = json_equal(own, copy);
        json_decref(own);
        json_decref(copy);
    }
    return has_all;
}

static sm_exit conclude(mission *run)
{
    const double deadline = sm_now() + LONGEST_CATCHING_UP;
    bool is_equal = false;
    while (!(is_equal = base_has_every_map(run)) && sm_now() < deadline)
        sm_lossy_channel_run(&run->channel, sm_now() + 0.2);
    double flown = 0;
    for (int i = 0; i < run->count; i++)
        flown += run->robots[i].flown;
    NARRATE(run,
            "\nThey flew %.0f m. Of %ju frames, %ju were lost. The base's copies %s the robots' "
            "maps:\n\n",
            flown, (uintmax_t)(run->channel.delivered + run->channel.lost),
            (uintmax_t)run->channel.lost, is_equal ? "equal" : "still differ from");
    const sm_exit status = sm_print_peers(run->base);
    if (!status && run->base->arguments->json)
        sm_print_json(json_pack("{si sf sf sI sI sb}", "seconds", run->seconds, "mapped",
                                run->mapped, "flown", flown, "frames_delivered",
                                (json_int_t)run->channel.delivered, "frames_lost",
                                (json_int_t)run->channel.lost, "replicas_equal", is_equal));
    return status || is_equal ? status : SM_EXIT_NO;
}

static void carry_frames(void *channel)
{
    sm_lossy_channel_run(channel, sm_now() + 0.1);
}

sm_exit sm_demo_team(sm_session *session, const sm_demo_flags *flags)
{
    mission run = {session, flags, .channel.udp = -1, .count = (int)flags->team};
    sm_exit status = sm_demo_scanner(session, flags, 0, &run.scanner);
    if (!status)
        status = sm_demo_open_world(session, flags, &run.world);
    if (!status)
        status = start_team(&run);
    if (!status) {
        NARRATE(&run,
                "A team of %d explores, at %d times life's speed. Each robot and the base has a "
                "daemon,\n"
                "and a radio of %d bytes a second that loses %.0f%% of its frames.\n\n",
                run.count, HASTE, RATE, 100 * LOSS);
        status = explore(&run);
    }
    if (!status)
        status = conclude(&run);
    if (!status && flags->view)
        status = sm_viewer_run(
            session, &(sm_viewer_settings){.meanwhile = carry_frames, .context = &run.channel});
    for (int i = 0; i < run.count; i++)
        sm_demo_robot_close(&run.robots[i]);
    sm_lossy_channel_close(&run.channel);
    sm_cave_free(&run.world);
    return status;
}
