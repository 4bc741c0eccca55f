#include "client/cli/peers_output.h"
#include "client/cli/verb.h"

static sm_exit run(sm_session *session)
{
    const sm_exit status = sm_session_open(session);
    return status ? status : sm_print_peers(session);
}

const sm_verb sm_verb_peers = {
    .name = "peers",
    .summary = "List the teammates: when each was last heard, and how much of its map is here",
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
