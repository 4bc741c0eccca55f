#include "client/cli/pose_flags.h"
#include "client/cli/verb.h"

typedef struct {
    sm_pose_flags pose;
    double stamp;
} robot_flags;

#define AT(field) offsetof(robot_flags, field)

static const sm_option own_options[] = {
    {"stamp", "S", SM_OPTION_NUMBER, AT(stamp), "when it was there, on the clock of the scans",
     .number = {NAN, -1e15, 1e15}},
    {0},
};

static sm_exit run(sm_session *session)
{
    const robot_flags *flags = session->arguments->own;
    spheremap_pose pose;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_pose_flags_open(session, &flags->pose, &pose);
    return status ? status
                  : sm_session_report(
                        session,
                        spheremap_set_robot_pose_at(session->client, pose, flags->stamp, &receipt),
                        &receipt);
}

const sm_verb sm_verb_pose = {
    .name = "pose",
    .usage = "--at X,Y,Z",
    .summary = "Tell where the robot is",
    .own_size = sizeof(robot_flags),
    .own = {{sm_position_options, AT(pose)}, {sm_rotation_options, AT(pose)}, {own_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
