#include "daemon/engine/mission/input.h"

#include <assert.h>

/* Metres. Beyond this a double no longer holds a tenth of a millimetre. */
#define MAX_COORDINATE 1e11

sm_input *sm_input_create(const sm_input_kind *kind)
{
    sm_input *input = SM_NEW(sm_input);
    input->kind = kind;
    input->data = kind->size ? sm_alloc(1, kind->size) : NULL;
    input->pose = SM_IDENTITY;
    atomic_init(&input->references, 1);
    return input;
}

sm_input *sm_input_retain(sm_input *input)
{
    input->references++;
    return input;
}

void sm_input_drop_data(sm_input *input)
{
    if (input->data && input->kind->release)
        input->kind->release(input->data);
    free(input->data);
    input->data = NULL;
}

void sm_input_release(void *input)
{
    sm_input *old = input;
    if (atomic_fetch_sub(&old->references, 1) > 1)
        return;
    sm_input_drop_data(old);
    sm_frames_release(old->frames);
    free(old);
}

bool sm_input_check_stamp(sm_call *call)
{
    const pb_input_request *input = call->request->input;
    return !input->stamp_given_case || fabs(input->stamp) <= SM_LATEST_STAMP ||
           sm_call_refuse(call, SM_INVALID, "the stamp is %g; stamps are seconds, up to %g",
                          input->stamp, SM_LATEST_STAMP);
}

bool sm_input_check_position(sm_input *input)
{
    const sm_vec given = input->pose.position;
    return sm_extent(given) <= MAX_COORDINATE ||
           SM_INPUT_REFUSE(input, SM_INVALID,
                           "(%g, %g, %g) is further than %g m from the frame's origin", given.x,
                           given.y, given.z, MAX_COORDINATE);
}

bool sm_input_move(sm_input *input, const sm_pose *frame, const sm_placing *placing)
{
    const sm_vec given = input->pose.position;
    input->pose = sm_pose_compose(frame, &input->pose);
    /* Less the room that a robot's body and the horizon may add. */
    const double limit = (SM_MAX_VOXEL - 1024) * placing->resolution;
    return sm_extent(input->pose.position) + input->radius <= limit ||
           SM_INPUT_REFUSE(input, SM_INVALID,
                           "the input at (%.10g, %.10g, %.10g) reaches more than %.0f km from "
                           "where the map began",
                           given.x, given.y, given.z, limit / 1000);
}

static bool place(sm_input *input, sm_placing *placing, bool is_sensed)
{
    sm_pose frame;
    sm_error error;
    if (!sm_input_check_position(input))
        return false;
    if (!sm_frames_for_input(&placing->frames, placing->frame_id, is_sensed, input->pose.position,
                             placing->resolution, &frame, &error))
        return SM_INPUT_REFUSE(input, PB(ERROR__CODE__UNKNOWN_FRAME), "%s", error.text);
    return sm_input_move(input, &frame, placing);
}

bool sm_input_place(sm_input *input, sm_placing *placing)
{
    return place(input, placing, false);
}

bool sm_input_place_sensed(sm_input *input, sm_placing *placing)
{
    return place(input, placing, true);
}
