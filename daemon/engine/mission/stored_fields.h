/* Between our structs and the fields of the messages in state.proto. */
#pragma once

#include <stdio.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/wire/arena.h"
#include "proto/state.pb-c.h"

#define TYPE(name) (&spheremap__state__##name##__descriptor)

/* For a struct of doubles. The message only borrows it. */
#define PUT(message, field, value, is_present)                                                     \
    ((message)->field = (double *)&(value),                                                        \
     (message)->n_##field = (is_present) ? sizeof(value) / sizeof(double) : 0)
#define GET(message, field, value)                                                                 \
    sm_get_numbers((message)->field, (message)->n_##field, (double *)&(value), sizeof(value))

static inline bool sm_get_numbers(const double *numbers, size_t count, double *value, size_t size)
{
    bool good = count * sizeof(double) == size;
    for (size_t i = 0; good && i < count; i++)
        good = isfinite(numbers[i]);
    if (good)
        memcpy(value, numbers, size);
    return good;
}

static inline bool sm_get_text(const char *text, char *value, size_t size)
{
    return (size_t)snprintf(value, size, "%s", text) < size && sm_text_is_printable(text);
}

static inline void sm_pack_stored(const ProtobufCMessage *message, sm_bytes *bytes)
{
    SM_RESIZE(*bytes, protobuf_c_message_get_packed_size(message));
    protobuf_c_message_pack(message, bytes->items);
}
