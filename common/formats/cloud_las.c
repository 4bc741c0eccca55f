/* ASPRS LAS files, versions 1.0 to 1.4, in every point format. All numbers are little-endian. */
#include <ctype.h>

#include "common/formats/cloud_formats.h"

/* Bytes into the public header. */
enum {
    AT_VERSION = 24,
    AT_HEADER_SIZE = 94,
    AT_POINTS_OFFSET = 96,
    AT_RECORD_COUNT = 100,
    AT_POINT_FORMAT = 104,
    AT_POINT_SIZE = 105,
    AT_LEGACY_POINT_COUNT = 107,
    AT_SCALES = 131,
    AT_OFFSETS = 155,
    OLD_HEADER_SIZE = 227,
    AT_LATE_RECORDS_OFFSET = 235, /* these three since 1.4 */
    AT_LATE_RECORD_COUNT = 243,
    AT_POINT_COUNT = 247,
    NEW_HEADER_SIZE = 375,
};

/* Bytes into a variable-length record, and the two kinds that describe coordinates. */
enum {
    AT_OWNER = 2,
    AT_KIND = 18,
    AT_LENGTH = 20,
    DESCRIPTION_SIZE = 32,
    WELL_KNOWN_TEXT = 2112,
    GEOTIFF_KEYS = 34735,
};

/* GeoTIFF's keys and values. */
enum {
    MODEL_TYPE = 1024,
    GEOGRAPHIC_MODEL = 2,
    LINEAR_UNITS = 3076,
    VERTICAL_UNITS = 4099,
    METRE = 9001,
};

#define REPROJECT "reproject it to metres, with `pdal translate` or `las2las`"

static size_t whole_at(const char *bytes, size_t size)
{
    const double value = sm_scalar_decode((sm_scalar){size, SM_UNSIGNED}, bytes, false);
    return (size_t)sm_min(value, UINT32_MAX);
}

static double double_at(const char *bytes)
{
    return sm_scalar_decode((sm_scalar){sizeof(double), SM_FLOATING}, bytes, false);
}

static bool check_geotiff_keys(const char *keys, size_t size, sm_error *error)
{
    for (size_t at = 8; at + 8 <= size; at += 8) {
        const size_t key = whole_at(keys + at, 2);
        const size_t value = whole_at(keys + at + 6, 2);
        if (key == MODEL_TYPE && value == GEOGRAPHIC_MODEL)
            return SM_FAIL(error, "its coordinates are degrees; " REPROJECT);
        if ((key == LINEAR_UNITS || key == VERTICAL_UNITS) && value && value != METRE)
            return SM_FAIL(error,
                           "its unit is not the metre (EPSG %zu), but most likely a foot; %s",
                           value, REPROJECT);
    }
    return true;
}

static bool check_well_known_text(const char *bytes, size_t size, sm_error *error)
{
    char *text = sm_alloc(size + 1, 1);
    for (size_t i = 0; i < size; i++)
        text[i] = (char)toupper((unsigned char)bytes[i]);
    const bool is_projected = strstr(text, "PROJCS[") || strstr(text, "PROJCRS[");
    const bool has_degrees = !is_projected && (strstr(text, "GEOGCS[") || strstr(text, "GEOGCRS["));
    const bool has_feet = strstr(text, "FOOT\"") || strstr(text, "UNIT[\"FOOT") ||
                          strstr(text, "FEET\"") || strstr(text, "\"FTUS\"");
    free(text);
    return (!has_degrees && !has_feet) ||
           SM_FAIL(error, "its coordinates are %s; " REPROJECT, has_degrees ? "degrees" : "feet");
}

/* Records before the points have lengths of 2 bytes, and those after them of 8. */
static bool check_units(sm_cursor file, size_t at, size_t count, size_t length_size,
                        sm_error *error)
{
    const size_t head_size = AT_LENGTH + length_size + DESCRIPTION_SIZE;
    for (size_t i = 0; i < count; i++) {
        if (!sm_cursor_check_left(&file, at + head_size, error))
            return false;
        const char *record = file.at + at;
        const size_t length = whole_at(record + AT_LENGTH, length_size);
        const size_t kind = whole_at(record + AT_KIND, 2);
        at += head_size + length;
        if (!sm_cursor_check_left(&file, at, error))
            return false;
        if (strncmp(record + AT_OWNER, "LASF_Projection", AT_KIND - AT_OWNER) != 0)
            continue;
        if ((kind == GEOTIFF_KEYS && !check_geotiff_keys(record + head_size, length, error)) ||
            (kind == WELL_KNOWN_TEXT && !check_well_known_text(record + head_size, length, error)))
            return false;
    }
    return true;
}

static bool read_points(sm_cursor file, size_t count, sm_cloud *cloud, sm_error *error)
{
    /* By format: the least size of a point, and where it keeps its time, if it has one. */
    static const struct {
        size_t size, time;
    } formats[] = {{20, 0},  {28, 20}, {26, 0},  {34, 20}, {57, 20}, {63, 20},
                   {30, 22}, {36, 22}, {38, 22}, {59, 22}, {67, 22}};
    const char *header = file.at;
    const size_t format = whole_at(header + AT_POINT_FORMAT, 1);
    const size_t size = whole_at(header + AT_POINT_SIZE, 2);
    const size_t offset = whole_at(header + AT_POINTS_OFFSET, 4);
    if (format >= SM_COUNT(formats) || size < formats[format].size || offset < OLD_HEADER_SIZE)
        return SM_FAIL(error, "byte %d: LAS has no points of format %zu and %zu bytes at byte %zu",
                       AT_POINT_FORMAT, format, size, offset);
    if (!count && sm_cursor_left(&file) >= offset + size)
        return SM_FAIL(error, "its header counts no points, as when a recording was cut off; mend "
                              "it with `lasinfo -repair`");
    if (!sm_cloud_check_count((double)count, error) ||
        !sm_cursor_check_left(&file, offset + count * size, error))
        return false;
    const unsigned present = 1U << SM_FIELD_INTENSITY | (formats[format].time > 0) << SM_FIELD_TIME;
    for (const char *point = header + offset; count--; point += size) {
        double values[SM_FIELD_OTHER] = {[SM_FIELD_INTENSITY] = (double)whole_at(point + 12, 2),
                                         [SM_FIELD_TIME] = double_at(point + formats[format].time)};
        for (size_t axis = 0; axis < 3; axis++)
            values[axis] = sm_scalar_decode((sm_scalar){4, SM_SIGNED}, point + 4 * axis, false) *
                               double_at(header + AT_SCALES + 8 * axis) +
                           double_at(header + AT_OFFSETS + 8 * axis);
        sm_cloud_add_point(cloud, values, present);
    }
    return true;
}

bool sm_las_parse(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    if (!sm_cursor_check_left(&file, OLD_HEADER_SIZE, error))
        return false;
    const char *header = file.at;
    if (whole_at(header + AT_POINT_FORMAT, 1) & 0xc0)
        return SM_FAIL(error, "it is a LAZ file; unpack it with `laszip -i in.laz -o out.las` or "
                              "`pdal translate in.laz out.las`");
    for (size_t axis = 0; axis < 3; axis++)
        if (!isnormal(double_at(header + AT_SCALES + 8 * axis)) ||
            !isfinite(double_at(header + AT_OFFSETS + 8 * axis)))
            return SM_FAIL(error, "byte %d: its scales or offsets make no sense", AT_SCALES);
    const bool is_new = header[AT_VERSION] == 1 && header[AT_VERSION + 1] >= 4;
    if (is_new && !sm_cursor_check_left(&file, NEW_HEADER_SIZE, error))
        return false;
    const size_t count = is_new ? whole_at(header + AT_POINT_COUNT, 8) : 0;
    return check_units(file, whole_at(header + AT_HEADER_SIZE, 2),
                       whole_at(header + AT_RECORD_COUNT, 4), 2, error) &&
           (!is_new || check_units(file, whole_at(header + AT_LATE_RECORDS_OFFSET, 8),
                                   whole_at(header + AT_LATE_RECORD_COUNT, 4), 8, error)) &&
           read_points(file, count ? count : whole_at(header + AT_LEGACY_POINT_COUNT, 4), cloud,
                       error);
}
