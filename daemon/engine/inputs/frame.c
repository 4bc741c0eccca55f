/* Where another frame lies in the map's, or the map's in the team's. Placing it is all: every input
 * carries the frames. */
#include "common/ltv/ltv.h"
#include "daemon/engine/mission/input.h"
#include "daemon/sense/motion.h"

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

static bool read_team_frame(sm_call *call, sm_input *input)
{
    *(sm_pose *)input->data = sm_settings_team_pose(call->settings);
    return sm_call_read_pose(call, call->request->input->team_frame, "the pose in the team's frame",
                             &input->pose);
}

static bool place_team_frame(sm_input *input, sm_placing *placing)
{
    sm_frames *frames = &placing->frames;
    sm_pose in_map;
    sm_error error;
    if (!sm_input_check_position(input))
        return false;
    if (!sm_frames_for_query(frames, placing->frame_id, &in_map, &error) ||
        !sm_frames_check_trust(frames, placing->frame_id, &error))
        return SM_INPUT_REFUSE(input, PB(ERROR__CODE__UNKNOWN_FRAME), "%s", error.text);
    in_map.position = sm_add(in_map.position, frames->origin);
    const sm_pose map_in_frame = sm_pose_inverse_of(&in_map);
    const sm_pose in_team = sm_pose_compose(&input->pose, &map_in_frame);
    if (!sm_place_round(sm_pose_apply(&in_team, frames->origin), 0, &(sm_cell){0, 0, 0}))
        return SM_INPUT_REFUSE(input, SM_INVALID,
                               "the map would lie too far from the origin of the team's frame");
    frames->in_team.is_given = true;
    frames->in_team.given = in_team;
    frames->in_team.configured = *(const sm_pose *)input->data;
    return true;
}

const sm_input_kind sm_team_frame_input = {
    .size = sizeof(sm_pose),
    .read = read_team_frame,
    .place = place_team_frame,
    .is_always_awaited = true,
};
