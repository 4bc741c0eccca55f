#include "tests/fuzz/message.h"

#include <math.h>

#include "common/base/text.h"
#include "tests/fuzz/fuzz.h"

typedef struct {
    char *items;
    size_t count, size;
} values;

static void *member(const ProtobufCMessage *message, unsigned offset)
{
    return (char *)message + offset;
}

static size_t size_of(ProtobufCType type)
{
    switch (type) {
    case PROTOBUF_C_TYPE_BYTES:
        return sizeof(ProtobufCBinaryData);
    case PROTOBUF_C_TYPE_MESSAGE:
    case PROTOBUF_C_TYPE_STRING:
        return sizeof(void *);
    case PROTOBUF_C_TYPE_DOUBLE:
    case PROTOBUF_C_TYPE_FIXED64:
    case PROTOBUF_C_TYPE_INT64:
    case PROTOBUF_C_TYPE_SFIXED64:
    case PROTOBUF_C_TYPE_SINT64:
    case PROTOBUF_C_TYPE_UINT64:
        return 8;
    default:
        return 4;
    }
}

static values values_of(const ProtobufCMessage *message, const ProtobufCFieldDescriptor *field)
{
    const void *quantifier = member(message, field->quantifier_offset);
    void *place = member(message, field->offset);
    if (field->label == PROTOBUF_C_LABEL_REPEATED)
        return (values){*(char **)place, *(const size_t *)quantifier, size_of(field->type)};
    const bool is_oneof = field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF;
    return (values){place, !is_oneof || *(const uint32_t *)quantifier == field->id,
                    size_of(field->type)};
}

static bool is_utf8(const char *text)
{
    for (; *text; text += sm_text_character_size(text))
        if (!sm_text_character_size(text))
            return false;
    return true;
}

bool message_is_utf8(const ProtobufCMessage *message)
{
    for (unsigned number = 0; message && number < message->descriptor->n_fields; number++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[number];
        const values all = values_of(message, field);
        void *const *items = (void *const *)all.items;
        for (size_t i = 0; i < all.count; i++)
            if ((field->type == PROTOBUF_C_TYPE_MESSAGE && !message_is_utf8(items[i])) ||
                (field->type == PROTOBUF_C_TYPE_STRING && !is_utf8(items[i])))
                return false;
    }
    return true;
}

static bool one_in(sm_random *random, int chances)
{
    return sm_random_int(random, 1, chances) == 1;
}

static double another_number(sm_random *random, double old)
{
    static const double edges[] = {0, NAN, INFINITY, 5e-324, 1e-160, 1e-9, 0x1p20, 1e160, 1.7e308};
    const double sign = one_in(random, 4) ? -1 : 1;
    switch (sm_random_int(random, 0, 3)) {
    case 0:
        return sign * edges[sm_random_int(random, 0, SM_COUNT(edges) - 1)];
    case 1:
        return sign * pow(10, sm_random_between(random, -4, 11));
    case 2:
        return sm_random_int(random, -4, 72) / 8.0;
    default:
        return old + sm_random_between(random, -1, 1);
    }
}

/* With a 0 after the end. */
static uint8_t *other_bytes(sm_arena *arena, const void *old, size_t *size)
{
    const size_t room = *size + 80;
    uint8_t *data = sm_arena_alloc(arena, room + 1, 1);
    if (*size)
        memcpy(data, old, *size);
    *size = LLVMFuzzerMutate(data, *size, room);
    data[*size] = 0;
    return data;
}

static void mutate_value(const ProtobufCFieldDescriptor *field, void *value, sm_arena *arena,
                         sm_random *random)
{
    if (field->type == PROTOBUF_C_TYPE_MESSAGE) {
        ProtobufCMessage **inner = value;
        if (!*inner)
            *inner = sm_arena_message(arena, field->descriptor);
        message_mutate(*inner, arena, random);
    } else if (field->type == PROTOBUF_C_TYPE_DOUBLE) {
        *(double *)value = another_number(random, *(double *)value);
    } else if (field->type == PROTOBUF_C_TYPE_BYTES) {
        ProtobufCBinaryData *bytes = value;
        bytes->data = other_bytes(arena, bytes->data, &bytes->len);
    } else if (field->type == PROTOBUF_C_TYPE_STRING) {
        char **text = value;
        *text = (char *)other_bytes(arena, *text, &(size_t){*text ? strlen(*text) : 0});
    } else if (field->type == PROTOBUF_C_TYPE_BOOL) {
        *(protobuf_c_boolean *)value ^= 1;
    } else {
        const uint64_t bits = sm_random_next(random);
        const uint64_t whole = bits >> (one_in(random, 2) ? 61 : sm_random_int(random, 0, 63));
        memcpy(value, &whole, size_of(field->type));
    }
}

/* Lengthens a list by a copy of its end, three at a time as for points; or chooses of a oneof. */
static void add_values(ProtobufCMessage *message, const ProtobufCFieldDescriptor *field,
                       sm_arena *arena)
{
    const values old = values_of(message, field);
    void *quantifier = member(message, field->quantifier_offset);
    if (field->label != PROTOBUF_C_LABEL_REPEATED) {
        *(uint32_t *)quantifier = field->id;
        memset(old.items, 0, old.size);
        return;
    }
    const size_t count = old.count + (old.count < 3 ? 1 : 3);
    char *items = sm_arena_alloc(arena, count, old.size);
    for (size_t i = 0; old.count && i < count; i++)
        memcpy(items + i * old.size, old.items + i % old.count * old.size, old.size);
    *(char **)member(message, field->offset) = items;
    *(size_t *)quantifier = count;
}

void message_mutate(ProtobufCMessage *message, sm_arena *arena, sm_random *random)
{
    const ProtobufCMessageDescriptor *type = message->descriptor;
    while (type->n_fields) {
        const ProtobufCFieldDescriptor *field =
            &type->fields[sm_random_int(random, 0, (int)type->n_fields - 1)];
        const bool is_there = values_of(message, field).count;
        /* Most of the work lies behind the messages that are there already. */
        if (!one_in(random, !is_there ? 50 : field->type == PROTOBUF_C_TYPE_MESSAGE ? 1 : 6))
            continue;
        if (!is_there || (field->label == PROTOBUF_C_LABEL_REPEATED && one_in(random, 4)))
            add_values(message, field, arena);
        const values all = values_of(message, field);
        mutate_value(field, all.items + sm_random_next(random) % all.count * all.size, arena,
                     random);
        return;
    }
}
