#include "client/c/spheremap_team.h"
#include "client/cli/pose_flags.h"
#include "client/cli/verb.h"

static sm_exit run(sm_session *session)
{
    spheremap_pose pose;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_pose_flags_open(session, session->arguments->own, &pose);
    return status ? status
                  : sm_session_report(session,
                                      spheremap_place_in_team(session->client, pose, &receipt),
                                      &receipt);
}

const sm_verb sm_verb_team_frame = {
    .name = "team-frame",
    .usage = "--at X,Y,Z",
    .summary = "Tell where the map's frame, or --frame-id, lies in the team's",
    .own_size = sizeof(sm_pose_flags),
    .own = {{sm_position_options, 0}, {sm_rotation_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
