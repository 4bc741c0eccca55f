#include <strings.h>

#include "common/formats/cloud_formats.h"
#include "common/formats/text_file.h"

char *sm_lines_next(sm_lines *lines)
{
    if (lines->at == lines->end)
        return NULL;
    char *line = lines->at;
    char *end = memchr(line, '\n', (size_t)(lines->end - line));
    lines->at = end ? end + 1 : lines->end;
    if (end)
        *end = '\0';
    lines->line++;
    return line;
}

bool sm_cloud_check_count(double count, sm_error *error)
{
    return count <= SM_CLOUD_MAX_POINTS ||
           SM_FAIL(error, "it has more than %d points; thin it or crop it", SM_CLOUD_MAX_POINTS);
}

static bool begins_with_word(const char *text, const char *word)
{
    return strncasecmp(text, word, strlen(word)) == 0 && strchr(" \t\r\n", text[strlen(word)]);
}

static bool is_pcd(const char *text)
{
    if (begins_with_word(text, "# .PCD"))
        return true;
    for (text += strspn(text, " \t\r\n"); *text == '#'; text += strspn(text, " \t\r\n"))
        text += strcspn(text, "\n");
    return begins_with_word(text, "VERSION") || begins_with_word(text, "FIELDS") ||
           begins_with_word(text, "COLUMNS");
}

static bool has_header(const char *text)
{
    return begins_with_word(text, "ply") || is_pcd(text);
}

static bool parse_with_header(sm_lines text, sm_cloud *cloud, sm_error *error)
{
    return (is_pcd(text.at) ? sm_pcd_parse : sm_ply_parse)(text, cloud, error);
}

/* Files that users may well take for clouds. */
static bool check_not_foreign(const char *data, sm_error *error)
{
    static const char replay[] = "replay it with `python3 -m spheremap.ros`";
    static const char convert[] = "save it as PLY, PCD or xyz text";
    static const struct {
        const char *magic, *kind, *advice;
    } kinds[] = {
        {"#ROSBAG", "a ROS bag", replay},
        {"\x89MCAP", "an MCAP recording", replay},
        {"LASF", "a LAS file", convert},
        {"ASTM-E57", "an E57 file", convert},
        {"\x1f\x8b", "compressed by gzip", "unpack it"},
        {"PK\x03\x04", "a zip archive", "unpack it"},
        {"# Octomap", "an OctoMap", "a point cloud was expected"},
        {"version https://git-lfs", "a Git LFS pointer", "run `git lfs pull`"},
    };
    for (size_t i = 0; i < SM_COUNT(kinds); i++)
        if (strncmp(data, kinds[i].magic, strlen(kinds[i].magic)) == 0)
            return SM_FAIL(error, "it is %s; %s", kinds[i].kind, kinds[i].advice);
    return true;
}

bool sm_cloud_parse(char *data, size_t size, sm_cloud *cloud, sm_error *error)
{
    cloud->points.count = cloud->corners.count = 0;
    cloud->viewpoint = SM_IDENTITY;
    cloud->is_organised = cloud->is_single = false;
    if (size == 0)
        return SM_FAIL(error, "it is empty");
    if (!check_not_foreign(data, error))
        return false;
    static const char mark[] = "\xef\xbb\xbf";
    char *first = data + (strncmp(data, mark, strlen(mark)) == 0 ? strlen(mark) : 0);
    if (has_header(first))
        return parse_with_header((sm_lines){data, first, data + size, 0}, cloud, error);
    char *text = sm_text_decode((const uint8_t *)data, size);
    if (!text)
        return SM_FAIL(error, "not an OctoMap, PCD or PLY file, and not text");
    const bool good =
        has_header(text)
            ? parse_with_header((sm_lines){text, text, text + strlen(text), 0}, cloud, error)
            : sm_xyz_parse(text, cloud, error);
    free(text);
    return good;
}

bool sm_cloud_read_file(const char *path, sm_cloud *cloud, sm_error *error)
{
    sm_bytes file = {0};
    if (!sm_file_read(path, SM_CLOUD_MAX_FILE, &file, error))
        return false;
    const bool good = sm_cloud_parse((char *)file.items, file.count, cloud, error);
    SM_FREE(file);
    return good || SM_FAIL_IN(error, "%s", path);
}

void sm_cloud_as_scan(const sm_cloud *cloud, sm_floats *points)
{
    SM_RESIZE(*points, 3 * cloud->points.count);
    float *out = points->items;
    SM_EACH (point, cloud->points) {
        /* Drivers write a miss as zero, wherever the sensor stands. */
        const sm_vec seen =
            sm_dot(*point, *point) == 0 ? *point : sm_pose_undo(&cloud->viewpoint, *point);
        *out++ = (float)seen.x;
        *out++ = (float)seen.y;
        *out++ = (float)seen.z;
    }
}

void sm_cloud_free(sm_cloud *cloud)
{
    SM_FREE(cloud->points);
    SM_FREE(cloud->corners);
}
