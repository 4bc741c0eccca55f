#include "daemon/engine/requests/table.h"

/* The case in Request.body, and NAME for the handler's `sm_NAME_request`. */
#define EACH_REQUEST(ROW)                                                                          \
    ROW(STATUS, status)                                                                            \
    ROW(PLAN, plan)                                                                                \
    ROW(PLAN_STOP, plan_stop)                                                                      \
    ROW(GRAPH, graph)                                                                              \
    ROW(INPUT, input)                                                                              \
    ROW(OCCUPANCY, occupancy)                                                                      \
    ROW(SAVE, save)                                                                                \
    ROW(TRACK, track)                                                                              \
    ROW(WALLS, walls)                                                                              \
    ROW(MATRIX, matrix)                                                                            \
    ROW(CLEARANCE, clearance)                                                                      \
    ROW(CHECK, check)                                                                              \
    ROW(UNWATCH, unwatch)                                                                          \
    ROW(ZONES, zones)                                                                              \
    ROW(EXPLORE, explore)                                                                          \
    ROW(FRONTIERS, frontiers)                                                                      \
    ROW(COVERAGE, coverage)                                                                        \
    ROW(LTV, ltv)                                                                                  \
    ROW(MARKER, marker)                                                                            \
    ROW(PEERS, peers)

#define DECLARE(CASE, name) extern const sm_request_kind sm_##name##_request;
EACH_REQUEST(DECLARE)

#define LIST(CASE, name) [PB(REQUEST__BODY_##CASE)] = &sm_##name##_request,
static const sm_request_kind *const kinds[] = {EACH_REQUEST(LIST)};

static void refuse(sm_call *call)
{
    if (call->request->body_case == PB(REQUEST__BODY__NOT_SET))
        sm_call_refuse(call, PB(ERROR__CODE__MALFORMED), "the request has no body");
    else
        sm_call_refuse(call, PB(ERROR__CODE__UNSUPPORTED),
                       "this daemon (%s) does not answer requests of kind %d", SM_VERSION,
                       (int)call->request->body_case);
}

const sm_request_kind *sm_request_kind_of(const pb_request *request)
{
    static const sm_request_kind unknown = {.handle = refuse};
    const size_t row = request->body_case;
    return row < SM_COUNT(kinds) && kinds[row] ? kinds[row] : &unknown;
}
