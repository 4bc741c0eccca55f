#include "client/cli/pose_file.h"

#include "common/formats/rows.h"
#include "common/formats/text_file.h"

enum {
    TUM_FIELDS = 8,
    KITTI_FIELDS = 12,
    MATRIX_FIELDS = 16, /* KITTI's, with the last row written out */
};

/* Since 1970, more than this is nanoseconds, as ROS and EuRoC write them. */
#define MOST_SECONDS 1e17

/* From the largest of the four components, which alone is sure to be far from zero. */
static sm_quaternion quaternion_of(sm_vec x, sm_vec y, sm_vec z)
{
    const sm_quaternion scaled[] = {
        {1 + x.x - y.y - z.z, x.y + y.x, x.z + z.x, y.z - z.y},
        {x.y + y.x, 1 - x.x + y.y - z.z, y.z + z.y, z.x - x.z},
        {x.z + z.x, y.z + z.y, 1 - x.x - y.y + z.z, x.y - y.x},
        {y.z - z.y, z.x - x.z, x.y - y.x, 1 + x.x + y.y + z.z},
    };
    sm_quaternion best = scaled[0];
    for (size_t i = 1; i < SM_COUNT(scaled); i++)
        if (sm_quaternion_norm(scaled[i]) > sm_quaternion_norm(best))
            best = scaled[i];
    const double norm = sm_quaternion_norm(best);
    return (sm_quaternion){best.x / norm, best.y / norm, best.z / norm, best.w / norm};
}

static bool read_matrix(const double *m, sm_timed_pose *out, sm_error *error)
{
    if (fabs(m[12]) + fabs(m[13]) + fabs(m[14]) + fabs(m[15] - 1) > 1e-4)
        return SM_FAIL(error, "the matrix does not end in 0 0 0 1; write it row by row");
    const sm_vec axes[3] = {{m[0], m[4], m[8]}, {m[1], m[5], m[9]}, {m[2], m[6], m[10]}};
    const sm_quaternion q = quaternion_of(axes[0], axes[1], axes[2]);
    *out = (sm_timed_pose){NAN, {{m[3], m[7], m[11]}, q}};
    for (int i = 0; i < 3; i++)
        if (!(sm_distance(sm_rotate(q, (sm_vec){i == 0, i == 1, i == 2}), axes[i]) < 0.01))
            return SM_FAIL(error, "the matrix is not a rotation: it scales, shears or mirrors");
    return true;
}

static bool read_tum(const double *n, sm_timed_pose *out, sm_error *error)
{
    *out = (sm_timed_pose){n[0] > MOST_SECONDS ? n[0] / 1e9 : n[0],
                           {{n[1], n[2], n[3]}, {n[4], n[5], n[6], n[7]}}};
    return sm_quaternion_normalise(&out->pose.rotation) ||
           SM_FAIL(error, "the quaternion is not a rotation: its length is %g, not 1",
                   sm_quaternion_norm(out->pose.rotation));
}

static bool read_pose(sm_rows *rows, bool is_matrix, sm_timed_pose *out)
{
    const size_t count = is_matrix ? rows->first_count : TUM_FIELDS;
    double numbers[MATRIX_FIELDS] = {[MATRIX_FIELDS - 1] = 1};
    if (!sm_rows_read(rows, numbers, count))
        return false;
    bool good = true;
    const bool lacks_time = !is_matrix && rows->is_by_name && !sm_rows_has(rows, 0);
    for (size_t i = lacks_time; good && i < count; i++)
        good =
            isfinite(numbers[i]) || SM_FAIL(rows->error, "`%g` is not a finite number", numbers[i]);
    return (good && (is_matrix ? read_matrix : read_tum)(numbers, out, rows->error)) ||
           SM_FAIL_IN(rows->error, "line %zu", rows->row.line);
}

static bool read_poses(sm_rows *rows, sm_route *route)
{
    const size_t count = rows->row.fields.count;
    const bool names_quaternion = sm_rows_has(rows, TUM_FIELDS - 1);
    const bool is_matrix = !names_quaternion && (count == KITTI_FIELDS || count == MATRIX_FIELDS);
    if (!is_matrix && !sm_rows_follow_header(rows, 1))
        return false;
    if (!is_matrix && !rows->is_by_name && count != TUM_FIELDS)
        return SM_FAIL(rows->error,
                       "line %zu: it has %zu numbers; a TUM pose has 8 (t x y z qx qy qz qw), and "
                       "a KITTI pose 12",
                       rows->row.line, count);
    do {
        SM_PUSH(*route, (sm_timed_pose){0});
        if (!read_pose(rows, is_matrix, &SM_LAST(*route)))
            return false;
    } while (sm_rows_next(rows));
    return true;
}

bool sm_pose_file_parse(char *text, sm_route *route, sm_error *error)
{
    static const char *const names[TUM_FIELDS] = {
        "t|time|timestamp|timestampns|stamp", "x|tx|px|posx|prsrx|*positionx",
        "y|ty|py|posy|prsry|*positiony",      "z|tz|pz|posz|prsrz|*positionz",
        "qx|quatx|qrsx|*orientationx",        "qy|quaty|qrsy|*orientationy",
        "qz|quatz|qrsz|*orientationz",        "qw|quatw|qrsw|*orientationw"};
    sm_rows rows;
    if (sm_rows_begin(&rows, text, names, TUM_FIELDS, error) && !read_poses(&rows, route))
        rows.failed = true;
    return sm_rows_end(&rows);
}

bool sm_pose_file_read(const char *path, sm_route *route, sm_error *error)
{
    char *text = sm_text_file_read(path, error);
    const bool good =
        text && (sm_pose_file_parse(text, route, error) || SM_FAIL_IN(error, "%s", path));
    free(text);
    return good;
}
