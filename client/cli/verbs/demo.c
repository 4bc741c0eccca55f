#include <errno.h>
#include <limits.h>
#include <sys/stat.h>

#include "client/cli/demo_drift.h"
#include "client/cli/demo_explore.h"
#include "client/cli/demo_team.h"
#include "client/cli/far_ends.h"
#include "client/cli/feeder.h"
#include "client/cli/path_output.h"
#include "client/cli/picture.h"
#include "client/cli/verb.h"
#include "client/viewer/viewer.h"
#include "common/formats/octomap.h"

#define AT(field) offsetof(sm_demo_flags, field)

static const sm_option own_options[] = {
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), .help = "the start"},
    {"to", "X,Y,Z", SM_OPTION_POINTS, AT(to), .help = "the goal"},
    {"view", NULL, SM_OPTION_SWITCH, AT(view), .help = "show it in the viewer, until Ctrl-C"},
    {"seed", "N", SM_OPTION_WHOLE, AT(seed), "for the generated cave and the lidar's noise",
     .number = {1, 0, UINT32_MAX}},
    {"explore", NULL, SM_OPTION_SWITCH, AT(explore),
     .help = "instead, let a drone explore a dusty cave and come home"},
    {"seconds", "S", SM_OPTION_NUMBER, AT(seconds), "the time that it has (default 300)",
     .number = {NAN, 1, 1e5}},
    {"lidar", "MODEL", SM_OPTION_TEXT, AT(lidar),
     .help = "vlp16, os0-32, os1-32 or mid360 (default: os0-32 to explore, else an ideal one)"},
    {"dust", "SHARE", SM_OPTION_NUMBER, AT(dust),
     "the share of rays that dust sends back (default: 0.01 with --explore, else 0)",
     .number = {NAN, 0, 1}},
    {"team", "N", SM_OPTION_WHOLE, AT(team),
     "instead, explore with this many robots over a lossy radio",
     .number = {NAN, 1, SM_MAX_DEMO_ROBOTS}},
    {"drift", NULL, SM_OPTION_SWITCH, AT(drift),
     .help = "instead, map with an odometry that drifts, and then correct the map"},
    {"out", "DIR", SM_OPTION_TEXT, AT(out), .help = "where the files go (default spheremap-demo)"},
    {0},
};

typedef struct {
    sm_session *session;
    const sm_demo_flags *flags;
    char cave_file[PATH_MAX], picture_file[PATH_MAX];
    spheremap_point ends[2];
} demo;

#define NARRATE(show, ...) ((void)((show)->session->arguments->json || printf(__VA_ARGS__)))

static sm_exit describe_map(const demo *show)
{
    const spheremap_status *status = NULL;
    const sm_exit outcome =
        sm_session_check(show->session, spheremap_get_status(show->session->client, &status));
    if (!outcome)
        NARRATE(show, "The daemon filled %.0f cubic metres with %ju spheres in %ju segments.\n",
                (double)status->free_voxels * pow(status->resolution, 3),
                (uintmax_t)status->spheres, (uintmax_t)status->segments);
    spheremap_free(status);
    return outcome;
}

static sm_exit fly_through(const demo *show, const sm_cave *cave, sm_chosen_lidar *lidar)
{
    sm_route route = sm_route_of_tour(cave);
    sm_feeder feeder = sm_feeder_begin(show->session, NULL, "Mapping it in flight", route.count);
    const sm_exit status = sm_feeder_simulate(&feeder, lidar, &cave->voxels, &route);
    const sm_feeder_times times = sm_feeder_end(&feeder);
    if (!status)
        NARRATE(show,
                "Flew a simulated lidar through it: %zu scans, each %.1f ms to insert and %.1f ms "
                "to update.\n",
                route.count, times.insert_median, times.update_mean);
    SM_FREE(route);
    return status;
}

static sm_exit open_generated_cave(demo *show)
{
    sm_session *session = show->session;
    sm_lidar_flags given = SM_USUAL_LIDAR_FLAGS;
    given.model = show->flags->lidar;
    given.dust = sm_given_or(show->flags->dust, 0);
    given.seed = show->flags->seed;
    sm_chosen_lidar lidar;
    if (!sm_lidar_of(&given, &lidar, session->error))
        return SM_EXIT_BAD_INPUT;
    sm_cave cave;
    sm_cave_generate(&cave, (uint64_t)show->flags->seed, SM_CAVE_RESOLUTION);
    show->ends[0] = sm_point_from(cave.start);
    show->ends[1] = sm_point_from(cave.goal);
    sm_exit status = SM_EXIT_BAD_INPUT;
    if (sm_octomap_write_file(&cave.voxels, show->cave_file, session->error)) {
        NARRATE(show, "Generated cave %.0f, and saved it as %s.\n", show->flags->seed,
                show->cave_file);
        const char *words[] = {SM_DEMO_NAME_FLAG, "--lidar", given.model};
        status = sm_session_start_daemon_with(session, &(sm_texts){words, given.model ? 3 : 1, 0});
    }
    if (!status)
        status = fly_through(show, &cave, &lidar);
    sm_cave_free(&cave);
    return status ? status : describe_map(show);
}

static sm_exit open_users_map(demo *show)
{
    sm_session *session = show->session;
    const spheremap_graph *graph = NULL;
    sm_exit status = sm_session_open(session);
    if (!status)
        status = describe_map(show);
    if (!status)
        status = sm_session_check(session, spheremap_get_graph(session->client, &graph));
    if (!status && graph->sphere_count) {
        sm_find_far_ends(graph, show->ends);
    } else if (!status) {
        sm_error_set(session->error,
                     "%s has no free space with room for the robot; try a smaller --r-min",
                     session->arguments->map);
        status = SM_EXIT_NO;
    }
    spheremap_free(graph);
    return status;
}

/* It was planned with xi = 0, by which it has no risk. */
static spheremap_path priced_with_risk(const demo *show, const spheremap_path *path)
{
    spheremap_path priced = *path;
    const spheremap_check *check = NULL;
    if (path->point_count &&
        spheremap_check_path(show->session->client, path->points, path->point_count, NULL,
                             &check) == SPHEREMAP_DONE) {
        priced.risk = check->risk;
        priced.cost = check->cost;
    }
    spheremap_free(check);
    return priced;
}

static sm_exit show_both(const demo *show, const spheremap_paths *answers[2])
{
    const bool json = show->session->arguments->json;
    const spheremap_path shortest = priced_with_risk(show, answers[1]->paths[0]);
    const sm_named_path drawn[] = {{"safe", answers[0]->paths[0], answers[0]},
                                   {"shortest", &shortest, answers[1]}};
    const int id_width = (int)strlen(drawn[1].id);
    NARRATE(show, "From %.1f,%.1f,%.1f to %.1f,%.1f,%.1f:\n\n", show->ends[0].x, show->ends[0].y,
            show->ends[0].z, show->ends[1].x, show->ends[1].y, show->ends[1].z);
    if (!json)
        sm_print_path_heading(id_width);
    for (int i = 0; i < 2; i++)
        sm_print_path(drawn[i].id, id_width, drawn[i].path, answers[i], json);
    if (drawn[0].path->status != SPHEREMAP_PATH_OK)
        return SM_EXIT_NO;
    NARRATE(show, "\n");
    const sm_exit status = sm_picture_write(show->session, show->picture_file, drawn, 2);
    if (!status)
        sm_print_written(show->picture_file, NULL, json);
    return status;
}

static sm_exit plan_both(const demo *show)
{
    const spheremap_paths *answers[2] = {NULL, NULL};
    spheremap_plan_options options[2] = {SPHEREMAP_PLAN_OPTIONS_INIT, SPHEREMAP_PLAN_OPTIONS_INIT};
    options[1].xi = 0;
    options[1].smooth = true;
    sm_exit status = SM_EXIT_DONE;
    for (int i = 0; i < 2 && !status; i++)
        status = sm_session_check(show->session,
                                  spheremap_plan(show->session->client, show->ends[0],
                                                 &show->ends[1], 1, &options[i], &answers[i]));
    if (!status)
        status = show_both(show, answers);
    spheremap_free(answers[0]);
    spheremap_free(answers[1]);
    return status;
}

static sm_exit open_viewer(const demo *show)
{
    sm_vec ends[] = {sm_vec_from(show->ends[0]), sm_vec_from(show->ends[1])};
    const sm_viewer_settings settings = {.from = {&ends[0], 1, 1}, .to = {&ends[1], 1, 1}};
    return sm_viewer_run(show->session, &settings);
}

static sm_exit run(sm_session *session)
{
    const sm_demo_flags *flags = session->arguments->own;
    const char *folder = flags->out ? flags->out : "spheremap-demo";
    if (flags->explore + flags->drift + !isnan(flags->team) > 1)
        return SM_BAD_INPUT(session, "give only one of --explore, --drift and --team");
    if (!isnan(flags->seconds) && !flags->explore)
        return SM_BAD_INPUT(session, "--seconds goes with --explore");
    if ((flags->lidar || !isnan(flags->dust)) && !flags->explore && isnan(flags->team) &&
        (flags->drift || session->arguments->map))
        return SM_BAD_INPUT(session, "--lidar and --dust do not go with --drift, and with --map "
                                     "they need --explore or --team");
    if (flags->explore)
        return sm_demo_explore(session, flags);
    if (flags->drift)
        return sm_demo_drift(session, flags);
    if (!isnan(flags->team))
        return sm_demo_team(session, flags);
    if (flags->from.count > 1 || flags->to.count > 1)
        return SM_BAD_INPUT(session, "the demo takes one --from and one --to");
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return SM_BAD_INPUT(session, "%s: %s", folder, strerror(errno));
    demo show = {.session = session, .flags = flags};
    snprintf(show.cave_file, sizeof show.cave_file, "%s/generated-cave.bt", folder);
    snprintf(show.picture_file, sizeof show.picture_file, "%s/paths.svg", folder);

    const sm_exit status =
        session->arguments->map ? open_users_map(&show) : open_generated_cave(&show);
    if (flags->from.count)
        show.ends[0] = sm_point_from(flags->from.items[0]);
    if (flags->to.count)
        show.ends[1] = sm_point_from(flags->to.items[0]);
    if (status)
        return status;
    const sm_exit planned = plan_both(&show);
    return flags->view && planned <= SM_EXIT_NO ? open_viewer(&show) : planned;
}

const sm_verb sm_verb_demo = {
    .name = "demo",
    .summary = "Draw the safe path beside the shortest, in a generated cave or on --map",
    .own_size = sizeof(sm_demo_flags),
    .own = {{own_options, 0}},
    .shared = {sm_map_options, sm_cost_options, sm_timeout_options, sm_json_options},
    .run = run,
};
