#include "client/cli/verb.h"
#include "client/shell/message_json.h"

static sm_exit run(sm_session *session)
{
    const spheremap_coverage *coverage = NULL;
    sm_exit status = sm_session_open(session);
    if (!status)
        status = sm_session_check(session, spheremap_get_coverage(session->client, &coverage));
    if (status)
        return status;
    json_t *rows = json_array();
    for (size_t i = 0; i < coverage->count; i++)
        json_array_append_new(
            rows, sm_json_led_by(sm_json_message(sm_result_reply(coverage)->coverage->segments[i]),
                                 "id fraction seen_voxels wall_voxels"));
    sm_print_rows(rows, session->arguments->json);
    spheremap_free(coverage);
    return SM_EXIT_DONE;
}

const sm_verb sm_verb_coverage = {
    .name = "coverage",
    .summary = "Tell how much of each segment's walls a camera has seen",
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
