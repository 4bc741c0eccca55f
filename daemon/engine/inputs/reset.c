/* The start of a new mission. */
#include "daemon/engine/mission/input.h"

static bool forget_frames(sm_input *input, sm_placing *placing)
{
    (void)input;
    placing->frames = (sm_frames){0};
    return true;
}

static void apply_reset(sm_input *input, sm_mission *mission)
{
    (void)input;
    sm_mission_reset(mission);
}

const sm_input_kind sm_reset_input = {
    .place = forget_frames,
    .apply = apply_reset,
    .ends_mission = true,
    .is_always_awaited = true,
};
