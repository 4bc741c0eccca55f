/* Legacy VTK files, as text or big-endian binary: polygonal data and unstructured grids. */
#include <strings.h>

#include "common/formats/cloud_formats.h"

typedef SM_ARRAY(double) numbers;

typedef enum {
    CELL_LAST_WITHOUT_AREA = 4, /* vertices and lines */
    CELL_TRIANGLE,
    CELL_STRIP,
    CELL_POLYGON,
    CELL_PIXEL, /* a rectangle whose corners are in a strip's order */
    CELL_QUAD,
} cell_type;

typedef struct {
    sm_cursor file;
    char *rest; /* of the current line */
    bool is_binary, has_offsets;
    bool is_in_attributes, is_by_point;
    size_t attribute_count;
    numbers values;
    numbers offsets, members; /* of the latest cells: cell i has those from offset i to the next */
    sm_cloud *cloud;
    sm_error *error;
} reader;

static bool is(const char *word, const char *key)
{
    return strcasecmp(word, key) == 0;
}

/* Goes on to the next line that holds anything, once this one is used up. */
static bool find_word(reader *in)
{
    while (!in->rest[strspn(in->rest, " \t\r\n")]) {
        char *line = sm_cursor_line(&in->file);
        if (!line)
            return false;
        in->rest = line;
    }
    return true;
}

/* "" at the end of the file. A block of METADATA lasts until an empty line. */
static const char *next_key(reader *in)
{
    const char *key = find_word(in) ? sm_next_word(&in->rest) : "";
    while (is(key, "METADATA")) {
        for (char *line; (line = sm_cursor_line(&in->file)) && line[strspn(line, " \t\r")];)
            continue;
        key = find_word(in) ? sm_next_word(&in->rest) : "";
    }
    return key;
}

static bool read_count(reader *in, size_t *count)
{
    double value = 0;
    if (!sm_next_number(&in->rest, &value, in->error))
        return false;
    if (!sm_is_count(value, SM_CLOUD_MAX_FILE))
        return SM_FAIL(in->error, "%g is not a count", value);
    *count = (size_t)value;
    return true;
}

static bool find_type(const char *name, sm_scalar *type, sm_error *error)
{
    static const struct {
        const char *name;
        sm_scalar type;
    } types[] = {{"char", {1, SM_SIGNED}},
                 {"signed_char", {1, SM_SIGNED}},
                 {"unsigned_char", {1, SM_UNSIGNED}},
                 {"short", {2, SM_SIGNED}},
                 {"unsigned_short", {2, SM_UNSIGNED}},
                 {"int", {4, SM_SIGNED}},
                 {"unsigned_int", {4, SM_UNSIGNED}},
                 {"vtkIdType", {4, SM_SIGNED}},
                 {"long", {8, SM_SIGNED}},
                 {"unsigned_long", {8, SM_UNSIGNED}},
                 {"vtktypeint32", {4, SM_SIGNED}},
                 {"vtktypeuint32", {4, SM_UNSIGNED}},
                 {"vtktypeint64", {8, SM_SIGNED}},
                 {"vtktypeuint64", {8, SM_UNSIGNED}},
                 {"float", {4, SM_FLOATING}},
                 {"double", {8, SM_FLOATING}}};
    for (size_t i = 0; i < SM_COUNT(types); i++)
        if (is(name, types[i].name)) {
            *type = types[i].type;
            return true;
        }
    return SM_FAIL(error, "`%s` is not a type of number that we read", name);
}

static bool read_array(reader *in, const char *type_name, size_t count, numbers *out)
{
    sm_scalar type;
    if (!find_type(type_name, &type, in->error))
        return false;
    const size_t left = sm_cursor_left(&in->file);
    if (count > (in->is_binary ? left / type.size : (left + strlen(in->rest)) / 2 + 1))
        return SM_FAIL(in->error, "the file ends early");
    SM_RESIZE(*out, count);
    SM_EACH (value, *out) {
        if (in->is_binary) {
            *value = sm_scalar_decode(type, in->file.at, true);
            in->file.at += type.size;
        } else if (!find_word(in)) {
            return SM_FAIL(in->error, "the file ends early");
        } else if (!sm_next_number(&in->rest, value, in->error)) {
            return false;
        }
    }
    return true;
}

static bool read_points(reader *in)
{
    size_t count = 0;
    if (!read_count(in, &count) ||
        !sm_cloud_check_count((double)(in->cloud->points.count + count), in->error))
        return false;
    const char *type = sm_next_word(&in->rest);
    in->cloud->is_single = is(type, "float");
    if (!read_array(in, type, 3 * count, &in->values))
        return false;
    for (const double *at = in->values.items; count--; at += 3)
        SM_PUSH(in->cloud->points, (sm_vec){at[0], at[1], at[2]});
    return true;
}

static bool read_named_array(reader *in, const char *key, size_t count, numbers *out)
{
    if (!is(next_key(in), key))
        return SM_FAIL(in->error, "the cells have no %s", key);
    return read_array(in, sm_next_word(&in->rest), count, out);
}

/* Before version 5, each cell's members follow their count in one array. */
static bool read_cells(reader *in)
{
    size_t count = 0;
    size_t size = 0;
    if (!read_count(in, &count) || !read_count(in, &size))
        return false;
    if (in->has_offsets)
        return read_named_array(in, "OFFSETS", count, &in->offsets) &&
               read_named_array(in, "CONNECTIVITY", size, &in->members);
    if (!read_array(in, "int", size, &in->values))
        return false;
    in->offsets.count = in->members.count = 0;
    SM_PUSH(in->offsets, 0);
    for (size_t at = 0; at < size;) {
        const double length = in->values.items[at++];
        if (!sm_is_count(length, (double)(size - at)))
            return SM_FAIL(in->error, "a cell of %g points does not fit in its list", length);
        for (size_t i = 0; i < (size_t)length; i++)
            SM_PUSH(in->members, in->values.items[at + i]);
        at += (size_t)length;
        SM_PUSH(in->offsets, (double)in->members.count);
    }
    return true;
}

static bool add_cell(reader *in, size_t cell, double type)
{
    const double first = in->offsets.items[cell];
    const double end = in->offsets.items[cell + 1];
    if (!sm_is_count(type, CELL_QUAD))
        return SM_FAIL(in->error,
                       "it has solid or curved cells (type %g); extract their surface in ParaView",
                       type);
    if (!sm_is_count(end, (double)in->members.count) || !sm_is_count(first, end))
        return SM_FAIL(in->error, "the offsets of cell %zu lie outside its list", cell);
    sm_face face = {in->cloud->points.count, .is_strip = type == CELL_STRIP || type == CELL_PIXEL};
    for (size_t i = (size_t)first; type > CELL_LAST_WITHOUT_AREA && i < (size_t)end; i++)
        if (!sm_cloud_add_corner(in->cloud, &face, in->members.items[i], in->error))
            return false;
    return true;
}

static bool read_faces(reader *in, cell_type type)
{
    bool good = read_cells(in);
    for (size_t cell = 0; good && cell + 1 < in->offsets.count; cell++)
        good = add_cell(in, cell, type);
    return good;
}

static bool read_typed_cells(reader *in)
{
    size_t count = 0;
    if (!read_cells(in))
        return false;
    if (!is(next_key(in), "CELL_TYPES") || !read_count(in, &count) ||
        (count && count + 1 != in->offsets.count))
        return SM_FAIL(in->error, "no CELL_TYPES give each cell its type");
    bool good = read_array(in, "int", count, &in->values);
    for (size_t cell = 0; good && cell < count; cell++)
        good = add_cell(in, cell, in->values.items[cell]);
    return good;
}

static bool read_attribute(reader *in, const char *name, const char *type, size_t count)
{
    if (!read_array(in, type, count, &in->values))
        return false;
    sm_cloud *cloud = in->cloud;
    const sm_cloud_field field = sm_cloud_field_named(name);
    if (in->is_by_point && count == cloud->points.count && field == SM_FIELD_INTENSITY)
        SM_EACH (value, in->values)
            SM_PUSH(cloud->intensities, sm_cloud_intensity(*value));
    if (in->is_by_point && count == cloud->points.count && field == SM_FIELD_TIME)
        SM_EACH (value, in->values)
            SM_PUSH(cloud->times, *value);
    return true;
}

static bool read_scalars(reader *in)
{
    const char *name = sm_next_word(&in->rest);
    const char *type = sm_next_word(&in->rest);
    size_t components = 1;
    if (in->rest[strspn(in->rest, " \t\r")] && !read_count(in, &components))
        return false;
    if (!is(next_key(in), "LOOKUP_TABLE"))
        return SM_FAIL(in->error, "the scalars name no LOOKUP_TABLE");
    sm_next_word(&in->rest);
    return read_attribute(in, name, type, components * in->attribute_count);
}

static bool read_field(reader *in)
{
    size_t arrays = 0;
    sm_next_word(&in->rest);
    bool good = read_count(in, &arrays);
    while (good && arrays--) {
        const char *name = next_key(in);
        size_t components = 0;
        size_t tuples = 0;
        good = read_count(in, &components) && read_count(in, &tuples) &&
               read_attribute(in, name, sm_next_word(&in->rest), components * tuples);
    }
    return good;
}

static bool pass_vectors(reader *in)
{
    sm_next_word(&in->rest);
    return read_array(in, sm_next_word(&in->rest), 3 * in->attribute_count, &in->values);
}

static bool read_section(reader *in, const char *key)
{
    if (is(key, "POINT_DATA") || is(key, "CELL_DATA")) {
        in->is_in_attributes = true;
        in->is_by_point = is(key, "POINT_DATA");
        return read_count(in, &in->attribute_count);
    }
    if (is(key, "POINTS"))
        return read_points(in);
    if (is(key, "VERTICES") || is(key, "LINES"))
        return read_cells(in);
    if (is(key, "POLYGONS") || is(key, "TRIANGLE_STRIPS"))
        return read_faces(in, is(key, "POLYGONS") ? CELL_POLYGON : CELL_STRIP);
    if (is(key, "CELLS"))
        return read_typed_cells(in);
    if (is(key, "SCALARS"))
        return read_scalars(in);
    if (is(key, "NORMALS") || is(key, "VECTORS"))
        return pass_vectors(in);
    return is(key, "FIELD") ? read_field(in)
                            : SM_FAIL(in->error, "`%.40s` begins no section that we know", key);
}

static bool read_head(reader *in)
{
    char *first = sm_cursor_line(&in->file);
    const char *version = strcasestr(first, "Version");
    in->has_offsets = version && strtod(version + strlen("Version"), NULL) >= 5;
    in->rest = first + strlen(first);
    sm_cursor_line(&in->file); /* the title */
    const char *form = next_key(in);
    in->is_binary = is(form, "BINARY");
    if ((!in->is_binary && !is(form, "ASCII")) || !is(next_key(in), "DATASET"))
        return SM_FAIL(in->error, "the header lacks ASCII or BINARY, or its DATASET");
    const char *kind = next_key(in);
    return is(kind, "POLYDATA") || is(kind, "UNSTRUCTURED_GRID") ||
           SM_FAIL(in->error, "its DATASET is `%s`; we read POLYDATA and UNSTRUCTURED_GRID", kind);
}

bool sm_vtk_parse(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    reader in = {.file = file, .cloud = cloud, .error = error};
    bool good = read_head(&in);
    bool has_points = false;
    for (const char *key; good && *(key = next_key(&in));) {
        has_points |= is(key, "POINTS");
        good = read_section(&in, key);
    }
    SM_FREE(in.values);
    SM_FREE(in.offsets);
    SM_FREE(in.members);
    /* The attributes come after all the geometry, which is sound whatever they hold. */
    if (good || in.is_in_attributes) {
        *error = (sm_error){""};
        good = has_points || SM_FAIL(error, "it has no POINTS");
    }
    return good || SM_FAIL_IN(error, "%s %zu", in.is_binary ? "byte" : "line",
                              in.is_binary ? (size_t)(in.file.at - in.file.begin) : in.file.line);
}
