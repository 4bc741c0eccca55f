#include "client/cli/point_list.h"

#include <jansson.h>

#include "client/cli/sheet.h"
#include "common/formats/text_file.h"

static bool read_json(const char *text, sm_point_list *points, sm_error *error)
{
    json_error_t fault;
    json_t *path = json_loads(text, 0, &fault);
    if (!path)
        return SM_FAIL(error, "line %d: %s; it should hold one path from `plan --json`", fault.line,
                       fault.text);
    const json_t *exported = json_object_get(path, "paths");
    const json_t *list = json_object_get(
        json_array_size(exported) == 1 ? json_array_get(exported, 0) : path, "points");
    bool good = json_array_size(list) > 0;
    for (size_t i = 0; good && i < json_array_size(list); i++) {
        spheremap_point point = {0, 0, 0};
        good = json_unpack(json_array_get(list, i), "[FFF!]", &point.x, &point.y, &point.z) == 0;
        SM_PUSH(*points, point);
    }
    json_decref(path);
    return good || SM_FAIL(error, "it is not one path whose `points` are a list of [x, y, z]");
}

static bool read_csv(const char *text, sm_point_list *points, sm_error *error)
{
    static const sm_column columns[] = {{"x", SM_COLUMN_NUMBER},
                                        {"y", SM_COLUMN_NUMBER},
                                        {"z", SM_COLUMN_NUMBER},
                                        {"waypoint", SM_COLUMN_TEXT}};
    sm_sheet sheet;
    bool good = sm_sheet_parse(&sheet, text, columns, SM_COUNT(columns), error);
    for (size_t row = 0; good && row < sheet.row_count; row++) {
        const sm_sheet_cell *cells = sm_sheet_row(&sheet, row);
        SM_PUSH(*points, (spheremap_point){cells[0].number, cells[1].number, cells[2].number});
        if (row && cells[3].text && strcmp(cells[3].text, "0") == 0)
            good =
                SM_FAIL(error, "line %zu: a second path begins; it should hold one", cells[3].line);
    }
    sm_sheet_free(&sheet);
    return good;
}

bool sm_point_list_read(const char *path, sm_point_list *points, sm_error *error)
{
    char *text = sm_text_file_read(path, error);
    if (!text)
        return false;
    const bool good =
        (text[strspn(text, " \t\n")] == '{' ? read_json : read_csv)(text, points, error);
    free(text);
    return good || SM_FAIL_IN(error, "%s", path);
}
