#include "client/cli/verb.h"

static sm_exit run(sm_session *session)
{
    const sm_arguments *given = session->arguments;
    if (isnan(given->r_min) && isnan(given->d_max) && isnan(given->xi))
        return SM_BAD_INPUT(session,
                            "give --r-min, --d-max or --xi; `spheremap status` shows them");
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_session_open(session);
    return status ? status
                  : sm_session_report(session,
                                      spheremap_set_defaults(session->client, given->r_min,
                                                             given->d_max, given->xi, &receipt),
                                      &receipt);
}

const sm_verb sm_verb_defaults = {
    .name = "defaults",
    .summary = "Change the r_min, d_max and xi of every client's queries",
    .shared = {sm_cost_options, SM_DAEMON_OPTIONS},
    .run = run,
};
