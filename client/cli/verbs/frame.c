#include "client/cli/pose_flags.h"
#include "client/cli/verb.h"

static sm_exit run(sm_session *session)
{
    if (!session->arguments->frame_id)
        return SM_BAD_INPUT(session, "give the new frame's --frame-id");
    spheremap_pose pose;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_pose_flags_open(session, session->arguments->own, &pose);
    return status ? status
                  : sm_session_report(
                        session, spheremap_place_frame(session->client, pose, &receipt), &receipt);
}

const sm_verb sm_verb_frame = {
    .name = "frame",
    .usage = "--frame-id ID --at X,Y,Z",
    .summary = "Tell where a new frame lies in the map's",
    .own_size = sizeof(sm_pose_flags),
    .own = {{sm_position_options, 0}, {sm_rotation_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
