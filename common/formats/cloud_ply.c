/* Stanford PLY files: ascii, or binary in either byte order, with any elements and properties. */
#include <strings.h>

#include "common/base/text.h"
#include "common/formats/cloud_formats.h"

#define SPACES " \t\r"

typedef struct {
    const char *name, *other_name;
    size_t size;
    bool is_signed, is_float;
} scalar;

/* What a property means to us. */
typedef enum {
    ROLE_X,
    ROLE_Y,
    ROLE_Z,
    ROLE_POLYGON,
    ROLE_STRIP,
    ROLE_NONE,
} role;

typedef struct {
    const scalar *type;
    const scalar *length_type; /* NULL unless it is a list */
    role role;
} property;

typedef struct {
    const char *name;
    size_t count;
    size_t first_property, property_count;
    unsigned axes; /* a bit for each of x, y and z that it has */
} element;

typedef struct {
    sm_lines text;
    bool has_format, is_ascii, is_big_endian;
    SM_ARRAY(element) elements;
    SM_ARRAY(property) properties;
    size_t vertex_count;
    char *row; /* the rest of an ascii line */
    sm_cloud *cloud;
    sm_error *error;
} reader;

static const char *next_word(char **rest)
{
    const char *word = strtok_r(*rest, SPACES, rest);
    return word ? word : "";
}

static bool find_type(const char *name, const scalar **type, sm_error *error)
{
    static const scalar types[] = {
        {"char", "int8", 1, true, false},    {"uchar", "uint8", 1, false, false},
        {"short", "int16", 2, true, false},  {"ushort", "uint16", 2, false, false},
        {"int", "int32", 4, true, false},    {"uint", "uint32", 4, false, false},
        {"int64", "long", 8, true, false},   {"uint64", "ulong", 8, false, false},
        {"float", "float32", 4, true, true}, {"double", "float64", 8, true, true},
    };
    for (*type = types; *type < types + SM_COUNT(types); ++*type)
        if (strcmp(name, (*type)->name) == 0 || strcmp(name, (*type)->other_name) == 0)
            return true;
    return SM_FAIL(error, "`%s` is not a type of PLY's", name);
}

static role role_of(const char *owner, const char *name, bool is_list)
{
    /* The Point Cloud Library keeps a PCD's VIEWPOINT as a camera. */
    static const struct {
        const char *owner, *name;
        role role;
    } roles[] = {{"vertex", "x", ROLE_X},
                 {"vertex", "y", ROLE_Y},
                 {"vertex", "z", ROLE_Z},
                 {"camera", "view_px", ROLE_X},
                 {"camera", "view_py", ROLE_Y},
                 {"camera", "view_pz", ROLE_Z},
                 {"face", "vertex_indices", ROLE_POLYGON},
                 {"face", "vertex_index", ROLE_POLYGON},
                 {"tristrips", "vertex_indices", ROLE_STRIP}};
    for (size_t i = 0; i < SM_COUNT(roles); i++)
        if (strcasecmp(owner, roles[i].owner) == 0 && strcasecmp(name, roles[i].name) == 0 &&
            is_list == (roles[i].role > ROLE_Z))
            return roles[i].role;
    return ROLE_NONE;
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
    const char *type = next_word(&rest);
    const bool is_list = strcmp(type, "list") == 0;
    if (is_list && !find_type(next_word(&rest), &next.length_type, in->error))
        return false;
    if (!find_type(is_list ? next_word(&rest) : type, &next.type, in->error))
        return false;
    next.role = role_of(owner->name, next_word(&rest), is_list);
    if (next.role <= ROLE_Z)
        owner->axes |= 1U << next.role;
    if (next.role == ROLE_X && is_vertex(owner))
        in->cloud->is_single = !in->is_ascii && next.type->is_float && next.type->size == 4;
    SM_PUSH(in->properties, next);
    owner->property_count++;
    return true;
}

static bool is_whole(double value, double most)
{
    return value >= 0 && value <= most && value == floor(value);
}

static bool declare_element(reader *in, char *rest)
{
    const char *name = next_word(&rest);
    const char *word = next_word(&rest);
    double count = 0;
    if (!sm_text_to_number(word, &count) || !is_whole(count, UINT32_MAX))
        return SM_FAIL(in->error, "`%s` is not a count of elements", word);
    SM_PUSH(in->elements, (element){name, (size_t)count, in->properties.count, 0, 0});
    if (is_vertex(&SM_LAST(in->elements)))
        in->vertex_count += (size_t)count;
    return sm_cloud_check_count((double)in->vertex_count, in->error);
}

static bool declare_format(reader *in, char *rest)
{
    const char *format = next_word(&rest);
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
        if (is_vertex(kind) && kind->axes != 7)
            return SM_FAIL(in->error, "its vertices have no property `%c`",
                           'x' + __builtin_ctz(~kind->axes));
    }
    return (has_vertices && in->has_format) || SM_FAIL(in->error, "its header has no `%s` line",
                                                       has_vertices ? "format" : "element vertex");
}

static bool read_header(reader *in)
{
    for (char *line; (line = sm_lines_next(&in->text));) {
        const char *key = next_word(&line);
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

static double decode(const scalar *type, const uint8_t *bytes, bool is_big_endian)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < type->size; i++)
        bits = bits << 8 | bytes[is_big_endian ? i : type->size - 1 - i];
    const union {
        uint32_t bits;
        float value;
    } single = {(uint32_t)bits};
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    if (type->is_float)
        return type->size == sizeof single ? single.value : wide.value;
    const double range = ldexp(1, 8 * (int)type->size);
    return (double)bits - (type->is_signed && (double)bits >= range / 2 ? range : 0);
}

static bool read_value(reader *in, const scalar *type, double *value)
{
    if (in->is_ascii) {
        const char *word = next_word(&in->row);
        char *end = NULL;
        *value = strtod(word, &end);
        if (!*word)
            return SM_FAIL(in->error, "the line ends early");
        return !*end || SM_FAIL(in->error, "`%s` is not a number", word);
    }
    if ((size_t)(in->text.end - in->text.at) < type->size) {
        in->text.at = in->text.end;
        return SM_FAIL(in->error, "the file ends early");
    }
    *value = decode(type, (const uint8_t *)in->text.at, in->is_big_endian);
    in->text.at += type->size;
    return true;
}

/* A polygon becomes a fan round its first corner. In a strip, -1 begins another. */
static bool read_list(reader *in, const property *list)
{
    double length = 0;
    if (!read_value(in, list->length_type, &length))
        return false;
    if (!is_whole(length, UINT32_MAX))
        return SM_FAIL(in->error, "%g is not the length of a list", length);
    uint32_t triangle[3] = {0};
    for (size_t i = 0, held = 0; i < (size_t)length; i++) {
        double index = 0;
        if (!read_value(in, list->type, &index))
            return false;
        if (list->role == ROLE_NONE || (list->role == ROLE_STRIP && index == -1)) {
            held = 0;
            continue;
        }
        if (!is_whole(index, (double)in->vertex_count - 1))
            return SM_FAIL(in->error, "%g is not one of the %zu vertices", index, in->vertex_count);
        triangle[held++] = (uint32_t)index;
        if (held < 3)
            continue;
        if (in->cloud->corners.count / 3 == SM_CLOUD_MAX_POINTS)
            return SM_FAIL(in->error, "it has more than %d triangles", SM_CLOUD_MAX_POINTS);
        for (int corner = 0; corner < 3; corner++)
            SM_PUSH(in->cloud->corners, triangle[corner]);
        triangle[0] = triangle[list->role == ROLE_STRIP];
        triangle[1] = triangle[--held];
    }
    return true;
}

static bool find_row(reader *in)
{
    do
        in->row = sm_lines_next(&in->text);
    while (in->row && !in->row[strspn(in->row, SPACES)]);
    return in->row != NULL;
}

static bool read_element(reader *in, const element *kind)
{
    if (in->is_ascii && !find_row(in))
        return SM_FAIL(in->error, "the file ends early");
    double values[ROLE_NONE + 1] = {0};
    for (size_t i = 0; i < kind->property_count; i++) {
        const property *next = &in->properties.items[kind->first_property + i];
        if (!(next->length_type ? read_list(in, next)
                                : read_value(in, next->type, &values[next->role])))
            return false;
    }
    const sm_vec at = {values[ROLE_X], values[ROLE_Y], values[ROLE_Z]};
    if (is_vertex(kind))
        SM_PUSH(in->cloud->points, at);
    else if (kind->axes && sm_vec_is_finite(at))
        in->cloud->viewpoint.position = at;
    return !in->is_ascii || !*next_word(&in->row) ||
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

bool sm_ply_parse(sm_lines text, sm_cloud *cloud, sm_error *error)
{
    reader in = {.text = text, .cloud = cloud, .error = error};
    const bool good = read_header(&in) && read_body(&in);
    SM_FREE(in.elements);
    SM_FREE(in.properties);
    return good;
}
