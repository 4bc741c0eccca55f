#include "daemon/service/call.h"

#include <stdarg.h>

#include "common/base/clock.h"
#include "common/base/text.h"

enum {
    /* protobuf-c may unpack to fifty times its input. */
    MAX_UNPACKED_SIZE = SM_MAX_REQUEST_SIZE + (8 << 20)
};

bool sm_call_refuse(sm_call *call, pb_error_code code, const char *format, ...)
{
    sm_error why;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why.text, sizeof why.text, format, arguments);
    va_end(arguments);
    sm_text_mend(why.text);
    pb_error *error = SM_REPLY(call, error, ERROR, error);
    error->code = code;
    error->message = sm_arena_text(&call->arena, why.text);
    return false;
}

bool sm_call_is_overdue(const sm_call *call)
{
    const double deadline = call->request->deadline;
    return *call->stopping || (deadline > 0 && sm_now() > call->arrival + deadline);
}

bool sm_call_give_up(sm_call *call)
{
    if (!sm_call_is_overdue(call))
        return false;
    if (*call->stopping)
        sm_call_refuse(call, PB(ERROR__CODE__BUSY), "the daemon is stopping");
    else
        sm_call_refuse(call, PB(ERROR__CODE__DEADLINE_PASSED),
                       "the request's deadline of %g s has passed", call->request->deadline);
    return true;
}

static bool should_stop(void *call)
{
    return sm_call_is_overdue(call);
}

sm_costs sm_costs_overlay(sm_costs costs, const pb_costs *given)
{
    if (given && given->r_min_given_case)
        costs.r_min = given->r_min;
    if (given && given->d_max_given_case)
        costs.d_max = given->d_max;
    if (given && given->xi_given_case)
        costs.xi = given->xi;
    return costs;
}

sm_costs sm_call_costs(const sm_call *call, const pb_costs *given)
{
    return sm_costs_overlay(call->view.defaults, given);
}

bool sm_call_read_costs(sm_call *call, const pb_costs *given, sm_costs *out)
{
    sm_error error;
    *out = sm_call_costs(call, given);
    return sm_model_allows(&sm_call_map(call)->model, out, &error) ||
           sm_call_refuse(call, SM_INVALID, "%s", error.text);
}

bool sm_call_check_range(sm_call *call, const char *name, double value, double most)
{
    return (value >= 0 && value <= most) ||
           sm_call_refuse(call, SM_INVALID, "%s is %g; it must be from 0 to %g", name, value, most);
}

bool sm_call_check_count(sm_call *call, const char *things, size_t count, size_t most)
{
    return (count > 0 && count <= most) ||
           sm_call_refuse(call, count ? SM_TOO_LARGE : SM_INVALID,
                          "the request has %zu %s; it must have from 1 to %zu", count, things,
                          most);
}

bool sm_call_find_robot(sm_call *call, sm_vec *out)
{
    *out = sm_call_from_grid(call, call->view.intake.robot);
    return call->view.intake.has_robot ||
           sm_call_refuse(
               call, SM_INVALID,
               "the robot's position is not known yet: send its pose or a scan, or give a start");
}

bool sm_call_read_point(sm_call *call, const pb_point *point, const char *name, sm_vec *out)
{
    if (!point)
        return sm_call_refuse(call, SM_INVALID, "%s is missing", name);
    *out = (sm_vec){point->x, point->y, point->z};
    return sm_vec_is_finite(*out) ||
           sm_call_refuse(call, SM_INVALID, "%s is (%g, %g, %g); coordinates must be finite", name,
                          point->x, point->y, point->z);
}

bool sm_call_read_pose(sm_call *call, const pb_pose *pose, const char *name, sm_pose *out)
{
    *out = SM_IDENTITY;
    if (!sm_call_read_point(call, pose ? pose->position : NULL, name, &out->position) || !pose)
        return false;
    if (pose->rotation)
        out->rotation = (sm_quaternion){pose->rotation->x, pose->rotation->y, pose->rotation->z,
                                        pose->rotation->w};
    const sm_quaternion q = out->rotation;
    return sm_quaternion_normalise(&out->rotation) ||
           sm_call_refuse(
               call, SM_INVALID,
               "the quaternion of %s, (%g, %g, %g, %g), is not a rotation: its length is %g, not 1",
               name, q.x, q.y, q.z, q.w, sm_quaternion_norm(q));
}

bool sm_call_check_ready(sm_call *call)
{
    return sm_call_map(call) ||
           sm_call_refuse(call, PB(ERROR__CODE__BUSY), "the map is still loading");
}

bool sm_call_find_frame(sm_call *call)
{
    sm_error error;
    if (!sm_call_check_ready(call))
        return false;
    return sm_frames_for_query(&call->view.frames, call->request->frame_id, &call->frame, &error) ||
           sm_call_refuse(call, PB(ERROR__CODE__UNKNOWN_FRAME), "%s", error.text);
}

static bool check_context(sm_call *call)
{
    const pb_request *request = call->request;
    if (strlen(request->frame_id) > SM_MAX_FRAME_ID || !sm_text_is_printable(request->frame_id))
        return sm_call_refuse(call, SM_INVALID, "a frame id is at most %d bytes of printable UTF-8",
                              SM_MAX_FRAME_ID);
    return sm_call_check_range(call, "max_map_age", request->max_map_age, INFINITY) &&
           sm_call_check_range(call, "the deadline", request->deadline, INFINITY);
}

/* A newer client's option may be one that its safety depends on, so none is passed over. */
static bool check_fields_known(sm_call *call, const ProtobufCMessage *message)
{
    if (message->n_unknown_fields)
        return sm_call_refuse(call, PB(ERROR__CODE__UNSUPPORTED),
                              "this daemon (%s) does not know field %u of %s; is the client newer?",
                              SM_VERSION, message->unknown_fields[0].tag,
                              message->descriptor->short_name);
    for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
        const void *value = (const char *)message + field->offset;
        const void *quantity = (const char *)message + field->quantifier_offset;
        if (field->type != PROTOBUF_C_TYPE_MESSAGE || (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF &&
                                                       *(const uint32_t *)quantity != field->id))
            continue;
        const bool is_repeated = field->label == PROTOBUF_C_LABEL_REPEATED;
        ProtobufCMessage *const *parts = is_repeated ? *(ProtobufCMessage * *const *)value : value;
        for (size_t k = 0; k < (is_repeated ? *(const size_t *)quantity : 1); k++)
            if (parts[k] && !check_fields_known(call, parts[k]))
                return false;
    }
    return true;
}

bool sm_call_decode(sm_call *call, const void *data, size_t size)
{
    sm_arena *arena = &call->arena;
    call->arrival = sm_now();
    call->interrupt = (sm_interrupt){should_stop, call};
    call->reply = PB_NEW(arena, reply);
    call->reply->protocol_version = SM_PROTOCOL_VERSION;
    if (size > SM_MAX_REQUEST_SIZE)
        return sm_call_refuse(call, SM_TOO_LARGE, "the request has %zu bytes; the limit is %d",
                              size, SM_MAX_REQUEST_SIZE);
    call->request = sm_arena_unpack(arena, PB_TYPE(request), data, size, MAX_UNPACKED_SIZE);
    if (sm_arena_ran_out(arena))
        return sm_call_refuse(call, SM_TOO_LARGE,
                              "the request has too many parts: it unpacks to more than %d bytes",
                              MAX_UNPACKED_SIZE);

    /* Another version's request may not parse as ours, but its header will. */
    const pb_header *header =
        call->request ? NULL
                      : sm_arena_unpack(arena, PB_TYPE(header), data, size, MAX_UNPACKED_SIZE);
    uint32_t version = header ? header->protocol_version : 0;
    if (call->request)
        version = call->request->protocol_version;
    if (version != 0 && version != SM_PROTOCOL_VERSION)
        return sm_call_refuse(call, PB(ERROR__CODE__UNSUPPORTED),
                              "protocol version %u is unknown; this daemon speaks version %d",
                              version, SM_PROTOCOL_VERSION);
    if (!call->request || version == 0)
        return sm_call_refuse(
            call, PB(ERROR__CODE__MALFORMED),
            "these %zu bytes are not a spheremap.v1.Request with a protocol_version", size);
    return check_fields_known(call, &call->request->base) && check_context(call);
}
