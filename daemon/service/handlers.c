#include "daemon/service/handlers.h"

#include "common/base/clock.h"

typedef struct {
    void (*handle)(sm_call *call);
    bool (*is_slow)(const sm_call *call); /* NULL for never */
    bool guides_robot; /* and so must not be answered in a frame that is in doubt */
} handler;

static bool always(const sm_call *call)
{
    (void)call;
    return true;
}

static void refuse_empty(sm_call *call)
{
    sm_call_refuse(call, PB(ERROR__CODE__MALFORMED), "the request has no body");
}

static const handler handlers[] = {
    [PB(REQUEST__BODY__NOT_SET)] = {refuse_empty, NULL, false},
    [PB(REQUEST__BODY_STATUS)] = {sm_handle_status, NULL, false},
    [PB(REQUEST__BODY_PLAN)] = {sm_handle_plan, sm_plan_is_slow, true},
    [PB(REQUEST__BODY_GRAPH)] = {sm_handle_graph, always, false},
    [PB(REQUEST__BODY_INPUT)] = {sm_handle_input, sm_input_is_slow, false},
    [PB(REQUEST__BODY_OCCUPANCY)] = {sm_handle_occupancy, always, false},
    [PB(REQUEST__BODY_SAVE)] = {sm_handle_save, NULL, false},
    [PB(REQUEST__BODY_WALLS)] = {sm_handle_walls, always, false},
    [PB(REQUEST__BODY_MATRIX)] = {sm_handle_matrix, always, true},
    [PB(REQUEST__BODY_CLEARANCE)] = {sm_handle_clearance, sm_clearance_is_slow, true},
    [PB(REQUEST__BODY_CHECK)] = {sm_handle_check, sm_check_is_slow, true},
    [PB(REQUEST__BODY_UNWATCH)] = {sm_handle_unwatch, NULL, false},
    [PB(REQUEST__BODY_ZONES)] = {sm_handle_zones, NULL, false},
    [PB(REQUEST__BODY_FRONTIERS)] = {sm_handle_frontiers, always, true},
    [PB(REQUEST__BODY_COVERAGE)] = {sm_handle_coverage, always, false},
    [PB(REQUEST__BODY_LTV)] = {sm_handle_ltv, always, false},
    [PB(REQUEST__BODY_MARKER)] = {sm_handle_marker, always, true},
    [PB(REQUEST__BODY_PEERS)] = {sm_handle_peers, always, false},
};

bool sm_handler_is_slow(const sm_call *call)
{
    const handler *chosen = &handlers[call->request->body_case];
    return chosen->is_slow && sm_call_map(call) && chosen->is_slow(call);
}

static void name_the_map(sm_call *call)
{
    const sm_map *map = sm_call_map(call);
    call->reply->map_version = map ? map->version : 0;
    call->reply->map_age = sm_now() - call->view.sensed_at;
}

void sm_handle_release(sm_call *call)
{
    pb_input_reply *reply = call->reply->input;
    name_the_map(call);
    reply->update_ms = SM_ARENA_ARRAY(&call->arena, double, SM_TIMINGS_KEPT);
    reply->n_update_ms = sm_stage_times_since(sm_mapping_times(call->mapping), reply->sequence,
                                              &reply->insert_ms, reply->update_ms);
}

void sm_handle(sm_call *call)
{
    const handler *chosen = &handlers[call->request->body_case];
    sm_error doubt;
    name_the_map(call);
    if (chosen->guides_robot &&
        !sm_frames_check_trust(&call->view.frames, call->request->frame_id, &doubt))
        sm_call_refuse(call, PB(ERROR__CODE__UNKNOWN_FRAME), "%s", doubt.text);
    else if (sm_call_give_up(call))
        call->must_wait = false;
    else
        chosen->handle(call);
    sm_planner_end(call->planner);
}
