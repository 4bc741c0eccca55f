#include "common/formats/cloud_file.h"

#include <assert.h>
#include <strings.h>

#include "common/formats/cloud_formats.h"

typedef bool cloud_parser(sm_cursor file, sm_cloud *cloud, sm_error *error);

static bool begins_with(const char *text, const char *mark)
{
    return strncmp(text, mark, strlen(mark)) == 0;
}

static bool begins_with_word(const char *text, const char *word)
{
    return strncasecmp(text, word, strlen(word)) == 0 && strchr(" \t\r\n", text[strlen(word)]);
}

static const char *after_comments(const char *text)
{
    for (text += strspn(text, " \t\r\n"); *text == '#'; text += strspn(text, " \t\r\n"))
        text += strcspn(text, "\r\n");
    return text;
}

static bool is_pcd(const char *text)
{
    const char *first = after_comments(text);
    return begins_with_word(text, "# .PCD") || begins_with_word(first, "VERSION") ||
           begins_with_word(first, "FIELDS") || begins_with_word(first, "COLUMNS");
}

static bool is_obj(const char *text)
{
    static const char *const openings[] = {"v ", "v\t", "vn ",     "vt ",
                                           "o ", "g ",  "mtllib ", "usemtl "};
    text = after_comments(text);
    for (size_t i = 0; i < SM_COUNT(openings); i++)
        if (begins_with(text, openings[i]))
            return strstr(text, "\nv ") || strstr(text, "\rv ") || *text == 'v';
    return false;
}

static cloud_parser *parser_for(const char *name, sm_cursor file)
{
    const char *text = file.at;
    const bool is_binary = strlen(text) < sm_cursor_left(&file);
    if (begins_with(text, "LASF"))
        return sm_las_parse;
    if (begins_with_word(text, "ply"))
        return sm_ply_parse;
    if (is_pcd(text))
        return sm_pcd_parse;
    if (begins_with_word(text, "# vtk DataFile"))
        return sm_vtk_parse;
    if (sm_file_has_ending(name, ".bin"))
        return sm_kitti_parse;
    if (sm_stl_is_binary(file) || (is_binary && sm_file_has_ending(name, ".stl")) ||
        (begins_with_word(after_comments(text), "solid") && strcasestr(text, "facet")))
        return sm_stl_parse;
    return !is_binary && (is_obj(text) || sm_file_has_ending(name, ".obj")) ? sm_obj_parse
                                                                            : sm_xyz_parse;
}

/* Files that users may well take for clouds. */
static bool check_not_foreign(const char *data, sm_error *error)
{
    static const char replay[] = "replay it with `python3 -m spheremap.ros`";
    static const char legacy[] = "save it from ParaView as a legacy .vtk or a PLY";
    static const struct {
        const char *mark, *kind, *advice;
    } kinds[] = {
        {"#ROSBAG", "a ROS bag", replay},
        {"\x89MCAP", "an MCAP recording", replay},
        {"ASTM-E57", "an E57 file",
         "convert it with `pdal translate in.e57 out.las`, or in CloudCompare"},
        {"<VTKFile", "an XML VTK file", legacy},
        {"\x1f\x8b\x08", "compressed by gzip", "unpack it"},
        {"PK\x03\x04", "a zip archive", "unpack it"},
        {"# Octomap", "an OctoMap", "a point cloud was expected"},
        {"version https://git-lfs", "a Git LFS pointer", "run `git lfs pull`"},
    };
    if (begins_with(data, "<?xml") && strstr(data, "<VTKFile"))
        data = strstr(data, "<VTKFile");
    for (size_t i = 0; i < SM_COUNT(kinds); i++)
        if (begins_with(data, kinds[i].mark))
            return SM_FAIL(error, "it is %s; %s", kinds[i].kind, kinds[i].advice);
    return true;
}

/* A miss may well have no intensity. A hit without one must not pass for a weak return. */
static void drop_partial_fields(sm_cloud *cloud)
{
    if (cloud->times.count != cloud->points.count)
        cloud->times.count = 0;
    if (cloud->intensities.count != cloud->points.count)
        cloud->intensities.count = 0;
    for (size_t i = 0; i < cloud->intensities.count; i++) {
        if (!isnan(cloud->intensities.items[i]))
            continue;
        cloud->intensities.items[i] = 0;
        if (sm_cloud_is_hit(cloud, cloud->points.items[i]))
            cloud->intensities.count = 0;
    }
}

/* No header gives the unit. Drivers write seconds or whole nanoseconds, and a sweep that took a
 * million of them did not take seconds. */
static void put_times_in_seconds(sm_cloud *cloud)
{
    double first = INFINITY;
    double last = -INFINITY;
    SM_EACH (time, cloud->times) {
        if (*time != floor(*time))
            return;
        first = sm_min(first, *time);
        last = sm_max(last, *time);
    }
    if (last - first >= 1e6 || first > 1e17)
        SM_EACH (time, cloud->times)
            *time /= 1e9;
}

bool sm_cloud_parse(const char *name, char *data, size_t size, sm_cloud *cloud, sm_error *error)
{
    sm_cloud_clear(cloud);
    if (size == 0)
        return SM_FAIL(error, "it is empty");
    const sm_cursor file = sm_cursor_on(data, size);
    if (!check_not_foreign(file.at, error) || !parser_for(name, file)(file, cloud, error))
        return false;
    drop_partial_fields(cloud);
    assert(cloud->corners.count % 3 == 0);
    put_times_in_seconds(cloud);
    return true;
}

bool sm_cloud_read_file(const char *path, sm_cloud *cloud, sm_error *error)
{
    sm_bytes file = {0};
    if (!sm_file_read(path, SM_CLOUD_MAX_FILE, &file, error))
        return false;
    const bool good = sm_cloud_parse(path, (char *)file.items, file.count, cloud, error);
    SM_FREE(file);
    return good || SM_FAIL_IN(error, "%s", path);
}
