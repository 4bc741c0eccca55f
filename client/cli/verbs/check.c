#include "client/cli/point_flags.h"
#include "client/cli/verb.h"

typedef struct {
    sm_point_flags points;
    double watch;
} check_flags;

#define AT(field) offsetof(check_flags, field)

static const sm_option own_options[] = {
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
                    ? json_pack("{sf sf sf sf}", "length", check->length, "risk", check->risk,
                                "cost", check->cost, "min_clearance", check->min_clearance)
                    : json_pack("{ss so sI sf ss}", "message", check->message, "unsafe_from",
                                sm_json_point(check->unsafe_from), "unsafe_leg",
                                (json_int_t)check->unsafe_leg, "unsafe_distance",
                                check->unsafe_distance, "zone", check->zone));
    sm_print_object(fields, session->arguments->json);
    fflush(stdout);
    return check->safe ? SM_EXIT_DONE : SM_EXIT_NO;
}

/* A watch also ends when the daemon restarts, so its end is answered with one more check. */
static sm_exit await_watch(sm_session *session, const sm_point_list *points,
                           const spheremap_plan_options *options)
{
    const spheremap_event *event = NULL;
    const spheremap_check *check = NULL;
    sm_exit status = SM_EXIT_DONE;
    while (!status && !(event && event->watch_id)) {
        spheremap_free(event);
        status = sm_session_check(session, spheremap_next_event(session->client, INFINITY, &event));
    }
    if (!status && !event->check)
        status = sm_session_check(session, spheremap_check_path(session->client, points->items,
                                                                points->count, options, &check));
    if (!status)
        status = print_check(session, check ? check : event->check);
    spheremap_free(check);
    spheremap_free(event);
    return status;
}

static sm_exit ask_check(sm_session *session, const sm_point_list *points)
{
    const check_flags *flags = session->arguments->own;
    const spheremap_plan_options options = sm_session_options(session, NULL);
    const double seconds = sm_given_or(flags->watch, 0);
    const spheremap_check *check = NULL;
    sm_exit status =
        sm_session_check(session, spheremap_watch_path(session->client, points->items,
                                                       points->count, &options, seconds, &check));
    if (!status)
        status = print_check(session, check);
    spheremap_free(check);
    return status || seconds == 0 ? status : await_watch(session, points, &options);
}

static sm_exit run(sm_session *session)
{
    const check_flags *flags = session->arguments->own;
    return sm_ask_about_points(session, &flags->points, ask_check);
}

const sm_verb sm_verb_check = {
    .name = "check",
    .usage = "(--at X,Y,Z... | --points FILE)",
    .summary = "Tell whether a path is still safe, and if not, from where",
    .own_size = sizeof(check_flags),
    .own = {{sm_point_options, AT(points)}, {own_options, 0}},
    .shared = {SM_QUERY_OPTIONS},
    .run = run,
};
