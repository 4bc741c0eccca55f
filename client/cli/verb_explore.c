/* The verbs that tell what is left to see. */
#include "client/cli/verbs.h"
#include "client/shell/output.h"

sm_exit sm_verb_frontiers(sm_session *session)
{
    const sm_vecs *from = &session->arguments->from;
    if (from->count > 1)
        return SM_BAD_INPUT(session, "give at most one --from");
    const spheremap_point start = sm_point_from(from->count ? from->items[0] : (sm_vec){0, 0, 0});
    const spheremap_plan_options options = sm_session_options(session);
    const spheremap_frontiers *found = NULL;
    sm_exit status = sm_session_open(session);
    if (!status)
        status = sm_session_check(session, spheremap_get_frontiers(session->client,
                                                                   from->count ? &start : NULL,
                                                                   &options, &found));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < found->count; i++) {
        const spheremap_frontier *one = found->frontiers[i];
        json_array_append_new(rows,
                              json_pack("{sI so sf sf so so ss? ss?}", "id", (json_int_t)one->id,
                                        "cost", sm_json_number(one->cost), "gain", one->gain,
                                        "area", one->area, "position", sm_json_point(one->position),
                                        "viewpoint", sm_json_point(one->viewpoint), "explored_by",
                                        *one->explored_by ? one->explored_by : NULL, "claimed_by",
                                        *one->claimed_by ? one->claimed_by : NULL));
    }
    sm_print_rows(rows, session->arguments->json);
    if (found->start_status != SPHEREMAP_PATH_OK) {
        sm_error_set(session->error, "%s", found->message);
        status = SM_EXIT_NO;
    }
    spheremap_free(found);
    return status;
}

sm_exit sm_verb_coverage(sm_session *session)
{
    const spheremap_coverage *coverage = NULL;
    sm_exit status = sm_session_open(session);
    if (!status)
        status = sm_session_check(session, spheremap_get_coverage(session->client, &coverage));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < coverage->count; i++) {
        const spheremap_segment_coverage *one = coverage->segments[i];
        json_array_append_new(rows,
                              json_pack("{sI sf sI sI so}", "id", (json_int_t)one->id, "fraction",
                                        one->fraction, "seen_voxels", (json_int_t)one->seen_voxels,
                                        "wall_voxels", (json_int_t)one->wall_voxels, "centre",
                                        sm_json_point(one->centre)));
    }
    sm_print_rows(rows, session->arguments->json);
    spheremap_free(coverage);
    return SM_EXIT_DONE;
}
