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

/* Where x, y or z lies in a point. */
typedef struct {
    size_t column, offset, size;
} coordinate;

typedef struct {
    sm_lines text;
    words fields, sizes, types, counts, width, height, points, viewpoint, data;
    size_t point_count, point_size, columns;
    coordinate axes[3];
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
    for (char *line; !in->data.count && (line = sm_lines_next(&in->text));) {
        char *rest = NULL;
        const char *key = strtok_r(line, " \t\r", &rest);
        for (size_t i = 0; key && i < SM_COUNT(entries); i++) {
            words *values = entries[i].values;
            if (strcasecmp(key, entries[i].key) != 0)
                continue;
            for (char *word; (word = strtok_r(NULL, " \t\r", &rest));) {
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
    if (values->count && (!sm_text_to_number(values->items[index], &value) || value < 0 ||
                          value > SM_CLOUD_MAX_FILE || value != floor(value)))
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
        const char *axis = name[1] ? NULL : strchr("xyz", name[0] | 0x20);
        const bool is_float = i >= in->types.count || strcasecmp(in->types.items[i], "F") == 0;
        if (size > sizeof(double) ||
            (axis && (!is_float || count == 0 || (size != 4 && size != 8))))
            return SM_FAIL(in->error,
                           "the field `%s` is not of a kind that we read: coordinates are floats "
                           "of 4 or 8 bytes",
                           name);
        if (axis)
            in->axes[*axis - 'x'] = (coordinate){in->columns, in->point_size, size};
        in->columns += count;
        in->point_size += size * count;
    }
    for (int axis = 0; axis < 3; axis++)
        if (!in->axes[axis].size)
            return SM_FAIL(in->error, "it has no field `%c`", 'x' + axis);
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
    double xyz[3] = {0};
    size_t column = 0;
    char *rest = NULL;
    for (char *word = strtok_r(line, " \t\r", &rest); word;
         word = strtok_r(NULL, " \t\r", &rest), column++)
        for (int axis = 0; axis < 3; axis++) {
            char *end = NULL;
            if (in->axes[axis].column != column)
                continue;
            xyz[axis] = strtod(word, &end);
            if (*end)
                return SM_FAIL(in->error, "line %zu: `%s` is not a number", in->text.line, word);
        }
    if (column && in->cloud->points.count == in->point_count)
        return SM_FAIL(in->error,
                       "line %zu: the file goes on after the %zu points that the header declares",
                       in->text.line, in->point_count);
    if (column == in->columns)
        SM_PUSH(in->cloud->points, (sm_vec){xyz[0], xyz[1], xyz[2]});
    return column == 0 || column == in->columns ||
           SM_FAIL(in->error, "line %zu has %zu values, and the header says %zu", in->text.line,
                   column, in->columns);
}

static bool read_ascii(reader *in)
{
    for (char *line; (line = sm_lines_next(&in->text));)
        if (!read_ascii_point(in, line))
            return false;
    return in->cloud->points.count == in->point_count ||
           SM_FAIL(in->error, "line %zu: the file ends with %zu points, and the header says %zu",
                   in->text.line, in->cloud->points.count, in->point_count);
}

/* Compressed data holds each field of all the points in turn. */
static void read_packed(const reader *in, const char *data, bool by_field)
{
    in->cloud->is_single = in->axes[0].size == sizeof(float);
    for (size_t i = 0; i < in->point_count; i++) {
        double xyz[3];
        for (int axis = 0; axis < 3; axis++) {
            const coordinate *at = &in->axes[axis];
            const char *value = data + (by_field ? at->offset * in->point_count + i * at->size
                                                 : at->offset + i * in->point_size);
            float single = 0;
            memcpy(at->size == sizeof single ? (void *)&single : &xyz[axis], value, at->size);
            if (at->size == sizeof single)
                xyz[axis] = single;
        }
        SM_PUSH(in->cloud->points, (sm_vec){xyz[0], xyz[1], xyz[2]});
    }
}

static bool check_left(const reader *in, size_t needed)
{
    return needed <= (size_t)(in->text.end - in->text.at) ||
           SM_FAIL(in->error, "byte %td: the file ends early; its points need %zu bytes more",
                   in->text.end - in->text.begin, needed - (size_t)(in->text.end - in->text.at));
}

static bool read_compressed(reader *in, size_t size)
{
    uint32_t sizes[2];
    if (!check_left(in, sizeof sizes))
        return false;
    memcpy(sizes, in->text.at, sizeof sizes);
    in->text.at += sizeof sizes;
    if (!check_left(in, sizes[0]))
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
    if (!check_left(in, size))
        return false;
    read_packed(in, in->text.at, false);
    return true;
}

bool sm_pcd_parse(sm_lines text, sm_cloud *cloud, sm_error *error)
{
    reader in = {.text = text, .cloud = cloud, .error = error};
    return read_header(&in) && read_layout(&in) && read_viewpoint(&in) && read_points(&in);
}
