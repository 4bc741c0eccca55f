/* Tables, poses and the names of scans: what each is read as, or why it is refused. */
#include "common/formats/cloud_file.h"
#include "common/formats/scan_match.h"
#include "tests/unit/support.h"

/* `cause` is part of the refusal, or NULL if the text must be read. */
typedef struct {
    const char *text, *cause;
} sample;

static bool is_read(const sample *given, bool good, const sm_error *error)
{
    if (given->cause ? good || !strstr(error->text, given->cause) : !good)
        fail_msg("%s\nwas %s", given->text, good ? "read" : error->text);
    return good;
}

static bool parse_cloud(const char *text, sm_cloud *cloud, sm_error *error)
{
    char *copy = sm_copy_text(text);
    const bool good = sm_cloud_parse("", copy, strlen(copy), cloud, error);
    free(copy);
    return good;
}

static bool parse_poses(const char *text, sm_pose_file *file, sm_error *error)
{
    char *copy = sm_copy_text(text);
    const bool good = sm_pose_file_parse(copy, file, error);
    free(copy);
    return good;
}

static void a_comment_on_the_columns_is_followed_or_refused(void **state)
{
    static const sample samples[] = {
        {"# z y x\n3 2 1\n", NULL},
        {"# Columns: id x y z\n9 1 2 3\n", NULL},
        {"% x, y, z\n1 2 3\n", NULL},
        {"# x y z\n1 2 3 4 5\n", NULL},
        {"# the x y z of each point\n1 2 3 4 5 6 7\n", NULL},
        {"# scan of cave\n1 2 3\n", NULL},
        {"# accurate to 5 mm, on dd/mm/yyyy\n1 2 3\n", NULL},
        {"H\xf6hle\nx;y;z;\xb0\n1;2;3;\xe4\n", NULL},
        {"# z y x\n3 2 1\n# z y x\n3 2 1\n", NULL},
        {"# each line has id x y z\n9 1 2 3\n", "lists other columns"},
        {"# peg x y z\n9 1 2 3 4\n", "has 5 fields and the header 4"},
        {"# lat lon alt\n1 2 3\n", "lists other columns"},
        {"# northing easting height\n2 1 3\n", "no column `z`"},
        {"# y x z\n2 1 3 4\n", "lists other columns"},
        {"# x y z in feet\n1 2 3\n", "lengths in `feet`"},
        {"# units: mm\nx,y,z\n1,2,3\n", "lengths in `mm`"},
        {"//X_cm Y_cm Z_cm\n1 2 3\n", "lengths in `cm`"},
        {"1 2 3\n# z y x\n3 2 1\n", "line 2: a second header"},
        {"x,y,z\n1\xa0,2,3\n", "save the file as UTF-8"},
        {"2\n1 2 3\n1\n1 2 3\n", "line 3: 1 rows have come, and the file announced 2"},
    };
    for (const sample *given = samples; given < samples + SM_COUNT(samples); given++) {
        sm_cloud cloud = {0};
        sm_error error;
        if (is_read(given, parse_cloud(given->text, &cloud, &error), &error))
            assert_true(sm_distance(SM_LAST(cloud.points), (sm_vec){1, 2, 3}) == 0);
        sm_cloud_free(&cloud);
    }
}

static void clouds_hand_over_intensities_and_seconds(void **state)
{
    static const char *const texts[] = {
        "x,y,z,intensity,time\n1,2,3,9,0\n1,2,3,7,0.05\n",
        "FIELDS t x y z intensity\nSIZE 4 4 4 4 2\nTYPE U F F F U\nPOINTS 2\nDATA ascii\n"
        "0 1 2 3 9\n50000000 1 2 3 7\n",
        "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\n"
        "property float z\nproperty float time\nproperty float scalar_Intensity\nend_header\n"
        "1 2 3 0 9\n1 2 3 0.05 7\n",
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 2 float\n1 2 3 1 2 3\n"
        "POINT_DATA 2\nFIELD a 2\nintensity 1 2 int\n9 7\ntime 1 2 double\n0 0.05\n"};
    sm_cloud cloud = {0};
    for (size_t i = 0; i < SM_COUNT(texts); i++) {
        assert_true(parse_cloud(texts[i], &cloud, &(sm_error){""}));
        assert_true(cloud.intensities.count == 2 && SM_LAST(cloud.intensities) == 7);
        assert_true(cloud.times.count == 2 && SM_LAST(cloud.times) == 0.05);
    }
    assert_true(parse_cloud("x,y,z,time\n1,2,3,0\n1,2,3,noon\n", &cloud, &(sm_error){""}));
    assert_int_equal(cloud.times.count + cloud.intensities.count, 0);
    sm_cloud_free(&cloud);
}

static void a_pose_means_the_same_in_every_form(void **state)
{
    static const sample samples[] = {
        {"5 1 2 3 0 0 0.6 0.8\n", NULL},
        {"# timestamp tx ty tz w x y z\n5 1 2 3 0.8 0 0 0.6\n", NULL},
        {"# t x y z x y z w\n5 1 2 3 0 0 0.6 0.8\n", NULL},
        {"# timestamp tx ty tz qx qy qz qw (as TUM has it)\n5 1 2 3 0 0 0.6 0.8\n", NULL},
        {"VERTEX_SE3:QUAT 5 1 2 3 0 0 0.6 0.8\nFIX 5\nEDGE_SE3:QUAT 5 6 1 1 1 0 0 0 1\n", NULL},
        {"5 0.28 -0.96 0 1 0.96 0.28 0 2 0 0 1 3\n", NULL},
        {"5 0.28 -0.96 0 1 0.96 0.28 0 2 0 0 1 3 0 0 0 1\n", NULL},
        {"a,b,c,d,e,f,g,h,i,j,k,l\n0.28,-0.96,0,1,0.96,0.28,0,2,0,0,1,3\n", NULL},
        {"# r11 r21 r31 tx r12 r22 r32 ty r13 r23 r33 tz\n0.28 0.96 0 1 -0.96 0.28 0 2 0 0 1 3\n",
         NULL},
        {"# timestamp x y z q0 q1 q2 q3\n5 1 2 3 0.8 0 0 0.6\n", "no column `qx`"},
        {"# time x y z rw rx ry rz\n5 1 2 3 0.8 0 0 0.6\n", "no column `qx`"},
        {"# the quaternion is w, x, y, z\n5 1 2 3 0.8 0 0 0.6\n", "lists other columns"},
        {"# stamp, xyz, wxyz\n5 1 2 3 0.8 0 0 0.6\n", "lists other columns"},
        {"VERTEX_SE2 0 1 2 3\n", "flat"},
        {"1 2 3 4 5 6 7\n", "line 1: it has 7 numbers"},
    };
    for (const sample *given = samples; given < samples + SM_COUNT(samples); given++) {
        sm_pose_file file;
        sm_error error;
        if (is_read(given, parse_poses(given->text, &file, &error), &error)) {
            const sm_vec moved = sm_pose_apply(&file.route.items[0].pose, (sm_vec){1, 0, 0});
            assert_true(file.route.count == 1 &&
                        sm_distance(moved, (sm_vec){1.28, 2.96, 3}) < 1e-9);
        }
        sm_pose_file_free(&file);
    }
}

#define POSE " 0 0 0 0 0 0 1\n"
#define NAMES " x y z qx qy qz qw\n"

static void times_become_seconds_or_are_known_to_be_unclear(void **state)
{
    static const struct {
        const char *text;
        double last; /* NaN if it is unclear */
    } samples[] = {
        {"t[ms]" NAMES "12300" POSE, 12.3},
        {"# time_us" NAMES "12300000" POSE, 12.3},
        {"# timestamps are in nanoseconds\n12300000000" POSE, 12.3},
        {"t,x,y,z,qx,qy,qz,qw\nms,m,m,m,-,-,-,-\n12300,0,0,0,0,0,0,1\n", 12.3},
        {"sec nanosec" NAMES "12 300000000" POSE, 12.3},
        {"%time field.header.stamp" NAMES "12350000000 12300000000" POSE, 12.3},
        {"1700000000000" POSE "1700000000100" POSE, 1700000000.1},
        {"1700000000000000" POSE "1700000000100000" POSE, 1700000000.1},
        {"1700000000100000000" POSE, 1700000000.1},
        {"100000000" POSE "200000000" POSE, NAN},
        {"1700000000000" POSE "1700100000000" POSE, NAN},
    };
    for (size_t i = 0; i < SM_COUNT(samples); i++) {
        sm_pose_file file;
        assert_true(parse_poses(samples[i].text, &file, &(sm_error){""}));
        assert_int_equal(file.has_unclear_times, isnan(samples[i].last) != 0);
        assert_false(fabs(SM_LAST(file.route).time - samples[i].last) > 1e-6);
        sm_pose_file_free(&file);
    }
}

#define MATRIX " 1 0 0 0 0 1 0 0 0 0 1 0\n"

static void each_scan_gets_its_own_pose_or_none_does(void **state)
{
    static const struct {
        sample poses;
        char *names[3];
        size_t expected[3];
    } samples[] = {
        {{MATRIX MATRIX MATRIX, NULL}, {"10.pcd", "9.pcd", "1e3.pcd"}, {2, 1, 0}},
        {{MATRIX MATRIX MATRIX, NULL}, {"1.5.pcd", "1.25.pcd", "1.05.pcd"}, {2, 1, 0}},
        {{"7.05" POSE "7.15" POSE "7.25" POSE, NULL},
         {"7.150000000.pcd", "7.250000000.pcd", "7.50000000.pcd"},
         {1, 2, 0}},
        {{"1700000000.3" POSE "1700000000.0" POSE "1700000000.1" POSE "1700000000.2" POSE, NULL},
         {"1700000000100000.pcd", "1700000000200000.pcd", "1700000000300000.pcd"},
         {2, 3, 0}},
        {{"5" MATRIX "3" MATRIX, NULL}, {"003.bin", "004.bin", "005.bin"}, {1, SIZE_MAX, 0}},
        {{"file" NAMES "d/c.pcd" POSE "a" POSE "b.pcd" POSE, NULL},
         {"a.pcd", "b.pcd", "c.pcd"},
         {1, 2, 0}},
        {{MATRIX MATRIX MATRIX, "before or after"},
         {"7.150000000.pcd", "7.250000000.pcd", "7.50000000.pcd"},
         {0}},
        {{MATRIX MATRIX MATRIX, "before or after"}, {"scan1.pcd", "Scan2.pcd", "scan3.pcd"}, {0}},
        {{"7.2" POSE "7.3" POSE "7.4" POSE, "another pose"},
         {"7.1.pcd", "7.2.pcd", "7.3.pcd"},
         {0}},
        {{"1" MATRIX "2" MATRIX "3" MATRIX, "the number of 0.bin"},
         {"0.bin", "1.bin", "2.bin"},
         {0}},
        {{"1" MATRIX "1" MATRIX "3" MATRIX, "two poses"}, {"1.bin", "2.bin", "3.bin"}, {0}},
        {{"1" POSE "1" POSE "2" POSE, "pose 2 repeats"}, {"0.bin", "1.bin", "2.bin"}, {0}},
        {{"3" POSE "2" POSE "1" POSE, "backwards"}, {"0.bin", "1.bin", "2.bin"}, {0}},
    };
    for (size_t i = 0; i < SM_COUNT(samples); i++) {
        sm_pose_file file;
        sm_error error;
        assert_true(parse_poses(samples[i].poses.text, &file, &error));
        sm_scan_name scans[3];
        for (size_t k = 0; k < 3; k++)
            scans[k] = (sm_scan_name){samples[i].names[k], SIZE_MAX};
        const bool good =
            is_read(&samples[i].poses, sm_scans_match(scans, 3, &file, &error), &error);
        for (size_t k = 0; good && k < 9; k++)
            if (scans[k / 3].name == samples[i].names[k % 3])
                assert_int_equal(scans[k / 3].pose, samples[i].expected[k % 3]);
        sm_pose_file_free(&file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_comment_on_the_columns_is_followed_or_refused),
        cmocka_unit_test(clouds_hand_over_intensities_and_seconds),
        cmocka_unit_test(a_pose_means_the_same_in_every_form),
        cmocka_unit_test(times_become_seconds_or_are_known_to_be_unclear),
        cmocka_unit_test(each_scan_gets_its_own_pose_or_none_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
