/* From bytes to a request that a handler may read. */
#include "common/base/text.h"
#include "daemon/engine/answer.h"
#include "daemon/engine/requests/table.h"

enum {
    /* protobuf-c may unpack to fifty times its input. */
    MAX_UNPACKED_SIZE = SM_MAX_REQUEST_SIZE + (8 << 20)
};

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

bool sm_call_take_request(sm_call *call, const pb_request *request)
{
    call->request = request;
    call->changes_mission = sm_request_kind_of(request)->changes_mission;
    return check_fields_known(call, &request->base) && check_context(call);
}

bool sm_call_decode(sm_call *call, const void *data, size_t size)
{
    sm_arena *arena = &call->arena;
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
    return sm_call_take_request(call, call->request);
}
