#include "common/ltv/ltv_message.h"

static pb_point *point_in(sm_arena *arena, const sm_pose *frame, sm_vec in_team)
{
    const sm_vec at = sm_pose_undo(frame, in_team);
    return sm_pb_point(arena, at.x, at.y, at.z);
}

/* In a tilted frame the box would also roll, which is left out. */
static pb_ltv_segment *segment_of(sm_arena *arena, const sm_ltv_box *box, const sm_pose *frame)
{
    pb_ltv_segment *segment = PB_NEW(arena, ltv_segment);
    sm_vec axes[3];
    sm_ltv_axes(box->yaw, box->pitch, axes);
    const sm_vec ahead = sm_rotate(sm_rotation_inverse(frame->rotation), axes[0]);
    const bool is_turned = frame->rotation.w != 1;
    segment->id = box->id;
    segment->centre = point_in(arena, frame, box->centre);
    segment->size = sm_pb_point(arena, box->size.x, box->size.y, box->size.z);
    segment->yaw = is_turned ? atan2(ahead.y, ahead.x) : box->yaw;
    segment->pitch = is_turned ? atan2(-ahead.z, hypot(ahead.x, ahead.y)) : box->pitch;
    segment->coverage = box->coverage;
    return segment;
}

pb_ltv *sm_pb_ltv(sm_arena *arena, const sm_replica *map, const sm_pose *frame)
{
    sm_ltv ltv = sm_ltv_of(map);
    pb_ltv *message = PB_NEW(arena, ltv);
    message->robot = sm_arena_text(arena, ltv.robot.text);
    message->completeness = ltv.completeness;
    message->position = ltv.has_position ? point_in(arena, frame, ltv.position) : NULL;
    message->links = sm_arena_copy(arena, ltv.links.items, ltv.links.count, sizeof(uint32_t));
    message->n_links = ltv.links.count;
    message->segments = SM_ARENA_ARRAY(arena, pb_ltv_segment *, ltv.boxes.count);
    message->frontiers = SM_ARENA_ARRAY(arena, pb_ltv_frontier *, ltv.frontiers.count);
    message->markers = SM_ARENA_ARRAY(arena, pb_marker *, ltv.markers.count);
    SM_EACH (box, ltv.boxes)
        message->segments[message->n_segments++] = segment_of(arena, box, frame);
    SM_EACH (each, ltv.frontiers) {
        pb_ltv_frontier *frontier = message->frontiers[message->n_frontiers++] =
            PB_NEW(arena, ltv_frontier);
        frontier->position = point_in(arena, frame, each->position);
        frontier->segment = each->segment;
    }
    SM_EACH (each, ltv.markers) {
        pb_marker *marker = message->markers[message->n_markers++] = PB_NEW(arena, marker);
        marker->label = sm_arena_text(arena, each->label);
        marker->kind = (Spheremap__V1__Marker__Kind)each->kind;
        marker->position = point_in(arena, frame, each->position);
        marker->radius = each->radius;
    }
    sm_ltv_free(&ltv);
    return message;
}

void sm_pb_link_verdicts(pb_link *link, const uint64_t frames[SM_FRAME_VERDICTS])
{
    link->frames_received = frames[SM_FRAME_GOOD];
    link->malformed = frames[SM_FRAME_MALFORMED];
    link->forged = frames[SM_FRAME_FORGED];
    link->oversized = frames[SM_FRAME_OVERSIZED];
    link->newer_version = frames[SM_FRAME_NEWER];
    link->over_limit = frames[SM_FRAME_OVER_LIMIT];
}
