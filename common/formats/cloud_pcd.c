/* The Point Cloud Library's PCD files: ascii, binary or binary_compressed, organised or not, with
 * any other fields beside x, y and z. */
#include <lzf.h>
#include <strings.h>

#include "common/base/text.h"
#include "common/formats/cloud_formats.h"

enum {
    MAX_FIELDS = 128,
    MAX_LZF_RATIO = 88, /* three bytes stand for at most 264 */
};

typedef struct {
    char *items[MAX_FIELDS];
    size_t count;
} words;

/* Where one of our fields lies in a point. */
typedef struct {
    size_t column, offset;
    sm_scalar type;
} slot;

typedef struct {
    sm_cursor text;
    words fields, sizes, types, counts, width, height, points, viewpoint, data;
    size_t point_count, point_size, columns;
    slot slots[SM_FIELD_OTHER];
    unsigned present; /* a bit for each slot that is filled */
    sm_cloud *cloud;
    sm_error *error;
} reader;

static bool read_header(reader *in)
{
    const struct {
        const char *key;
        words *values;
    } entries[] = {{"FIELDS", &in->fields}, {"COLUMNS", &in->fields}, {"SIZE", &in->sizes},
                   {"TYPE", &in->types},    {"COUNT", &in->counts},   {"WIDTH", &in->width},
                   {"HEIGHT", &in->height}, {"POINTS", &in->points},  {"VIEWPOINT", &in->viewpoint},
                   {"DATA", &in->data}};
    for (char *line; !in->data.count && (line = sm_cursor_line(&in->text));) {
        const char *key = sm_next_word(&line);
        for (size_t i = 0; i < SM_COUNT(entries); i++) {
            words *values = entries[i].values;
            if (strcasecmp(key, entries[i].key) != 0)
                continue;
            for (char *word; *(word = sm_next_word(&line));) {
                if (values->count == MAX_FIELDS)
                    return SM_FAIL(in->error, "line %zu: it has more than %d fields", in->text.line,
                                   MAX_FIELDS);
                values->items[values->count++] = word;
            }
        }
    }
    return (in->fields.count && in->data.count) ||
           SM_FAIL(in->error, "line %zu: not a whole PCD file: it has no %s line", in->text.line,
                   in->fields.count ? "DATA" : "FIELDS");
}

/* A line that is absent gives `usual`. */
static bool read_whole(const reader *in, const words *values, size_t index, size_t usual,
                       size_t *number)
{
    double value = (double)usual;
    if (values->count && index >= values->count)
        return SM_FAIL(in->error, "the header names %zu fields, but one of its lines describes %zu",
                       in->fields.count, values->count);
    if (values->count && (!sm_text_to_number(values->items[index], &value) ||
                          !sm_is_count(value, SM_CLOUD_MAX_FILE)))
        return SM_FAIL(in->error, "`%s` in the header is not a count of at most %d",
                       values->items[index], SM_CLOUD_MAX_FILE);
    *number = (size_t)value;
    return true;
}

static bool read_layout(reader *in)
{
    for (size_t i = 0; i < in->fields.count; i++) {
        size_t size = 0;
        size_t count = 0;
        if (!read_whole(in, &in->sizes, i, 4, &size) || !read_whole(in, &in->counts, i, 1, &count))
            return false;
        const char *name = in->fields.items[i];
        const sm_cloud_field field = sm_cloud_field_named(name);
        const char *letter = i < in->types.count ? in->types.items[i] : "F";
        const sm_scalar type = {size, strcasecmp(letter, "F") == 0   ? SM_FLOATING
                                      : strcasecmp(letter, "I") == 0 ? SM_SIGNED
                                                                     : SM_UNSIGNED};
        const bool is_number = count && (type.kind == SM_FLOATING ? size == 4 || size == 8 : size);
        if (size > sizeof(double) ||
            (field <= SM_FIELD_Z && (!is_number || type.kind != SM_FLOATING)))
            return SM_FAIL(in->error,
                           "the field `%s` is not of a kind that we read: coordinates are floats "
                           "of 4 or 8 bytes",
                           name);
        if (field != SM_FIELD_OTHER && is_number) {
            in->slots[field] = (slot){in->columns, in->point_size, type};
            in->present |= 1U << field;
        }
        in->columns += count;
        in->point_size += size * count;
    }
    for (int axis = 0; axis < 3; axis++)
        if (!(in->present >> axis & 1))
            return SM_FAIL(in->error, "it has no field `%c`", 'x' + axis);
    in->cloud->is_single = in->slots[SM_FIELD_Y].type.size == sizeof(float);
    size_t width = 0;
    size_t height = 0;
    if (!read_whole(in, &in->width, 0, 0, &width) || !read_whole(in, &in->height, 0, 1, &height) ||
        !read_whole(in, &in->points, 0, width * height, &in->point_count))
        return false;
    in->cloud->is_organised = width > 1 && height > 1;
    return (in->points.count || in->width.count) ||
           SM_FAIL(in->error, "it has no POINTS or WIDTH line");
}

/* x y z, then the quaternion with w first. */
static bool read_viewpoint(const reader *in)
{
    double n[7] = {0, 0, 0, 1, 0, 0, 0};
    bool good = in->viewpoint.count == 0 || in->viewpoint.count == SM_COUNT(n);
    for (size_t i = 0; good && i < in->viewpoint.count; i++)
        good = sm_text_to_number(in->viewpoint.items[i], &n[i]);
    in->cloud->viewpoint = (sm_pose){{n[0], n[1], n[2]}, {n[4], n[5], n[6], n[3]}};
    return (good && sm_quaternion_normalise(&in->cloud->viewpoint.rotation)) ||
           SM_FAIL(in->error, "its VIEWPOINT is not a position and a quaternion of length 1");
}

static bool read_ascii_point(const reader *in, char *line)
{
    double values[SM_FIELD_OTHER] = {0};
    size_t column = 0;
    for (char *word; *(word = sm_next_word(&line)); column++)
        for (int field = 0; field < SM_FIELD_OTHER; field++)
            if (in->present >> field & 1 && in->slots[field].column == column &&
                !sm_next_number(&word, &values[field], in->error))
                return SM_FAIL_IN(in->error, "line %zu", in->text.line);
    if (column && in->cloud->points.count == in->point_count)
        return SM_FAIL(in->error,
                       "line %zu: the file goes on after the %zu points that the header declares",
                       in->text.line, in->point_count);
    if (column == in->columns)
        sm_cloud_add_point(in->cloud, values, in->present);
    return column == 0 || column == in->columns ||
           SM_FAIL(in->error, "line %zu has %zu values, and the header says %zu", in->text.line,
                   column, in->columns);
}

static bool read_ascii(reader *in)
{
    for (char *line; (line = sm_cursor_line(&in->text));)
        if (!read_ascii_point(in, line))
            return false;
    return in->cloud->points.count == in->point_count ||
           SM_FAIL(in->error, "line %zu: the file ends with %zu points, and the header says %zu",
                   in->text.line, in->cloud->points.count, in->point_count);
}

/* Compressed data holds each field of all the points in turn. */
static void read_packed(const reader *in, const char *data, bool by_field)
{
    for (size_t i = 0; i < in->point_count; i++) {
        double values[SM_FIELD_OTHER];
        for (int field = 0; field < SM_FIELD_OTHER; field++) {
            const slot *at = &in->slots[field];
            const size_t offset = by_field ? at->offset * in->point_count + i * at->type.size
                                           : at->offset + i * in->point_size;
            values[field] = sm_scalar_decode(at->type, data + offset, false);
        }
        sm_cloud_add_point(in->cloud, values, in->present);
    }
}

static bool read_compressed(reader *in, size_t size)
{
    uint32_t sizes[2];
    if (!sm_cursor_check_left(&in->text, sizeof sizes, in->error))
        return false;
    memcpy(sizes, in->text.at, sizeof sizes);
    in->text.at += sizeof sizes;
    if (!sm_cursor_check_left(&in->text, sizes[0], in->error))
        return false;
    const bool is_plausible = sizes[1] == size && size <= (size_t)sizes[0] * MAX_LZF_RATIO;
    char *data = is_plausible ? sm_alloc(size, 1) : NULL;
    const bool good = data && lzf_decompress(in->text.at, sizes[0], data, sizes[1]) == size;
    if (good)
        read_packed(in, data, true);
    free(data);
    return good || SM_FAIL(in->error, "byte %td: the compressed data is corrupt",
                           in->text.at - in->text.begin);
}

static bool read_points(reader *in)
{
    const char *form = in->data.items[0];
    if ((double)in->point_count * (double)in->point_size > SM_CLOUD_MAX_FILE)
        return SM_FAIL(in->error, "its %zu points pass the limit of %d MB", in->point_count,
                       SM_CLOUD_MAX_FILE >> 20);
    if (!sm_cloud_check_count((double)in->point_count, in->error))
        return false;
    const size_t size = in->point_count * in->point_size;
    if (strcasecmp(form, "ascii") == 0)
        return read_ascii(in);
    if (strcasecmp(form, "binary_compressed") == 0)
        return size == 0 || read_compressed(in, size);
    if (strcasecmp(form, "binary") != 0)
        return SM_FAIL(in->error,
                       "line %zu: its DATA is `%s`; we read ascii, binary and binary_compressed",
                       in->text.line, form);
    if (!sm_cursor_check_left(&in->text, size, in->error))
        return false;
    read_packed(in, in->text.at, false);
    return true;
}

bool sm_pcd_parse(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    reader in = {.text = file, .cloud = cloud, .error = error};
    return read_header(&in) && read_layout(&in) && read_viewpoint(&in) && read_points(&in);
}
