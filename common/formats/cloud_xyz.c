/* Text with a point on each line: x, y and z, then anything; or as a header names them. */
#include "common/formats/cloud_formats.h"
#include "common/formats/table.h"
#include "common/formats/text_file.h"

#define NOT_A_CLOUD "not an OctoMap, or a PCD, PLY, LAS, VTK, OBJ, STL or xyz file"

bool sm_xyz_parse(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    /* The last two are text, so that a column of dates or blanks does not refuse the points. */
    static const sm_column columns[SM_FIELD_OTHER] = {
        {"x|xm|easting|east|points0", SM_COLUMN_NUMBER},
        {"y|ym|northing|north|points1", SM_COLUMN_NUMBER},
        {"z|zm|elevation|up|points2", SM_COLUMN_NUMBER},
        {"intensity", SM_COLUMN_TEXT},
        {"t|time|timestamp", SM_COLUMN_TEXT}};
    static const sm_text_table_form form = {columns, SM_COUNT(columns), 3, .may_count_rows = true};
    if (!sm_text_file_prepare(file.at, sm_cursor_left(&file), error))
        return SM_FAIL_IN(error, NOT_A_CLOUD);
    sm_text_table table;
    if (!sm_text_table_open(&table, file.at, &form, error) && !table.first_count)
        sm_error_prefix(error, NOT_A_CLOUD);
    cloud->unnamed_columns = table.is_by_name ? 0 : table.first_count;
    while (sm_text_table_next(&table)) {
        unsigned present = 0;
        for (int field = SM_FIELD_INTENSITY; field < SM_FIELD_OTHER; field++)
            if (table.texts[field] && sm_decimal_read(table.texts[field], &table.numbers[field]))
                present |= 1U << field;
        sm_cloud_add_point(cloud, table.numbers, present);
        if (!sm_cloud_check_count((double)cloud->points.count, error))
            sm_text_table_refuse(&table);
    }
    return sm_text_table_close(&table);
}
