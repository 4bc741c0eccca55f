#include "client/shell/message_json.h"

#include <assert.h>
#include <ctype.h>

#include "common/base/memory.h"

static json_t *enum_as_json(const ProtobufCEnumDescriptor *type, int number)
{
    const ProtobufCEnumValue *known = protobuf_c_enum_descriptor_get_value(type, number);
    /* A newer daemon may know more. */
    if (!known)
        return json_integer(number);
    char *name = sm_copy_text(known->name);
    for (char *letter = name; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    json_t *value = json_string(name);
    free(name);
    return value;
}

/* The item at `index` of an array of the field's type. */
static json_t *item_as_json(const ProtobufCFieldDescriptor *field, const void *items, size_t index)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_BOOL:
        return json_boolean(((const protobuf_c_boolean *)items)[index]);
    case PROTOBUF_C_TYPE_INT32:
    case PROTOBUF_C_TYPE_SINT32:
    case PROTOBUF_C_TYPE_SFIXED32:
        return json_integer(((const int32_t *)items)[index]);
    case PROTOBUF_C_TYPE_UINT32:
    case PROTOBUF_C_TYPE_FIXED32:
        return json_integer(((const uint32_t *)items)[index]);
    case PROTOBUF_C_TYPE_FLOAT:
        return sm_json_number(((const float *)items)[index]);
    case PROTOBUF_C_TYPE_DOUBLE:
        return sm_json_number(((const double *)items)[index]);
    case PROTOBUF_C_TYPE_ENUM:
        return enum_as_json(field->descriptor, ((const int *)items)[index]);
    case PROTOBUF_C_TYPE_STRING:
        return json_pack("s?", ((const char *const *)items)[index]);
    case PROTOBUF_C_TYPE_MESSAGE:
        return sm_json_message(((const void *const *)items)[index]);
    default:
        assert(field->type != PROTOBUF_C_TYPE_BYTES);
        return json_integer(((const int64_t *)items)[index]);
    }
}

static json_t *field_as_json(const ProtobufCFieldDescriptor *field, const char *message)
{
    const void *value = message + field->offset;
    const void *quantifier = message + field->quantifier_offset;
    if (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF && *(const uint32_t *)quantifier != field->id)
        return json_null();
    if (field->label != PROTOBUF_C_LABEL_REPEATED)
        return item_as_json(field, value, 0);
    json_t *array = json_array();
    for (size_t i = 0; i < *(const size_t *)quantifier; i++)
        json_array_append_new(array, item_as_json(field, *(const void *const *)value, i));
    return array;
}

json_t *sm_json_message(const void *message)
{
    if (!message)
        return json_null();
    const ProtobufCMessageDescriptor *type = ((const ProtobufCMessage *)message)->descriptor;
    assert(type->magic == PROTOBUF_C__MESSAGE_DESCRIPTOR_MAGIC);
    /* By name: the descriptors are the library's own copies. */
    if (strcmp(type->short_name, "Point") == 0) {
        const pb_point *point = message;
        return sm_json_numbers((const double[]){point->x, point->y, point->z}, 3);
    }
    if (strcmp(type->short_name, "Quaternion") == 0) {
        const Spheremap__V1__Quaternion *q = message;
        return sm_json_numbers((const double[]){q->x, q->y, q->z, q->w}, 4);
    }
    json_t *object = json_object();
    for (unsigned i = 0; i < type->n_fields; i++)
        if (type->fields[i].type != PROTOBUF_C_TYPE_BYTES)
            json_object_set_new(object, type->fields[i].name,
                                field_as_json(&type->fields[i], message));
    return object;
}

json_t *sm_json_messages(const void *messages, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, sm_json_message(((const void *const *)messages)[i]));
    return array;
}

/* Steps past the first name, and gives its length. */
static size_t next_name(const char **names, const char **name)
{
    *name = *names + strspn(*names, " ");
    const size_t length = strcspn(*name, " ");
    *names = *name + length;
    return length;
}

json_t *sm_json_without(json_t *object, const char *names)
{
    const char *name = NULL;
    for (size_t length; (length = next_name(&names, &name));)
        json_object_deln(object, name, length);
    return object;
}

json_t *sm_json_led_by(json_t *object, const char *names)
{
    json_t *ordered = json_object();
    const char *name = NULL;
    for (size_t length; (length = next_name(&names, &name));)
        json_object_setn(ordered, name, length, json_object_getn(object, name, length));
    json_object_update(ordered, object);
    json_object_clear(object);
    json_object_update_new(object, ordered);
    return object;
}

json_t *sm_json_flatten(json_t *object, const char *name)
{
    json_t *before = json_copy(object);
    json_object_clear(object);
    for (void *at = json_object_iter(before); at; at = json_object_iter_next(before, at)) {
        if (strcmp(json_object_iter_key(at), name) == 0)
            json_object_update(object, json_object_iter_value(at));
        else
            json_object_set(object, json_object_iter_key(at), json_object_iter_value(at));
    }
    json_decref(before);
    return object;
}

json_t *sm_json_index(json_t *object, const char *name, const char *key, const char *only)
{
    const json_t *list = json_object_get(object, name);
    json_t *indexed = json_object();
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *item = json_array_get(list, i);
        json_object_set(indexed, json_string_value(json_object_get(item, key)),
                        only ? json_object_get(item, only) : item);
        json_object_del(item, key);
    }
    json_object_set_new(object, name, indexed);
    return object;
}
