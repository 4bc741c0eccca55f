/* Where the robot is, and where its home is. */
#include "daemon/engine/mission/input.h"

static bool read_robot(sm_call *call, sm_input *input)
{
    return sm_call_read_pose(call, call->request->input->robot, "the robot's pose", &input->pose);
}

static void apply_robot(sm_input *input, sm_mission *mission)
{
    sm_intake_robot(mission->intake, input->pose.position);
}

const sm_input_kind sm_robot_input = {
    .read = read_robot,
    .place = sm_input_place_sensed,
    .apply = apply_robot,
    .locates_robot = true,
};

static bool read_home(sm_call *call, sm_input *input)
{
    return sm_call_read_point(call, call->request->input->home, "home", &input->pose.position);
}

static void apply_home(sm_input *input, sm_mission *mission)
{
    sm_intake_home(mission->intake, input->pose.position);
}

const sm_input_kind sm_home_input = {
    .read = read_home,
    .place = sm_input_place,
    .apply = apply_home,
    .is_always_awaited = true,
};
