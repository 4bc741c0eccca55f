#include "client/cli/point_list.h"

#include <jansson.h>

#include "common/formats/table.h"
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
    sm_text_table table;
    sm_text_table_open(&table, text, &SM_TABLE_OF(columns), error);
    while (sm_text_table_next(&table)) {
        SM_PUSH(*points, (spheremap_point){table.numbers[0], table.numbers[1], table.numbers[2]});
        if (table.rows > 1 && table.texts[3] && strcmp(table.texts[3], "0") == 0) {
            sm_error_set(error, "a second path begins; it should hold one");
            sm_text_table_refuse(&table);
        }
    }
    return sm_text_table_close(&table);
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
