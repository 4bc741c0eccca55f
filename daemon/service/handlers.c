#include "daemon/service/handlers.h"

#include "common/clock.h"

bool sm_handler_is_slow(const sm_call *call)
{
    switch (call->request->body_case) {
    case PB(REQUEST__BODY_PLAN):
        return sm_plan_is_slow(call);
    case PB(REQUEST__BODY_INPUT):
        return call->request->input->kind_case != PB(INPUT_REQUEST__KIND_ROBOT);
    case PB(REQUEST__BODY_GRAPH):
    case PB(REQUEST__BODY_OCCUPANCY):
        return true;
    default:
        return false;
    }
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
    reply->n_update_ms =
        sm_mapping_timings(call->mapping, reply->sequence, &reply->insert_ms, reply->update_ms);
}

void sm_handle(sm_call *call)
{
    name_the_map(call);
    switch (call->request->body_case) {
    case PB(REQUEST__BODY_STATUS):
        sm_handle_status(call);
        break;
    case PB(REQUEST__BODY_PLAN):
        sm_handle_plan(call);
        break;
    case PB(REQUEST__BODY_GRAPH):
        sm_handle_graph(call);
        break;
    case PB(REQUEST__BODY_OCCUPANCY):
        sm_handle_occupancy(call);
        break;
    case PB(REQUEST__BODY_INPUT):
        sm_handle_input(call);
        break;
    default:
        sm_call_refuse(call, PB(ERROR__CODE__MALFORMED), "the request has no body");
    }
}
