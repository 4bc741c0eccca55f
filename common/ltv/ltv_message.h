/* An LTVMap as the control protocol gives it, for the daemon and for subscribers alike. */
#pragma once

#include "common/ltv/ltv.h"
#include "common/wire/protocol.h"

/* `frame` is where the message's frame lies in the team's. It leaves `own`, `bytes` and
 * `position_age` to the caller. */
pb_ltv *sm_pb_ltv(sm_arena *arena, const sm_replica *map, const sm_pose *frame);

/* Sets the counts of frames that were received. */
void sm_pb_link_verdicts(pb_link *link, const uint64_t frames[SM_FRAME_VERDICTS]);
