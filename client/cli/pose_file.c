#include "client/cli/pose_file.h"

#include <ctype.h>

#include "common/text.h"
#include "common/text_file.h"

enum {
    TUM_FIELDS = 8,
    KITTI_FIELDS = 12,
    MATRIX_FIELDS = 16, /* KITTI's, with the last row written out */
};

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
    *out = (sm_timed_pose){n[0], {{n[1], n[2], n[3]}, {n[4], n[5], n[6], n[7]}}};
    return sm_quaternion_normalise(&out->pose.rotation) ||
           SM_FAIL(error, "the quaternion is not a rotation: its length is %g, not 1",
                   sm_quaternion_norm(out->pose.rotation));
}

/* A comma parts fields unless something else does and no number has a point. */
static bool read_numbers(char *line, double *numbers, int *count, sm_error *error)
{
    if (!strchr(line, '.') && strpbrk(line, " \t;") && !strstr(line, ", "))
        for (char *comma; (comma = strchr(line, ','));)
            *comma = '.';
    *count = 0;
    char *rest = NULL;
    for (char *field = strtok_r(line, " \t,;\"", &rest); field;
         field = strtok_r(NULL, " \t,;\"", &rest), ++*count)
        if (*count < MATRIX_FIELDS && !sm_text_to_number(field, &numbers[*count]))
            return SM_FAIL(error, "`%s` is not a finite number", field);
    return true;
}

/* A header with the quaternion's w first would otherwise be read as another rotation. */
static bool check_title(const char *line, sm_error *error)
{
    const char *w = strcasestr(line, "qw");
    const char *x = strcasestr(line, "qx");
    return !w || !x || x < w ||
           SM_FAIL(error, "qw stands before qx; the order must be t x y z qx qy qz qw");
}

static bool read_line(char *line, sm_route *route, int *fields, sm_error *error)
{
    const char *first = line + strspn(line, " \t,;\"");
    const bool is_title =
        !route->count && isalpha((unsigned char)*first) && strtod(first, NULL) == 0;
    if (*first == '#' || *first == '%' || is_title)
        return check_title(line, error);
    double numbers[MATRIX_FIELDS];
    int count = 0;
    if (!read_numbers(line, numbers, &count, error))
        return false;
    if (count == 0)
        return true;
    if (count != TUM_FIELDS && count != KITTI_FIELDS && count != MATRIX_FIELDS)
        return SM_FAIL(
            error, "it has %d numbers; a TUM pose has 8 (t x y z qx qy qz qw), and a KITTI pose 12",
            count);
    if (route->count && count != *fields)
        return SM_FAIL(error, "it has %d numbers, and the lines before it %d", count, *fields);
    *fields = count;
    SM_PUSH(*route, (sm_timed_pose){0});
    return (count == TUM_FIELDS ? read_tum : read_matrix)(numbers, &SM_LAST(*route), error);
}

bool sm_pose_file_read(const char *path, sm_route *route, sm_error *error)
{
    char *text = sm_text_file_read(path, error);
    bool good = text != NULL;
    int fields = 0;
    size_t number = 1;
    for (char *rest = text; good && rest; number++)
        good = read_line(strsep(&rest, "\n"), route, &fields, error) ||
               SM_FAIL_IN(error, "%s: line %zu", path, number);
    free(text);
    return good;
}
