#include "client/cli/verb.h"

static sm_exit run(sm_session *session)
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

const sm_verb sm_verb_save = {
    .name = "save",
    .summary = "Return once all that the daemon has accepted is on its disk",
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
