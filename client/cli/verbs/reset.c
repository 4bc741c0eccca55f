#include "client/cli/verb.h"

static sm_exit run(sm_session *session)
{
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status
               ? status
               : sm_session_report(session, spheremap_reset(session->client, &receipt), &receipt);
}

const sm_verb sm_verb_reset = {
    .name = "reset",
    .summary = "Start a new mission with an empty map",
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
