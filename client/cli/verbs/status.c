#include "client/cli/verb.h"
#include "client/shell/status_output.h"

static sm_exit run(sm_session *session)
{
    const spheremap_status *status = NULL;
    sm_exit outcome = sm_session_connect(session);
    if (!outcome)
        outcome = sm_session_check(session, spheremap_get_status(session->client, &status));
    if (outcome)
        return outcome;
    sm_print_object(sm_json_status(status), session->arguments->json);
    spheremap_free(status);
    return SM_EXIT_DONE;
}

const sm_verb sm_verb_status = {
    .name = "status",
    .summary = "Tell what the daemon holds",
    .shared = {SM_MAP_OPTIONS},
    .run = run,
};
