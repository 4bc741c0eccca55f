/* STL files, as text or binary: triangles that share no vertices. */
#include <strings.h>

#include "common/formats/cloud_formats.h"

enum {
    AT_COUNT = 80,
    HEADER_SIZE = 84,
    TRIANGLE_SIZE = 50, /* a normal, three corners, and two spare bytes */
    VECTOR_SIZE = 12,
};

static size_t binary_size(sm_cursor file)
{
    if (sm_cursor_left(&file) < HEADER_SIZE)
        return HEADER_SIZE;
    const double count = sm_scalar_decode((sm_scalar){4, SM_UNSIGNED}, file.at + AT_COUNT, false);
    return HEADER_SIZE + TRIANGLE_SIZE * (size_t)count;
}

bool sm_stl_is_binary(sm_cursor file)
{
    return sm_cursor_left(&file) > HEADER_SIZE && binary_size(file) == sm_cursor_left(&file);
}

static void add_vertex(sm_cloud *cloud, const double values[SM_FIELD_OTHER])
{
    SM_PUSH(cloud->corners, (uint32_t)cloud->points.count);
    sm_cloud_add_point(cloud, values, 0);
}

static bool read_binary(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    if (!sm_cursor_check_left(&file, binary_size(file), error))
        return false;
    if (sm_cursor_left(&file) >= binary_size(file) + TRIANGLE_SIZE)
        return SM_FAIL(error, "byte %zu: the file goes on after the triangles that it counts",
                       binary_size(file));
    cloud->is_single = true;
    for (size_t at = HEADER_SIZE; at < binary_size(file); at += TRIANGLE_SIZE)
        for (size_t corner = 1; corner <= 3; corner++) {
            const char *vector = file.at + at + corner * VECTOR_SIZE;
            double values[SM_FIELD_OTHER] = {0};
            for (size_t axis = 0; axis < 3; axis++)
                values[axis] =
                    sm_scalar_decode((sm_scalar){4, SM_FLOATING}, vector + 4 * axis, false);
            add_vertex(cloud, values);
        }
    return true;
}

static bool read_vertex(char *rest, sm_cloud *cloud, sm_error *error)
{
    double values[SM_FIELD_OTHER] = {0};
    for (int axis = 0; axis < 3; axis++)
        if (!sm_next_number(&rest, &values[axis], error))
            return false;
    add_vertex(cloud, values);
    return sm_cloud_check_count((double)cloud->points.count, error);
}

static bool read_text(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    size_t facets = 0;
    bool is_ended = false;
    for (char *rest; (rest = sm_cursor_line(&file));) {
        const char *key = sm_next_word(&rest);
        if (strcasecmp(key, "vertex") == 0 && !read_vertex(rest, cloud, error))
            return SM_FAIL_IN(error, "line %zu", file.line);
        if (*key && *key != '\x1a')
            is_ended = strcasecmp(key, "endsolid") == 0;
        facets += strcasecmp(key, "endfacet") == 0;
        if ((is_ended || strcasecmp(key, "endfacet") == 0) && cloud->corners.count != 3 * facets)
            return SM_FAIL(error, "line %zu: a facet is not a whole triangle", file.line);
    }
    return is_ended ||
           SM_FAIL(error, "line %zu: the file ends early, before `endsolid`", file.line);
}

bool sm_stl_parse(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    const bool is_binary = sm_stl_is_binary(file) || strlen(file.at) < sm_cursor_left(&file);
    return (is_binary ? read_binary : read_text)(file, cloud, error);
}
