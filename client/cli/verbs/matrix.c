#include "client/cli/point_flags.h"
#include "client/cli/verb.h"

static sm_exit ask_matrix(sm_session *session, const sm_point_list *points)
{
    const spheremap_plan_options options = sm_session_options(session, NULL);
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

static sm_exit run(sm_session *session)
{
    return sm_ask_about_points(session, session->arguments->own, ask_matrix);
}

const sm_verb sm_verb_matrix = {
    .name = "matrix",
    .usage = "(--at X,Y,Z... | --points FILE)",
    .summary = "Give the cost between each pair of points",
    .own_size = sizeof(sm_point_flags),
    .own = {{sm_point_options, 0}},
    .shared = {SM_QUERY_OPTIONS},
    .run = run,
};
