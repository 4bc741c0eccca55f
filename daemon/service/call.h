/* One request on its way to a reply. Nothing here touches a socket. */
#pragma once

#include <stdatomic.h>

#include "common/protocol.h"
#include "daemon/plan/planner.h"
#include "daemon/service/mapping.h"

typedef struct {
    sm_arena arena; /* holds the request and the reply */
    const pb_request *request;
    pb_reply *reply;
    /* Lent by the server for the answer. */
    sm_view view;
    sm_planner *planner;
    const atomic_bool *stopping;
} sm_call;

/* Begins a zeroed call. False if the bytes are refused, and the reply already says why. */
bool sm_call_decode(sm_call *call, const void *data, size_t size);

/* Makes the reply an error. Always false. */
bool sm_call_refuse(sm_call *call, pb_error_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Refuses the call if the point is missing or not finite. */
bool sm_call_read_point(sm_call *call, const pb_point *point, const char *name, sm_vec *out);

/* NULL while the first map is loading. */
static inline const sm_map *sm_call_map(const sm_call *call)
{
    return call->view.snapshot ? sm_snapshot_map(call->view.snapshot) : NULL;
}

#define SM_INVALID PB(ERROR__CODE__INVALID_ARGUMENT)

/* Makes the reply's body a new message, and is that message. */
#define SM_REPLY(call, field, CASE, type)                                                          \
    ((call)->reply->body_case = PB(REPLY__BODY_##CASE),                                            \
     (call)->reply->field = PB_NEW(&(call)->arena, type))
