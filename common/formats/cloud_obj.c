/* Wavefront OBJ files: their vertices and faces. */
#include "common/formats/cloud_formats.h"

static bool read_vertex(char *rest, sm_cloud *cloud, sm_error *error)
{
    double values[SM_FIELD_OTHER] = {0};
    for (int axis = 0; axis < 3; axis++)
        if (!sm_next_number(&rest, &values[axis], error))
            return false;
    sm_cloud_add_point(cloud, values, 0);
    return sm_cloud_check_count((double)cloud->points.count, error);
}

/* A corner is "vertex/texture/normal". Vertices count from 1, or back from -1 for the latest. */
static bool read_face(char *rest, sm_cloud *cloud, sm_error *error)
{
    sm_face face = {.vertex_count = cloud->points.count};
    const size_t corners = cloud->corners.count;
    for (char *word; *(word = sm_next_word(&rest));) {
        double number = 0;
        word[strcspn(word, "/")] = '\0';
        if (!sm_next_number(&word, &number, error))
            return false;
        const double index = number < 0 ? (double)face.vertex_count + number : number - 1;
        if (!sm_is_count(index, (double)face.vertex_count - 1))
            return SM_FAIL(error, "%g is not one of the %zu vertices so far", number,
                           face.vertex_count);
        if (!sm_cloud_add_corner(cloud, &face, index, error))
            return false;
    }
    return cloud->corners.count > corners || SM_FAIL(error, "a face has fewer than three corners");
}

/* A line that ends in a backslash goes on in the next. */
static char *next_statement(sm_cursor *file)
{
    char *statement = sm_cursor_line(file);
    for (char *line = statement; line && sm_cursor_left(file);) {
        char *backslash = strchr(line, '#') ? NULL : strrchr(line, '\\');
        if (!backslash || backslash[1 + strspn(backslash + 1, " \t\r")])
            break;
        memset(backslash, ' ', (size_t)(file->at - backslash));
        line = sm_cursor_line(file);
    }
    if (statement)
        statement[strcspn(statement, "#")] = '\0';
    return statement;
}

bool sm_obj_parse(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    for (char *rest; (rest = next_statement(&file));) {
        const char *key = sm_next_word(&rest);
        if (strcmp(key, "surf") == 0)
            return SM_FAIL(error, "line %zu: it has curved surfaces; export it as polygons",
                           file.line);
        if ((strcmp(key, "v") == 0 && !read_vertex(rest, cloud, error)) ||
            (strcmp(key, "f") == 0 && !read_face(rest, cloud, error)))
            return SM_FAIL_IN(error, "line %zu", file.line);
    }
    return cloud->points.count || SM_FAIL(error, "it is no OBJ file: no line holds a vertex");
}
