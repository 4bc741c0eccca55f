#include "client/cli/point_flags.h"
#include "client/cli/trajectory_output.h"
#include "client/cli/verb.h"

typedef struct {
    sm_point_flags points;
    const char *trajectory;
    double from_time, watch;
    bool ahead_only;
} check_flags;

/* One of the two is NULL. */
typedef struct {
    const sm_point_list *points;
    const sm_piece_list *pieces;
} way;

#define AT(field) offsetof(check_flags, field)

static const sm_option own_options[] = {
    {"trajectory", "FILE.json", SM_OPTION_TEXT, AT(trajectory),
     .help = "a line from `plan --json` that has a trajectory"},
    {"from-time", "S", SM_OPTION_NUMBER, AT(from_time), "leave out the trajectory before this",
     .number = {0, 0, 1e9}},
    {"ahead-only", NULL, SM_OPTION_SWITCH, AT(ahead_only),
     .help = "leave out what the robot has flown"},
    {"watch", "S", SM_OPTION_NUMBER, AT(watch), "wait this long for the path to be blocked",
     .number = {NAN, 0.001, 1e9}},
    {0},
};

static sm_exit print_check(const sm_session *session, const spheremap_check *check)
{
    json_t *fields =
        json_pack("{sb sI}", "safe", check->safe, "map_version", (json_int_t)check->map_version);
    json_object_update_new(
        fields, check->safe
                    ? json_pack("{sf sf sf sf sf}", "length", check->length, "risk", check->risk,
                                "cost", check->cost, "min_clearance", check->min_clearance,
                                "assumed_length", check->assumed_length)
                    : json_pack("{ss so sI sf ss}", "message", check->message, "unsafe_from",
                                sm_json_point(check->unsafe_from), "unsafe_leg",
                                (json_int_t)check->unsafe_leg, "unsafe_distance",
                                check->unsafe_distance, "zone", check->zone));
    const check_flags *flags = session->arguments->own;
    if (flags->trajectory && !check->safe)
        json_object_set_new(fields, "unsafe_time", json_real(check->unsafe_time));
    sm_print_object(fields, session->arguments->json);
    fflush(stdout);
    return check->safe ? SM_EXIT_DONE : SM_EXIT_NO;
}

static sm_exit ask_once(sm_session *session, way checked, double seconds)
{
    const check_flags *flags = session->arguments->own;
    spheremap_plan_options options = sm_session_options(session, NULL);
    options.ahead_only = flags->ahead_only;
    options.from_time = flags->from_time;
    const spheremap_check *check = NULL;
    sm_exit status = sm_session_check(
        session, checked.pieces
                     ? spheremap_watch_trajectory(session->client, checked.pieces->items,
                                                  checked.pieces->count, &options, seconds, &check)
                     : spheremap_watch_path(session->client, checked.points->items,
                                            checked.points->count, &options, seconds, &check));
    if (!status)
        status = print_check(session, check);
    spheremap_free(check);
    return status;
}

/* A watch also ends when the daemon restarts, so its end is answered with one more check. */
static sm_exit await_watch(sm_session *session, way checked)
{
    const spheremap_event *event = NULL;
    sm_exit status = SM_EXIT_DONE;
    while (!status && !(event && event->watch_id)) {
        spheremap_free(event);
        status = sm_session_check(session, spheremap_next_event(session->client, INFINITY, &event));
    }
    if (!status)
        status = event->check ? print_check(session, event->check) : ask_once(session, checked, 0);
    spheremap_free(event);
    return status;
}

static sm_exit ask(sm_session *session, way checked)
{
    const check_flags *flags = session->arguments->own;
    const double seconds = sm_given_or(flags->watch, 0);
    const sm_exit status = ask_once(session, checked, seconds);
    return status || seconds == 0 ? status : await_watch(session, checked);
}

static sm_exit ask_about_path(sm_session *session, const sm_point_list *points)
{
    return ask(session, (way){.points = points});
}

static sm_exit run(sm_session *session)
{
    const check_flags *flags = session->arguments->own;
    if (!flags->trajectory)
        return sm_ask_about_points(session, &flags->points, ask_about_path);
    if (flags->points.points || flags->points.at.count)
        return SM_BAD_INPUT(session, "give only one of --at, --points and --trajectory");
    sm_piece_list pieces = {0};
    sm_exit status = sm_piece_list_read(flags->trajectory, &pieces, session->error)
                         ? sm_session_open(session)
                         : SM_EXIT_BAD_INPUT;
    if (!status)
        status = ask(session, (way){.pieces = &pieces});
    SM_FREE(pieces);
    return status;
}

const sm_verb sm_verb_check = {
    .name = "check",
    .usage = "(--at X,Y,Z... | --points FILE | --trajectory FILE)",
    .summary = "Tell whether a path or trajectory is still safe, and if not, from where",
    .own_size = sizeof(check_flags),
    .own = {{sm_point_options, AT(points)}, {own_options, 0}},
    .shared = {SM_QUERY_OPTIONS},
    .run = run,
};
