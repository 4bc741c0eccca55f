/* Stanford PLY files: ascii, or binary in either byte order, with any elements and properties. */
#include <strings.h>

#include "common/base/text.h"
#include "common/formats/cloud_formats.h"

typedef enum {
    LIST_NONE,
    LIST_OTHER,
    LIST_POLYGON,
    LIST_STRIP,
} list_kind;

typedef struct {
    sm_scalar type, length_type;
    list_kind list;
    sm_cloud_field field;
} property;

typedef struct {
    const char *name;
    size_t count;
    size_t first_property, property_count;
    unsigned fields; /* a bit for each of ours that it has */
} element;

typedef struct {
    sm_cursor text;
    bool has_format, is_ascii, is_big_endian;
    SM_ARRAY(element) elements;
    SM_ARRAY(property) properties;
    size_t vertex_count;
    char *row; /* the rest of an ascii line */
    sm_cloud *cloud;
    sm_error *error;
} reader;

static bool find_type(const char *name, sm_scalar *type, sm_error *error)
{
    static const struct {
        const char *name, *other_name;
        sm_scalar type;
    } types[] = {
        {"char", "int8", {1, SM_SIGNED}},       {"uchar", "uint8", {1, SM_UNSIGNED}},
        {"short", "int16", {2, SM_SIGNED}},     {"ushort", "uint16", {2, SM_UNSIGNED}},
        {"int", "int32", {4, SM_SIGNED}},       {"uint", "uint32", {4, SM_UNSIGNED}},
        {"int64", "long", {8, SM_SIGNED}},      {"uint64", "ulong", {8, SM_UNSIGNED}},
        {"float", "float32", {4, SM_FLOATING}}, {"double", "float64", {8, SM_FLOATING}},
    };
    for (size_t i = 0; i < SM_COUNT(types); i++)
        if (strcmp(name, types[i].name) == 0 || strcmp(name, types[i].other_name) == 0) {
            *type = types[i].type;
            return true;
        }
    return SM_FAIL(error, "`%s` is not a type of PLY's", name);
}

static sm_cloud_field field_of(const char *owner, const char *name)
{
    /* The Point Cloud Library keeps a PCD's VIEWPOINT as a camera. */
    static const char view[] = "view_p";
    if (strcasecmp(owner, "camera") == 0 && strncasecmp(name, view, strlen(view)) == 0)
        return sm_cloud_field_named(name + strlen(view));
    return strcasecmp(owner, "vertex") == 0 ? sm_cloud_field_named(name) : SM_FIELD_OTHER;
}

static list_kind list_of(const char *owner, const char *name)
{
    if (strcasecmp(name, "vertex_indices") != 0 && strcasecmp(name, "vertex_index") != 0)
        return LIST_OTHER;
    if (strcasecmp(owner, "face") == 0)
        return LIST_POLYGON;
    return strcasecmp(owner, "tristrips") == 0 ? LIST_STRIP : LIST_OTHER;
}

static bool is_vertex(const element *kind)
{
    return strcasecmp(kind->name, "vertex") == 0;
}

static bool declare_property(reader *in, char *rest)
{
    if (!in->elements.count)
        return SM_FAIL(in->error, "a property stands before any element");
    element *owner = &SM_LAST(in->elements);
    property next = {0};
    const char *type = sm_next_word(&rest);
    const bool is_list = strcmp(type, "list") == 0;
    if (is_list && !find_type(sm_next_word(&rest), &next.length_type, in->error))
        return false;
    if (!find_type(is_list ? sm_next_word(&rest) : type, &next.type, in->error))
        return false;
    const char *name = sm_next_word(&rest);
    next.list = is_list ? list_of(owner->name, name) : LIST_NONE;
    next.field = is_list ? SM_FIELD_OTHER : field_of(owner->name, name);
    if (next.field != SM_FIELD_OTHER)
        owner->fields |= 1U << next.field;
    if (next.field == SM_FIELD_Y && is_vertex(owner))
        in->cloud->is_single = next.type.kind == SM_FLOATING && next.type.size == sizeof(float);
    SM_PUSH(in->properties, next);
    owner->property_count++;
    return true;
}

static bool declare_element(reader *in, char *rest)
{
    const char *name = sm_next_word(&rest);
    const char *word = sm_next_word(&rest);
    double count = 0;
    if (!sm_text_to_number(word, &count) || !sm_is_count(count, UINT32_MAX))
        return SM_FAIL(in->error, "`%s` is not a count of elements", word);
    SM_PUSH(in->elements, (element){name, (size_t)count, in->properties.count, 0, 0});
    if (is_vertex(&SM_LAST(in->elements)))
        in->vertex_count += (size_t)count;
    return sm_cloud_check_count((double)in->vertex_count, in->error);
}

static bool declare_format(reader *in, char *rest)
{
    const char *format = sm_next_word(&rest);
    in->is_ascii = strcmp(format, "ascii") == 0;
    in->is_big_endian = strcmp(format, "binary_big_endian") == 0;
    in->has_format =
        in->is_ascii || in->is_big_endian || strcmp(format, "binary_little_endian") == 0;
    return in->has_format || SM_FAIL(in->error, "`%s` is not a format of PLY's", format);
}

static bool check_header(const reader *in)
{
    bool has_vertices = false;
    SM_EACH (kind, in->elements) {
        has_vertices |= is_vertex(kind);
        if (is_vertex(kind) && (kind->fields & 7) != 7)
            return SM_FAIL(in->error, "its vertices have no property `%c`",
                           'x' + __builtin_ctz(~kind->fields));
    }
    return (has_vertices && in->has_format) || SM_FAIL(in->error, "its header has no `%s` line",
                                                       has_vertices ? "format" : "element vertex");
}

static bool read_header(reader *in)
{
    for (char *line; (line = sm_cursor_line(&in->text));) {
        const char *key = sm_next_word(&line);
        if (strcmp(key, "end_header") == 0)
            return check_header(in);
        if (in->text.at == in->text.end)
            break;
        if ((strcmp(key, "format") == 0 && !declare_format(in, line)) ||
            (strcmp(key, "element") == 0 && !declare_element(in, line)) ||
            (strcmp(key, "property") == 0 && !declare_property(in, line)))
            return SM_FAIL_IN(in->error, "line %zu", in->text.line);
    }
    return SM_FAIL(in->error, "line %zu: the header ends early, before `end_header`",
                   in->text.line);
}

static bool read_value(reader *in, sm_scalar type, double *value)
{
    if (in->is_ascii)
        return sm_next_number(&in->row, value, in->error);
    if (sm_cursor_left(&in->text) < type.size) {
        in->text.at = in->text.end;
        return SM_FAIL(in->error, "the file ends early");
    }
    *value = sm_scalar_decode(type, in->text.at, in->is_big_endian);
    in->text.at += type.size;
    return true;
}

/* In a strip, -1 begins another. */
static bool read_list(reader *in, const property *list)
{
    double length = 0;
    if (!read_value(in, list->length_type, &length))
        return false;
    if (!sm_is_count(length, UINT32_MAX))
        return SM_FAIL(in->error, "%g is not the length of a list", length);
    sm_face face = {in->vertex_count, .is_strip = list->list == LIST_STRIP};
    for (size_t i = 0; i < (size_t)length; i++) {
        double index = 0;
        if (!read_value(in, list->type, &index))
            return false;
        if (list->list == LIST_OTHER || (face.is_strip && index == -1))
            face.held = 0;
        else if (!sm_cloud_add_corner(in->cloud, &face, index, in->error))
            return false;
    }
    return true;
}

static bool find_row(reader *in)
{
    do
        in->row = sm_cursor_line(&in->text);
    while (in->row && !in->row[strspn(in->row, " \t\r")]);
    return in->row != NULL;
}

static bool read_element(reader *in, const element *kind)
{
    if (in->is_ascii && !find_row(in))
        return SM_FAIL(in->error, "the file ends early");
    double values[SM_FIELD_OTHER + 1] = {0};
    for (size_t i = 0; i < kind->property_count; i++) {
        const property *next = &in->properties.items[kind->first_property + i];
        if (!(next->list ? read_list(in, next) : read_value(in, next->type, &values[next->field])))
            return false;
    }
    const sm_vec at = {values[SM_FIELD_X], values[SM_FIELD_Y], values[SM_FIELD_Z]};
    if (is_vertex(kind))
        sm_cloud_add_point(in->cloud, values, kind->fields);
    else if (kind->fields && sm_vec_is_finite(at))
        in->cloud->viewpoint.position = at;
    return !in->is_ascii || !*sm_next_word(&in->row) ||
           SM_FAIL(in->error, "the line has more values than the header declares");
}

static bool read_body(reader *in)
{
    SM_EACH (kind, in->elements)
        for (size_t i = 0; kind->property_count && i < kind->count; i++)
            if (!read_element(in, kind))
                return SM_FAIL_IN(
                    in->error, "%s %zu, in %s %zu of %zu", in->is_ascii ? "line" : "byte",
                    in->is_ascii ? in->text.line : (size_t)(in->text.at - in->text.begin),
                    kind->name, i + 1, kind->count);
    return !in->is_ascii || !find_row(in) ||
           SM_FAIL(in->error, "line %zu: the file goes on after all that the header declares",
                   in->text.line);
}

bool sm_ply_parse(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    reader in = {.text = file, .cloud = cloud, .error = error};
    const bool good = read_header(&in) && read_body(&in);
    SM_FREE(in.elements);
    SM_FREE(in.properties);
    return good;
}
