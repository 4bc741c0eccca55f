/* A camera's view, which marks the walls that it sees. */
#include "daemon/engine/mission/input.h"

static bool read_camera(sm_call *call, sm_input *input)
{
    const pb_camera_input *camera = call->request->input->camera;
    const double longest = SM_MAX_CAMERA_RANGE * sm_call_resolution(call);
    *(sm_camera *)input->data =
        (sm_camera){camera->horizontal_fov, camera->vertical_fov, camera->range};
    input->radius = longest;
    if (!(camera->horizontal_fov > 0 && camera->horizontal_fov < M_PI && camera->vertical_fov > 0 &&
          camera->vertical_fov < M_PI))
        return sm_call_refuse(
            call, SM_INVALID,
            "the camera's fields of view are %g and %g; each must be between 0 and pi radians",
            camera->horizontal_fov, camera->vertical_fov);
    if (!(camera->range > 0 && camera->range <= longest))
        return sm_call_refuse(call, SM_INVALID,
                              "the camera's range is %g m; it must be above 0 and at most %g m",
                              camera->range, longest);
    return sm_call_read_pose(call, camera->pose, "the camera's pose", &input->pose);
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
