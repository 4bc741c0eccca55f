#include "common/formats/pose_file.h"

#include "common/formats/cloud.h"
#include "common/formats/table.h"
#include "common/formats/text_file.h"

#define ROUNDED_POSITIONS                                                                          \
    "so far from the origin, floats or too few digits have rounded its positions to %g m; export " \
    "them with more digits, or from a nearer origin"

enum {
    TUM_FIELDS = 8,
    KITTI_FIELDS = 12,
    MATRIX_FIELDS = 16, /* KITTI's, with the last row written out */
};

/* The columns after TUM's own, which only a header can name. */
enum {
    SENSOR_STAMP = TUM_FIELDS, /* where `t` is the time at which a message came */
    NANOSECONDS,
    FILE_NAME,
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

static bool read_matrix(const double *m, sm_pose *out, sm_error *error)
{
    if (fabs(m[12]) + fabs(m[13]) + fabs(m[14]) + fabs(m[15] - 1) > 1e-4)
        return SM_FAIL(error, "the matrix does not end in 0 0 0 1; write it row by row");
    const sm_vec axes[3] = {{m[0], m[4], m[8]}, {m[1], m[5], m[9]}, {m[2], m[6], m[10]}};
    const sm_quaternion q = quaternion_of(axes[0], axes[1], axes[2]);
    *out = (sm_pose){{m[3], m[7], m[11]}, q};
    for (int i = 0; i < 3; i++)
        if (!(sm_distance(sm_rotate(q, (sm_vec){i == 0, i == 1, i == 2}), axes[i]) < 0.01))
            return SM_FAIL(error, "the matrix is not a rotation: it scales, shears or mirrors");
    return true;
}

static bool check_finite(const sm_text_table *table)
{
    for (size_t i = 0; i < table->form.count; i++)
        if (table->texts[i] && table->form.columns[i].kind != SM_COLUMN_TEXT &&
            !isfinite(table->numbers[i]))
            return SM_FAIL(table->error, "`%s` is not a finite number", table->texts[i]);
    return true;
}

/* A printer that runs out of digits turns to an exponent: 5403112.6 becomes 5.40311e+06. */
static bool check_digits(const sm_text_table *table, size_t x_column, size_t stride)
{
    for (size_t column = x_column; column <= x_column + 2 * stride; column += stride) {
        const char *exponent = strpbrk(table->texts[column], "eE");
        const char *mark = strpbrk(table->texts[column], ".,");
        if (!exponent || !mark || fabs(table->numbers[column]) < 1e5)
            continue;
        const double step = pow(10, strtod(exponent + 1, NULL) - (double)(exponent - mark - 1));
        if (step > SM_COARSEST_ROUNDING)
            return SM_FAIL(table->error, ROUNDED_POSITIONS, step);
    }
    return true;
}

/* Floats that were printed in full show only in the steps between many of them. */
static bool check_rounding(const sm_route *route, sm_error *error)
{
    sm_cloud positions = {0};
    SM_EACH (step, *route)
        SM_PUSH(positions.points, step->pose.position);
    const double rounding = sm_extent(sm_cloud_rounding(&positions));
    sm_cloud_free(&positions);
    return rounding <= SM_COARSEST_ROUNDING || SM_FAIL(error, ROUNDED_POSITIONS, rounding);
}

static bool read_tum(const sm_text_table *table, sm_pose_file *file)
{
    const double *n = table->numbers;
    double time = n[SENSOR_STAMP] > 0 || isnan(n[0]) ? n[SENSOR_STAMP] : n[0];
    if (table->texts[NANOSECONDS] && time == floor(time))
        time += n[NANOSECONDS] / 1e9;
    SM_PUSH(file->route, (sm_timed_pose){time, {{n[1], n[2], n[3]}, {n[4], n[5], n[6], n[7]}}});
    if (table->texts[FILE_NAME])
        SM_PUSH(file->names, sm_copy_text(table->texts[FILE_NAME]));
    sm_quaternion *rotation = &SM_LAST(file->route).pose.rotation;
    if (!check_digits(table, 1, 1))
        return false;
    return sm_quaternion_normalise(rotation) ||
           SM_FAIL(table->error, "the quaternion is not a rotation: its length is %g, not 1",
                   sm_quaternion_norm(*rotation));
}

static bool read_kitti(const sm_text_table *table, sm_pose_file *file)
{
    const size_t leading = table->form.count % 2;
    double matrix[MATRIX_FIELDS] = {[MATRIX_FIELDS - 1] = 1};
    memcpy(matrix, table->numbers + leading, (table->form.count - leading) * sizeof *matrix);
    SM_PUSH(file->route, (sm_timed_pose){.time = leading ? table->numbers[0] : NAN});
    return check_digits(table, leading + 3, 4) &&
           read_matrix(matrix, &SM_LAST(file->route).pose, table->error);
}

/* A matrix, perhaps after its frame's number or its time. */
static bool open_kitti(sm_text_table *table, const char *text, size_t count, sm_error *error)
{
    static const sm_column columns[1 + MATRIX_FIELDS] = {
        {"t|time|timestamp|stamp|frame|index|id", SM_COLUMN_TIME},
        {"r11", SM_COLUMN_NUMBER},
        {"r12", SM_COLUMN_NUMBER},
        {"r13", SM_COLUMN_NUMBER},
        {"tx|x", SM_COLUMN_NUMBER},
        {"r21", SM_COLUMN_NUMBER},
        {"r22", SM_COLUMN_NUMBER},
        {"r23", SM_COLUMN_NUMBER},
        {"ty|y", SM_COLUMN_NUMBER},
        {"r31", SM_COLUMN_NUMBER},
        {"r32", SM_COLUMN_NUMBER},
        {"r33", SM_COLUMN_NUMBER},
        {"tz|z", SM_COLUMN_NUMBER},
        {"r41", SM_COLUMN_NUMBER},
        {"r42", SM_COLUMN_NUMBER},
        {"r43", SM_COLUMN_NUMBER},
        {"r44", SM_COLUMN_NUMBER}};
    const sm_text_table_form form = {columns + (count % 2 == 0), count, count,
                                     .has_free_names = true};
    return sm_text_table_open(table, text, &form, error);
}

static bool open_tum(sm_text_table *table, const char *text, sm_error *error)
{
    static const sm_column columns[] = {
        {"t|time|timestamp|timestampns|stamp|sec|secs", SM_COLUMN_TIME},
        {"x|tx|px|posx|prsrx|*positionx|*translationx", SM_COLUMN_NUMBER},
        {"y|ty|py|posy|prsry|*positiony|*translationy", SM_COLUMN_NUMBER},
        {"z|tz|pz|posz|prsrz|*positionz|*translationz", SM_COLUMN_NUMBER},
        {"qx|quatx|qrsx|*orientationx|*rotationx", SM_COLUMN_NUMBER},
        {"qy|quaty|qrsy|*orientationy|*rotationy", SM_COLUMN_NUMBER},
        {"qz|quatz|qrsz|*orientationz|*rotationz", SM_COLUMN_NUMBER},
        {"qw|quatw|qrsw|*orientationw|*rotationw", SM_COLUMN_NUMBER},
        [SENSOR_STAMP] = {"*headerstamp|*headerstampsecs", SM_COLUMN_TIME},
        [NANOSECONDS] = {"nsec|*nsecs|*nanosec", SM_COLUMN_OPTIONAL_NUMBER},
        [FILE_NAME] = {"file|filename", SM_COLUMN_TEXT}};
    static const sm_text_table_form form = {columns, SM_COUNT(columns), .in_order = TUM_FIELDS};
    if (!sm_text_table_open(table, text, &form, error))
        return false;
    /* `rostopic echo -p` writes nanoseconds, and does not say so. */
    if (strstr(text, "%time") && strstr(text, "field."))
        table->header.seconds[0] = table->header.seconds[SENSOR_STAMP] = 1e-9;
    return true;
}

/* Leaves only the numbers of a g2o graph's vertices, each on its line. False if it is none. */
static bool strip_g2o(char *text)
{
    static const char vertex[] = "VERTEX_SE3:QUAT";
    if (!strstr(text, vertex))
        return false;
    for (char *line = text; *line; line += *line == '\n') {
        line += strspn(line, " \t");
        const size_t length = strcspn(line, "\n");
        memset(line, ' ', strncmp(line, vertex, strlen(vertex)) == 0 ? strlen(vertex) : length);
        line += length;
    }
    return true;
}

static void take_times_as_frames(sm_pose_file *file)
{
    SM_EACH (step, file->route) {
        SM_PUSH(file->frames, step->time);
        step->time = NAN;
    }
}

static bool are_frame_numbers(const sm_route *route)
{
    SM_EACH (step, *route)
        if (!(step->time == floor(step->time) && step->time < 1e9))
            return false;
    return true;
}

bool sm_route_settle_times(sm_route *route)
{
    /* From 2001 to 2286. A wider step than a robot's shows a finer unit, on a clock since boot. */
    static const struct {
        double first, per_second, widest_step;
    } clocks[] = {{1e12, 1e3, 1e5}, {1e15, 1e6, 1e7}, {1e18, 1e9, INFINITY}};
    const double last = route->count ? SM_LAST(*route).time : NAN;
    if (isnan(last))
        return true;
    const double step = fabs(last - route->items[0].time) / sm_max(1, (double)route->count - 1);
    for (size_t i = 0; i < SM_COUNT(clocks); i++) {
        if (last < clocks[i].first || last >= 10 * clocks[i].first || step >= clocks[i].widest_step)
            continue;
        SM_EACH (pose, *route)
            pose->time /= clocks[i].per_second;
        return true;
    }
    return last < 1e10 && step < 1e6;
}

bool sm_pose_file_parse(char *text, sm_pose_file *file, sm_error *error)
{
    *file = (sm_pose_file){.has_unclear_times = false};
    if (strstr(text, "VERTEX_SE2"))
        return SM_FAIL(error, "its g2o graph is flat; we read VERTEX_SE3:QUAT");
    const bool is_g2o = strip_g2o(text);
    sm_text_table table;
    const bool is_open = open_tum(&table, text, error);
    const size_t count = table.first_count;
    const bool names_quaternion =
        table.is_by_name && table.header.places[TUM_FIELDS - 1] != SM_ABSENT;
    const bool is_kitti =
        !names_quaternion && (count / 2 == KITTI_FIELDS / 2 || count / 2 == MATRIX_FIELDS / 2);
    if (is_kitti) {
        sm_text_table_close(&table);
        *error = (sm_error){""};
        open_kitti(&table, text, count, error);
    } else if (is_open && !table.is_by_name && count != TUM_FIELDS) {
        sm_error_set(error,
                     "it has %zu numbers; a TUM pose has 8 (t x y z qx qy qz qw), a KITTI "
                     "pose 12, and a KITTI-360 pose 13",
                     count);
        sm_text_table_refuse(&table);
    }
    while (sm_text_table_next(&table))
        if (!check_finite(&table) || !(is_kitti ? read_kitti : read_tum)(&table, file))
            sm_text_table_refuse(&table);
    if (!sm_text_table_close(&table) || !check_rounding(&file->route, error))
        return false;
    if (table.header.seconds[0] > 0 || (!is_kitti && table.header.seconds[SENSOR_STAMP] > 0))
        return true;
    if (is_g2o || (is_kitti && are_frame_numbers(&file->route)))
        take_times_as_frames(file);
    file->has_unclear_times = !sm_route_settle_times(&file->route);
    return true;
}

bool sm_pose_file_read(const char *path, sm_pose_file *file, sm_error *error)
{
    *file = (sm_pose_file){.has_unclear_times = false};
    char *text = sm_text_file_read(path, error);
    const bool good =
        text && (sm_pose_file_parse(text, file, error) || SM_FAIL_IN(error, "%s", path));
    free(text);
    return good;
}

void sm_pose_file_free(sm_pose_file *file)
{
    SM_EACH (name, file->names)
        free(*name);
    SM_FREE(file->names);
    SM_FREE(file->frames);
    SM_FREE(file->route);
}
