#include "client/cli/flight_flags.h"
#include "client/cli/path_file.h"
#include "client/cli/path_output.h"
#include "client/cli/picture.h"
#include "client/cli/verb.h"
#include "common/formats/table.h"

typedef struct {
    sm_vecs from, to;
    const char *queries, *goals, *picture, *out;
    bool home;
    double best, spacing;
    spheremap_plan_options options; /* most flags fill it as they are */
    sm_flight_flags flight;
} plan_flags;

#define AT(field) offsetof(plan_flags, field)

static const sm_option own_options[] = {
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), .help = "the start (default: the robot)"},
    {"to", "X,Y,Z...", SM_OPTION_POINTS, AT(to), .help = "the goal, or several"},
    {"goals", "FILE", SM_OPTION_TEXT, AT(goals),
     .help = "a CSV file of goals, with the columns id, x, y, z"},
    {"queries", "FILE", SM_OPTION_TEXT, AT(queries),
     .help = "a CSV file with the columns id, sx, sy, sz, gx, gy, gz"},
    {"home", NULL, SM_OPTION_SWITCH, AT(home), .help = "from the robot to its home"},
    {"full-graph", NULL, SM_OPTION_SWITCH, AT(options.full_graph),
     .help = "search every sphere instead of the cached paths"},
    {"smooth", NULL, SM_OPTION_SWITCH, AT(options.smooth),
     .help = "spend milliseconds on a cheaper path"},
    {"costs-only", NULL, SM_OPTION_SWITCH, AT(options.costs_only),
     .help = "give costs and no points"},
    {"best", "N", SM_OPTION_WHOLE, AT(best), "give only the N cheapest paths, in order",
     .number = {NAN, 1, 1e6}},
    {"escape", "M", SM_OPTION_NUMBER, AT(options.escape),
     "let a start without room fly this far, unproven, to room", .number = {0, 0, 1e4}},
    {"snap", "M", SM_OPTION_NUMBER, AT(options.snap), "move a refused goal up to this far",
     .number = {0, 0, 1e4}},
    {"partial", NULL, SM_OPTION_SWITCH, AT(options.partial),
     .help = "go as near as can be to an unknown or unreachable goal"},
    {"via-team", NULL, SM_OPTION_SWITCH, AT(options.via_team),
     .help = "go on, unproven, through a teammate's map to a goal that ours lacks"},
    {"retrace", NULL, SM_OPTION_SWITCH, AT(options.retrace),
     .help = "if refused, go back along the flown track, unproven where it is blocked"},
    {"seen-only", NULL, SM_OPTION_SWITCH, AT(options.seen_only),
     .help = "keep off space that was only assumed to be free"},
    {"narrows", NULL, SM_OPTION_SWITCH, AT(options.narrows),
     .help = "tell what robot would reach an unreachable goal"},
    {"spacing", "M", SM_OPTION_NUMBER, AT(spacing), "divide the legs so that none is longer",
     .number = {NAN, 1e-6, 1e9}},
    {"clearances", NULL, SM_OPTION_SWITCH, AT(options.clearances),
     .help = "with --json, the clearance at each waypoint"},
    {"corridor", NULL, SM_OPTION_SWITCH, AT(options.corridor),
     .help = "with --json, free spheres along the path"},
    {"picture", "FILE.svg", SM_OPTION_TEXT, AT(picture), .help = "draw the paths on the map"},
    {"out", "FILE", SM_OPTION_TEXT, AT(out), .help = "write the paths as .json, .csv or .ply too"},
    {0},
};

/* One request: a start, and its goals. */
typedef struct {
    spheremap_point start;
    size_t first_goal, goal_count;
} query;

typedef struct {
    const plan_flags *flags;
    SM_ARRAY(query) queries;
    SM_ARRAY(spheremap_point) goals;
    SM_ARRAY(char *) ids; /* by goal */
    int id_width;
    spheremap_flight flight;
    SM_ARRAY(const spheremap_paths *) answers;  /* kept only for a picture or a file */
    SM_ARRAY(sm_named_path) printed;            /* the same */
    SM_ARRAY(sm_named_trajectory) trajectories; /* the same */
} errand;

static bool keeps_answers(const plan_flags *flags)
{
    return flags->out || flags->picture || flags->flight.file;
}

/* Without an id a goal is known by its number, from 1. */
static void add_goal(errand *work, const char *id, spheremap_point goal)
{
    char number[24];
    snprintf(number, sizeof number, "%zu", work->goals.count + 1);
    SM_PUSH(work->ids, sm_copy_text(id && *id ? id : number));
    SM_PUSH(work->goals, goal);
    work->id_width = sm_max_int(work->id_width, sm_min_int((int)strlen(SM_LAST(work->ids)), 40));
}

static bool read_queries(errand *work, const char *path, sm_error *error)
{
    static const sm_column columns[] = {{"id", SM_COLUMN_TEXT},   {"sx", SM_COLUMN_NUMBER},
                                        {"sy", SM_COLUMN_NUMBER}, {"sz", SM_COLUMN_NUMBER},
                                        {"gx", SM_COLUMN_NUMBER}, {"gy", SM_COLUMN_NUMBER},
                                        {"gz", SM_COLUMN_NUMBER}};
    sm_text_table table;
    sm_text_table_open_file(&table, path, &SM_TABLE_OF(columns), error);
    while (sm_text_table_next(&table)) {
        const double *n = table.numbers;
        SM_PUSH(work->queries, (query){{n[1], n[2], n[3]}, work->goals.count, 1});
        add_goal(work, table.texts[0], (spheremap_point){n[4], n[5], n[6]});
    }
    return sm_text_table_close(&table);
}

static bool read_goals(errand *work, const char *path, sm_error *error)
{
    static const sm_column columns[] = {{"id", SM_COLUMN_TEXT},
                                        {"x", SM_COLUMN_NUMBER},
                                        {"y", SM_COLUMN_NUMBER},
                                        {"z", SM_COLUMN_NUMBER}};
    sm_text_table table;
    sm_text_table_open_file(&table, path, &SM_TABLE_OF(columns), error);
    for (const double *n = table.numbers; sm_text_table_next(&table);)
        add_goal(work, table.texts[0], (spheremap_point){n[1], n[2], n[3]});
    return sm_text_table_close(&table);
}

static bool gather(errand *work, sm_error *error)
{
    const plan_flags *flags = work->flags;
    const bool has_own_start = flags->queries || flags->home;
    if ((flags->to.count > 0) + !!flags->goals + !!flags->queries + flags->home != 1)
        return SM_FAIL(error, "give one of --to X,Y,Z, --goals FILE, --home and --queries FILE");
    if (flags->from.count > (has_own_start ? 0 : 1))
        return SM_FAIL(error, "give at most one --from, and none with --home or --queries");
    if (flags->queries)
        return read_queries(work, flags->queries, error);
    if (flags->goals && !read_goals(work, flags->goals, error))
        return false;
    const spheremap_point known_to_the_daemon = {0, 0, 0};
    if (flags->home)
        add_goal(work, "home", known_to_the_daemon);
    SM_EACH (goal, flags->to)
        add_goal(work, NULL, sm_point_from(*goal));
    SM_PUSH(work->queries,
            (query){flags->from.count ? sm_point_from(flags->from.items[0]) : known_to_the_daemon,
                    0, work->goals.count});
    return true;
}

/* With --best, only those; but if no goal has a path, every reason. */
static sm_exit print_answer(const sm_arguments *arguments, errand *work, const query *asked,
                            const spheremap_paths *answer)
{
    const plan_flags *flags = work->flags;
    const bool is_ranked = flags->best > 0 && answer->ranking_count;
    const size_t count =
        is_ranked ? (size_t)sm_min(flags->best, (double)answer->ranking_count) : answer->count;
    bool is_flown = true;
    if (asked->first_goal == 0 && !arguments->json)
        sm_print_path_heading(work->id_width);
    for (size_t i = 0; i < count; i++) {
        const size_t goal = is_ranked ? answer->ranking[i] : i;
        const char *id = work->ids.items[asked->first_goal + goal];
        sm_print_path(id, work->id_width, answer->paths[goal], answer, arguments->json);
        const spheremap_trajectory *trajectory = answer->paths[goal]->trajectory;
        is_flown &= !trajectory || trajectory->outcome == SPHEREMAP_FOLLOWS;
        if (keeps_answers(flags))
            SM_PUSH(work->printed, (sm_named_path){id, answer->paths[goal], answer});
        if (keeps_answers(flags) && trajectory)
            SM_PUSH(work->trajectories, (sm_named_trajectory){id, trajectory});
    }
    return is_flown && (is_ranked || answer->ranking_count == answer->count) ? SM_EXIT_DONE
                                                                             : SM_EXIT_NO;
}

static sm_exit ask(sm_session *session, errand *work, const query *next)
{
    const plan_flags *flags = work->flags;
    spheremap_plan_options options = sm_session_options(session, &flags->options);
    options.spacing = sm_given_or(flags->spacing, 0);
    options.best = (uint32_t)sm_given_or(flags->best, 0);
    options.from_robot = !flags->from.count && !flags->queries;
    options.flight = work->flight.max_speed > 0 ? &work->flight : NULL;
    const spheremap_paths *answer = NULL;
    sm_exit status = sm_session_check(
        session, flags->home ? spheremap_plan_home(session->client, &options, &answer)
                             : spheremap_plan(session->client, next->start,
                                              work->goals.items + next->first_goal,
                                              next->goal_count, &options, &answer));
    if (status)
        return status;
    status = print_answer(session->arguments, work, next, answer);
    if (keeps_answers(flags))
        SM_PUSH(work->answers, answer);
    else
        spheremap_free(answer);
    return status;
}

static sm_exit run_errand(sm_session *session, errand *work)
{
    const char *out = work->flags->out;
    const char *picture = work->flags->picture;
    const char *input = work->flags->queries ? work->flags->queries : work->flags->goals;
    sm_exit worst = out ? sm_session_check_output(session, out, input) : SM_EXIT_DONE;
    if (!worst && picture)
        worst = sm_session_check_output(session, picture, input);
    if (!worst)
        worst = sm_flight_flags_read(session, &work->flags->flight, input, &work->flight);
    if (!worst)
        worst = sm_session_open(session);
    for (size_t i = 0; i < work->queries.count && worst <= SM_EXIT_NO; i++) {
        const sm_exit status = ask(session, work, &work->queries.items[i]);
        worst = status > worst ? status : worst;
    }
    if (worst <= SM_EXIT_NO && out &&
        !sm_path_file_write(out, work->printed.items, work->printed.count, session->error))
        return SM_EXIT_BAD_INPUT;
    if (worst <= SM_EXIT_NO &&
        sm_flight_flags_write(session, &work->flags->flight, work->trajectories.items,
                              work->trajectories.count))
        return SM_EXIT_BAD_INPUT;
    const sm_exit drawing =
        worst <= SM_EXIT_NO && picture
            ? sm_picture_write(session, picture, work->printed.items, work->printed.count)
            : SM_EXIT_DONE;
    return drawing ? drawing : worst;
}

static sm_exit run(sm_session *session)
{
    errand work = {session->arguments->own, .id_width = 2};
    const sm_exit status =
        gather(&work, session->error) ? run_errand(session, &work) : SM_EXIT_BAD_INPUT;
    SM_EACH (id, work.ids)
        free(*id);
    SM_EACH (answer, work.answers)
        spheremap_free(*answer);
    SM_FREE(work.queries);
    SM_FREE(work.goals);
    SM_FREE(work.ids);
    SM_FREE(work.answers);
    SM_FREE(work.printed);
    SM_FREE(work.trajectories);
    return status;
}

const sm_verb sm_verb_plan = {
    .name = "plan",
    .usage = "([--from X,Y,Z] (--to X,Y,Z... | --goals FILE) | --home | --queries FILE)",
    .summary = "Plan safe paths, and trajectories along them",
    .own_size = sizeof(plan_flags),
    .own = {{own_options, 0}, {sm_flight_options, AT(flight)}},
    .shared = {SM_QUERY_OPTIONS},
    .run = run,
};
