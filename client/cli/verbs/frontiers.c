#include "client/cli/verb.h"
#include "client/shell/message_json.h"

typedef struct {
    sm_vecs from;
    double escape, view_range;
} frontiers_flags;

#define AT(field) offsetof(frontiers_flags, field)

static const sm_option own_options[] = {
    {"from", "X,Y,Z", SM_OPTION_POINTS, AT(from), .help = "the start (default: the robot)"},
    {"escape", "M", SM_OPTION_NUMBER, AT(escape),
     "let a start without room fly this far, unproven, to room", .number = {NAN, 0, 1e4}},
    {"view-range", "M", SM_OPTION_NUMBER, AT(view_range),
     "how far a viewpoint may be from its frontier (default 15)", .number = {NAN, 0.01, 1e4}},
    {0},
};

static json_t *row_of(const pb_frontier *frontier)
{
    json_t *row = sm_json_led_by(sm_json_message(frontier), "id cost gain area");
    if (!*frontier->explored_by)
        json_object_set_new(row, "explored_by", json_null());
    if (!*frontier->claimed_by)
        json_object_set_new(row, "claimed_by", json_null());
    return row;
}

static sm_exit run(sm_session *session)
{
    const frontiers_flags *flags = session->arguments->own;
    const sm_vecs *from = &flags->from;
    if (from->count > 1)
        return SM_BAD_INPUT(session, "give at most one --from");
    const spheremap_point start = sm_point_from(from->count ? from->items[0] : (sm_vec){0, 0, 0});
    spheremap_plan_options options = sm_session_options(session, NULL);
    options.escape = sm_given_or(flags->escape, 0);
    options.view_range = sm_given_or(flags->view_range, 0);
    const spheremap_frontiers *found = NULL;
    sm_exit status = sm_session_open(session);
    if (!status)
        status = sm_session_check(session, spheremap_get_frontiers(session->client,
                                                                   from->count ? &start : NULL,
                                                                   &options, &found));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < found->count; i++)
        json_array_append_new(rows, row_of(sm_result_reply(found)->frontiers->frontiers[i]));
    sm_print_rows(rows, session->arguments->json);
    if (found->start_status != SPHEREMAP_PATH_OK) {
        sm_error_set(session->error, "%s", found->message);
        status = SM_EXIT_NO;
    }
    spheremap_free(found);
    return status;
}

const sm_verb sm_verb_frontiers = {
    .name = "frontiers",
    .summary = "List where there is more to see",
    .own_size = sizeof(frontiers_flags),
    .own = {{own_options, 0}},
    .shared = {SM_QUERY_OPTIONS},
    .run = run,
};
