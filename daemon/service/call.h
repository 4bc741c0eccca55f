/* One request on its way to a reply. Nothing here touches a socket. */
#pragma once

#include <stdatomic.h>

#include "common/wire/protocol.h"
#include "daemon/plan/planner.h"
#include "daemon/service/parts.h"

typedef struct {
    sm_arena arena; /* holds the request and the reply */
    const pb_request *request;
    pb_reply *reply;
    /* Lent by the server for the answer. */
    sm_view view;
    const sm_parts *parts; /* only on the loop may what can change be read from it */
    sm_mapping *mapping;
    const sm_settings *settings;
    struct sm_events *events;
    sm_planner *planner;
    bool on_worker;
    double arrival;
    sm_interrupt interrupt;
    const atomic_bool *stopping;
    /* Set by a query's handler: the request's frame, in the voxel grid's. */
    sm_pose frame;
    /* Set by an input's handler: the reply is to be held until this input is in the map. */
    uint64_t hold_for;
    /* Set by a handler on the loop that finds it has slow work: it is run again on a worker. */
    bool needs_worker;
    /* Set by a handler on the loop that cannot answer yet: it is run again soon. */
    bool must_wait;
    struct {
        uint64_t sequence, ticket;
        bool is_wanted; /* by an input */
        double until;
    } save;
} sm_call;

/* Begins a zeroed call. False if the bytes are refused, and the reply already says why. */
bool sm_call_decode(sm_call *call, const void *data, size_t size);

/* True once the call's deadline has passed or the daemon is stopping; `give_up` also refuses it. */
bool sm_call_is_overdue(const sm_call *call);
bool sm_call_give_up(sm_call *call);

/* Makes the reply an error. Always false. */
bool sm_call_refuse(sm_call *call, pb_error_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Refuses the call if the point is missing or not finite. */
bool sm_call_read_point(sm_call *call, const pb_point *point, const char *name, sm_vec *out);

/* The same for a pose, whose rotation it makes exact. */
bool sm_call_read_pose(sm_call *call, const pb_pose *pose, const char *name, sm_pose *out);

sm_costs sm_costs_overlay(sm_costs costs, const pb_costs *given);

/* The daemon's defaults, with what is given laid over them. The map must be ready. */
sm_costs sm_call_costs(const sm_call *call, const pb_costs *given);

/* The same, but refuses the call if the map cannot serve them. */
bool sm_call_read_costs(sm_call *call, const pb_costs *given, sm_costs *out);

/* Refuses the call unless `value` is from 0 to `most`. */
bool sm_call_check_range(sm_call *call, const char *name, double value, double most);

/* Refuses the call unless it has from 1 to `most` of these things. */
bool sm_call_check_count(sm_call *call, const char *things, size_t count, size_t most);

/* The robot's position in the request's frame, which must have been found. */
bool sm_call_find_robot(sm_call *call, sm_vec *out);

/* Refuses the call while the map is loading. */
bool sm_call_check_ready(sm_call *call);

/* Sets `frame`, or refuses the call if the map is loading or the frame is unknown. */
bool sm_call_find_frame(sm_call *call);

/* Between the request's frame and the voxel grid's, both in metres. */
static inline sm_vec sm_call_to_grid(const sm_call *call, sm_vec point)
{
    return sm_pose_apply(&call->frame, point);
}

static inline sm_vec sm_call_from_grid(const sm_call *call, sm_vec point)
{
    return sm_pose_undo(&call->frame, point);
}

static inline char *sm_call_text(sm_call *call, const char *text)
{
    return sm_arena_text(&call->arena, text);
}

static inline pb_point *sm_call_point(sm_call *call, sm_vec point)
{
    return sm_pb_point(&call->arena, point.x, point.y, point.z);
}

/* NULL while the first map is loading. */
static inline const sm_map *sm_call_map(const sm_call *call)
{
    return call->view.snapshot ? sm_snapshot_map(call->view.snapshot) : NULL;
}

#define SM_INVALID PB(ERROR__CODE__INVALID_ARGUMENT)
#define SM_TOO_LARGE PB(ERROR__CODE__TOO_LARGE)

/* Makes the reply's body a new message, and is that message. */
#define SM_REPLY(call, field, CASE, type)                                                          \
    ((call)->reply->body_case = PB(REPLY__BODY_##CASE),                                            \
     (call)->reply->field = PB_NEW(&(call)->arena, type))
