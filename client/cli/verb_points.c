/* The verbs that ask about a list of points. */
#include "client/cli/point_list.h"
#include "client/cli/verbs.h"
#include "client/shell/output.h"

static sm_exit with_points(sm_session *session, sm_exit (*ask)(sm_session *, const sm_point_list *))
{
    sm_point_list points = {0};
    sm_exit status = sm_point_list_read(session->arguments, &points, session->error)
                         ? sm_session_open(session)
                         : SM_EXIT_BAD_INPUT;
    if (!status)
        status = ask(session, &points);
    SM_FREE(points);
    return status;
}

static sm_exit ask_matrix(sm_session *session, const sm_point_list *points)
{
    const spheremap_plan_options options = sm_session_options(session);
    const spheremap_matrix *matrix = NULL;
    sm_exit status =
        sm_session_check(session, spheremap_cost_matrix(session->client, points->items,
                                                        points->count, &options, &matrix));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < matrix->count; i++) {
        json_array_append_new(
            rows, json_pack("{so ss so}", "point", sm_json_point(points->items[i]), "status",
                            spheremap_path_status_name(matrix->statuses[i]), "costs",
                            sm_json_numbers(matrix->costs + i * matrix->count, matrix->count)));
        /* Paths go both ways, so all are joined if all are joined to the first. */
        status = isinf(matrix->costs[i]) ? SM_EXIT_NO : status;
    }
    sm_print_rows(rows, session->arguments->json);
    spheremap_free(matrix);
    return status;
}

static sm_exit ask_clearance(sm_session *session, const sm_point_list *points)
{
    static const char *const states[] = {"unknown", "free", "occupied"};
    const spheremap_clearances *found = NULL;
    const sm_exit status = sm_session_check(
        session, spheremap_get_clearances(session->client, points->items, points->count, &found));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < found->count; i++)
        json_array_append_new(
            rows, json_pack("{so ss sf}", "point", sm_json_point(points->items[i]), "state",
                            states[found->states[i] < SM_COUNT(states) ? found->states[i] : 0],
                            "clearance", found->clearances[i]));
    sm_print_rows(rows, session->arguments->json);
    spheremap_free(found);
    return SM_EXIT_DONE;
}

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
    const spheremap_plan_options options = sm_session_options(session);
    const double seconds = sm_given_or(session->arguments->watch, 0);
    const spheremap_check *check = NULL;
    sm_exit status =
        sm_session_check(session, spheremap_watch_path(session->client, points->items,
                                                       points->count, &options, seconds, &check));
    if (!status)
        status = print_check(session, check);
    spheremap_free(check);
    return status || seconds == 0 ? status : await_watch(session, points, &options);
}

sm_exit sm_verb_matrix(sm_session *session)
{
    return with_points(session, ask_matrix);
}

sm_exit sm_verb_clearance(sm_session *session)
{
    return with_points(session, ask_clearance);
}

sm_exit sm_verb_check(sm_session *session)
{
    return with_points(session, ask_check);
}
