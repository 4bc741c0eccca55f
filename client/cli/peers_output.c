#include "client/cli/peers_output.h"

#include "client/c/spheremap_team.h"
#include "client/shell/message_json.h"

sm_exit sm_print_peers(sm_session *session)
{
    const spheremap_peers *team = NULL;
    const sm_exit status = sm_session_check(session, spheremap_get_peers(session->client, &team));
    if (status)
        return status;
    sm_print_rows(sm_json_messages(sm_result_reply(team)->peers->peers, team->peer_count),
                  session->arguments->json);
    if (team->name_clash)
        sm_error_set(session->error, "another robot is also named `%s`", team->robot);
    spheremap_free(team);
    return SM_EXIT_DONE;
}
