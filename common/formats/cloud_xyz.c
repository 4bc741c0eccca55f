/* Text with a point on each line: x, y and z, then anything; or as a header names them. */
#include "common/formats/cloud_formats.h"
#include "common/formats/rows.h"

bool sm_xyz_parse(char *text, sm_cloud *cloud, sm_error *error)
{
    static const char *const names[] = {"x|xm|easting|east|points0", "y|ym|northing|north|points1",
                                        "z|zm|elevation|up|points2"};
    sm_rows rows;
    if (!sm_rows_begin(&rows, text, names, SM_COUNT(names), error))
        sm_error_prefix(error, "not an OctoMap, PCD, PLY or xyz file");
    double xyz[3];
    for (bool more = !rows.failed && sm_rows_follow_header(&rows, 0);
         more && sm_rows_read(&rows, xyz, 3); more = sm_rows_next(&rows)) {
        SM_PUSH(cloud->points, (sm_vec){xyz[0], xyz[1], xyz[2]});
        rows.failed = !sm_cloud_check_count((double)cloud->points.count, error);
    }
    return sm_rows_end(&rows) &&
           (isnan(rows.stated) || rows.stated == (double)cloud->points.count ||
            SM_FAIL(error, "line %zu: the file ends with %zu points, and its head says %.15g",
                    rows.row.line, cloud->points.count, rows.stated));
}
