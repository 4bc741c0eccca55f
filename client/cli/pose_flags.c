#include "client/cli/pose_flags.h"

#include "common/base/text.h"

#define AT(field) offsetof(sm_pose_flags, field)

const sm_option sm_position_options[] = {
    {"at", "X,Y,Z", SM_OPTION_POINTS, AT(at), .help = "the position"},
    {0},
};

const sm_option sm_rotation_options[] = {
    {"rotation", "X,Y,Z,W", SM_OPTION_TEXT, AT(rotation), .help = "a quaternion (default: none)"},
    {0},
};

sm_exit sm_pose_flags_read(sm_session *session, const sm_pose_flags *flags, spheremap_pose *pose)
{
    double q[4] = {0, 0, 0, 1};
    if (flags->at.count != 1)
        return SM_BAD_INPUT(session, "give one --at X,Y,Z");
    if (flags->rotation && !sm_text_to_numbers(flags->rotation, q, 4))
        return SM_BAD_INPUT(session, "--rotation: `%s` is not four finite numbers, as in 0,0,0,1",
                            flags->rotation);
    *pose = (spheremap_pose){sm_point_from(flags->at.items[0]), q[0], q[1], q[2], q[3]};
    return SM_EXIT_DONE;
}

sm_exit sm_pose_flags_open(sm_session *session, const sm_pose_flags *flags, spheremap_pose *pose)
{
    const sm_exit status = sm_pose_flags_read(session, flags, pose);
    return status ? status : sm_session_open(session);
}
