/* A camera's view, which marks the walls that it sees. */
#include "daemon/engine/mission/input.h"

static bool read_camera(sm_call *call, sm_input *input)
{
    const pb_camera_input *camera = call->request->input->camera;
    *(sm_camera *)input->data =
        (sm_camera){camera->horizontal_fov, camera->vertical_fov, camera->range};
    input->radius = SM_MAX_CAMERA_RANGE * sm_call_resolution(call);
    return sm_call_check_camera(call, input->data) &&
           sm_call_read_pose(call, camera->pose, "the camera's pose", &input->pose);
}

static void apply_camera(sm_input *input, sm_mission *mission)
{
    sm_intake_camera(mission->intake, input->data, &input->pose, mission->mapper);
}

const sm_input_kind sm_camera_input = {
    .size = sizeof(sm_camera),
    .read = read_camera,
    .place = sm_input_place_sensed,
    .apply = apply_camera,
    .is_bulky = true,
};
