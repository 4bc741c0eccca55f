#include "client/cli/verbs.h"
#include "client/shell/status_output.h"

sm_exit sm_verb_status(sm_session *session)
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

sm_exit sm_verb_save(sm_session *session)
{
    uint64_t sequence = 0;
    sm_exit outcome = sm_session_open(session);
    if (!outcome)
        outcome = sm_session_check(session, spheremap_save(session->client, &sequence));
    if (!outcome && session->arguments->json)
        sm_print_json(json_pack("{sI}", "sequence", (json_int_t)sequence));
    else if (!outcome)
        puts("Saved.");
    return outcome;
}
