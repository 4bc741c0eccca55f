#include "daemon/service/handlers.h"

bool sm_handler_is_slow(const sm_call *call)
{
    switch (call->request->body_case) {
    case PB(REQUEST__BODY_PLAN):
        return sm_plan_is_slow(call);
    case PB(REQUEST__BODY_GRAPH):
        return true;
    default:
        return false;
    }
}

void sm_handle(sm_call *call)
{
    const sm_map *map = sm_call_map(call);
    call->reply->map_version = map ? map->version : 0;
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
    default:
        sm_call_refuse(call, PB(ERROR__CODE__MALFORMED), "the request has no body");
    }
}
