/* Where the robot is, and where its home is. */
#include "daemon/engine/mission/input.h"

static bool read_robot(sm_call *call, sm_input *input)
{
    const pb_input_request *request = call->request->input;
    *(double *)input->data = request->stamp_given_case ? request->stamp : NAN;
    return sm_input_check_stamp(call) &&
           sm_call_read_pose(call, request->robot, "the robot's pose", &input->pose);
}

static void apply_robot(sm_input *input, sm_mission *mission)
{
    const double *stamp = input->data;
    sm_intake_robot_pose(mission->intake, &input->pose, isnan(*stamp) ? NULL : stamp);
}

const sm_input_kind sm_robot_input = {
    .size = sizeof(double),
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
