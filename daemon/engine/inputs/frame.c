/* Where another frame lies in the map's. Placing it is all: every input carries the frames. */
#include "daemon/engine/mission/input.h"

static bool read_frame(sm_call *call, sm_input *input)
{
    return sm_call_read_pose(call, call->request->input->frame->pose, "the frame's pose",
                             &input->pose);
}

static bool place_frame(sm_input *input, sm_placing *placing)
{
    sm_error error;
    return sm_input_check_position(input) &&
           (sm_frames_place(&placing->frames, placing->frame_id, &input->pose, &error) ||
            SM_INPUT_REFUSE(input, SM_INVALID, "%s", error.text));
}

const sm_input_kind sm_frame_input = {
    .read = read_frame,
    .place = place_frame,
    .is_always_awaited = true,
};
