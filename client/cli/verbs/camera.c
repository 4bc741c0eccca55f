#include "client/cli/pose_flags.h"
#include "client/cli/verb.h"

typedef struct {
    sm_pose_flags pose;
    double horizontal_fov, vertical_fov, range;
} camera_flags;

#define AT(field) offsetof(camera_flags, field)

static const sm_option own_options[] = {
    {"width-degrees", "DEG", SM_OPTION_NUMBER, AT(horizontal_fov), "the camera's field of view",
     .number = {90, 0.01, 179}},
    {"height-degrees", "DEG", SM_OPTION_NUMBER, AT(vertical_fov), "the same, upwards",
     .number = {60, 0.01, 179}},
    {"range", "M", SM_OPTION_NUMBER, AT(range), "how far it sees", .number = {8, 0.01, 1e4}},
    {0},
};

static sm_exit run(sm_session *session)
{
    const camera_flags *flags = session->arguments->own;
    spheremap_pose pose;
    const spheremap_receipt *receipt = NULL;
    const sm_exit status = sm_pose_flags_open(session, &flags->pose, &pose);
    return status ? status
                  : sm_session_report(session,
                                      spheremap_insert_camera(
                                          session->client, pose, flags->horizontal_fov * M_PI / 180,
                                          flags->vertical_fov * M_PI / 180, flags->range, &receipt),
                                      &receipt);
}

const sm_verb sm_verb_camera = {
    .name = "camera",
    .usage = "--at X,Y,Z",
    .summary = "Mark the walls that a camera sees, looking along its x axis",
    .own_size = sizeof(camera_flags),
    .own = {{sm_position_options, AT(pose)}, {sm_rotation_options, AT(pose)}, {own_options, 0}},
    .shared = {SM_DAEMON_OPTIONS},
    .run = run,
};
