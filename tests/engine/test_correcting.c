/* Corrections as a client meets them: plans meanwhile, the rules for stamps, and frames. */
#include "tests/engine/fixture.h"

enum {
    SCANS = 40,
    TURNS = 160,
    CLIMBS = 60,
};

#define FIRST_STAMP 1000.0
#define RANGE 5.0
#define SIDESTEP 10.0

/* A tunnel along x, 4 m across each way, seen from its axis. */
static void add_tunnel(rig *test, pb_scan_input *scan)
{
    sm_floats ends[2] = {0};
    for (int turn = 0; turn < TURNS; turn++)
        for (int climb = 0; climb < CLIMBS; climb++) {
            const double yaw = 2 * M_PI * turn / TURNS;
            const double pitch = M_PI * ((climb + 0.5) / CLIMBS - 0.5);
            const sm_vec ray = {cos(yaw) * cos(pitch), sin(yaw) * cos(pitch), sin(pitch)};
            const double reach = 2 / sm_max(fabs(ray.y), fabs(ray.z));
            const sm_vec end = sm_scale(ray, sm_min(reach, RANGE));
            sm_floats *list = &ends[reach > RANGE];
            SM_PUSH(*list, (float)end.x);
            SM_PUSH(*list, (float)end.y);
            SM_PUSH(*list, (float)end.z);
        }
    ProtobufCBinaryData *fields[] = {&scan->points, &scan->misses};
    for (int i = 0; i < 2; i++) {
        fields[i]->len = ends[i].count * sizeof(float);
        fields[i]->data = sm_arena_copy(&test->arena, ends[i].items, ends[i].count, sizeof(float));
        SM_FREE(ends[i]);
    }
}

static void fly(rig *test)
{
    pb_request *request = RIG_INPUT(test, scan, SCAN, scan_input);
    add_tunnel(test, request->input->scan);
    request->input->wait = true;
    request->input->stamp_given_case = PB(INPUT_REQUEST__STAMP_GIVEN_STAMP);
    for (int i = 0; i < SCANS; i++) {
        request->input->stamp = FIRST_STAMP + i;
        request->input->scan->sensor = sm_pb_pose(&test->arena, &(sm_pose){{i, 0, 0}, {.w = 1}});
        rig_ask(test, request);
    }
}

static pb_request *sidestep(rig *test)
{
    sm_pose poses[SCANS];
    for (int i = 0; i < SCANS; i++)
        poses[i] = (sm_pose){{i, SIDESTEP, 0}, {.w = 1}};
    return rig_correction(test, FIRST_STAMP, poses, SCANS);
}

static const pb_reply *plan_along(rig *test, double y)
{
    return rig_ask(test, rig_plan(test, (sm_vec){2, y, 0}, (sm_vec){SCANS - 2, y, 0}));
}

static bool is_found(const pb_reply *reply)
{
    return reply->plan->paths[0]->status == PB(PATH__STATUS__OK);
}

static void replies_say_so_until_the_map_has_moved(void **state)
{
    rig *test = rig_create("", NULL);
    fly(test);
    const pb_reply *before = plan_along(test, 0);
    assert_true(is_found(before) && !before->correcting);

    rig_ask(test, sidestep(test));
    const pb_reply *during = plan_along(test, 0);
    assert_true(is_found(during) && during->correcting);
    assert_int_equal(during->map_version, before->map_version);

    while (plan_along(test, 0)->correcting) {
        sm_engine_step(test->engine, test->now += 0.1);
        /* No version has the tunnel in both places. */
        const pb_reply *old = plan_along(test, 0);
        assert_true(is_found(old) == (old->map_version == before->map_version));
        assert_false(is_found(old) && is_found(plan_along(test, SIDESTEP)));
    }
    assert_true(is_found(plan_along(test, SIDESTEP)));
    rig_destroy(test);
}

static pb_request *scan_at(rig *test, double stamp, double x)
{
    pb_request *request = RIG_INPUT(test, scan, SCAN, scan_input);
    request->input->wait = true;
    request->input->stamp_given_case = PB(INPUT_REQUEST__STAMP_GIVEN_STAMP);
    request->input->stamp = stamp;
    request->input->scan->sensor = sm_pb_pose(&test->arena, &(sm_pose){{x, 0, 0}, {.w = 1}});
    return request;
}

typedef struct {
    double stamp, x, y;
} key;

static pb_request *with_keys(rig *test, const key *keys, size_t count)
{
    pb_request *request = RIG_INPUT(test, correction, CORRECTION, correction_input);
    pb_correction_input *correction = request->input->correction;
    sm_pose *poses = SM_ARENA_ARRAY(&test->arena, sm_pose, count);
    correction->stamps = SM_ARENA_ARRAY(&test->arena, double, count);
    for (size_t i = 0; i < count; i++) {
        correction->stamps[i] = keys[i].stamp;
        poses[i] = (sm_pose){{keys[i].x, keys[i].y, 0}, {.w = 1}};
    }
    correction->poses = (double *)poses;
    correction->n_stamps = count;
    correction->n_poses = 7 * count;
    request->input->wait = true;
    return request;
}

#define KEYS(test, ...) with_keys(test, (key[]){__VA_ARGS__}, SM_COUNT(((key[]){__VA_ARGS__})))

static void assert_robot_at(rig *test, double x, double y)
{
    const pb_point *robot = rig_status(test)->robot;
    assert_near(robot->x, x, 1e-6);
    assert_near(robot->y, y, 1e-6);
}

static void assert_refused(rig *test, const pb_request *request, const char *cause)
{
    const pb_error *error = rig_refusal(test, request);
    assert_int_equal(error->code, SM_INVALID);
    assert_mentions(error->message, cause);
}

static void what_cannot_be_a_stamp_is_refused(void **state)
{
    rig *test = rig_create("", NULL);
    assert_refused(test, KEYS(test, {5, 0, 0}), "no scan of this mission has a stamp");
    rig_ask(test, scan_at(test, 5, 1));
    const double wrong[] = {NAN, INFINITY, -INFINITY, 1.7e12};
    for (size_t i = 0; i < SM_COUNT(wrong); i++) {
        pb_request *pose = RIG_INPUT(test, robot, ROBOT, pose);
        pose->input->robot = sm_pb_pose(&test->arena, &SM_IDENTITY);
        pose->input->stamp_given_case = PB(INPUT_REQUEST__STAMP_GIVEN_STAMP);
        pose->input->stamp = wrong[i];
        assert_refused(test, pose, "stamps are seconds");
        assert_refused(test, scan_at(test, wrong[i], 2), "stamps are seconds");
        assert_refused(test, KEYS(test, {5, 1, 3}, {wrong[i], 1, 3}), "key pose 1 has the stamp");
    }
    assert_refused(test, KEYS(test, {5, 1, NAN}), "key pose 0 is not finite");
    assert_refused(test, KEYS(test, {5, 1, 3}, {5, 1, 4}), "two different key poses");
    assert_robot_at(test, 1, 0);
    rig_ask(test, KEYS(test, {5, 1, 3}, {5, 1, 3}));
    assert_robot_at(test, 1, 3);
    rig_destroy(test);
}

static void key_poses_that_meet_no_scan_are_counted(void **state)
{
    rig *test = rig_create("", NULL);
    rig_ask(test, scan_at(test, 10, 0));
    rig_ask(test, scan_at(test, 10.5, 1));
    rig_ask(test, scan_at(test, 12, 2));
    assert_refused(test, KEYS(test, {3, 0, 5}, {20, 0, 5}), "are they on one clock?");
    pb_request *in_a_gap = KEYS(test, {11, 0, 5});
    in_a_gap->input->correction->offset = sm_pb_pose(&test->arena, &(sm_pose){{0, 5, 0}, {.w = 1}});
    assert_refused(test, in_a_gap, "nothing has moved");
    rig_ask(test, scan_at(test, 12.5, 3));
    assert_robot_at(test, 3, 0);

    const pb_reply *reply =
        rig_ask(test, KEYS(test, {20, 0, 9}, {11, 0, 9}, {10.25, 0.5, 2}, {3, 0, 9}));
    assert_int_equal(reply->input->key_poses_outside, 2);
    assert_int_equal(rig_status(test)->sensing->key_poses_unmatched, 2);
    assert_robot_at(test, 3, 2);
    /* Files round their stamps. */
    rig_ask(test, KEYS(test, {10.25, 0.5, 4}, {12.5015, 3, 4}));
    assert_robot_at(test, 3, 4);
    rig_destroy(test);
}

static void stamps_may_repeat_come_late_and_start_again(void **state)
{
    rig *test = rig_create("", NULL);
    rig_ask(test, scan_at(test, 50, 0));
    rig_ask(test, scan_at(test, 50, 0.5));
    rig_ask(test, KEYS(test, {50, 0, 0}));
    assert_robot_at(test, 0.5, 0);

    rig_ask(test, scan_at(test, 51.5, 2));
    rig_ask(test, scan_at(test, 50.7, 1));
    rig_ask(test, KEYS(test, {50.7, 1, 0}));
    assert_int_equal(rig_status(test)->sensing->key_poses_unmatched, 0);
    assert_int_equal(rig_status(test)->sensing->stamps_backwards, 0);

    rig_ask(test, scan_at(test, 49, 3));
    rig_ask(test, scan_at(test, 50, 4));
    rig_ask(test, KEYS(test, {50, 4, 1}));
    assert_int_equal(rig_status(test)->sensing->stamps_backwards, 1);
    assert_int_equal(rig_status(test)->sensing->submaps_moved, 1);
    assert_robot_at(test, 4, 1);
    rig_destroy(test);
}

static void what_one_piece_cannot_follow_is_reported(void **state)
{
    rig *test = rig_create("", NULL);
    for (int i = 0; i <= 4; i++)
        rig_ask(test, scan_at(test, i, i));
    rig_ask(test, KEYS(test, {0, 0, 2}, {4, 4, 0}));
    assert_near(rig_status(test)->sensing->misfit, 1, 1e-6);
    rig_ask(test, KEYS(test, {4, 4, 2}));
    assert_near(rig_status(test)->sensing->misfit, 0, 1e-6);
    rig_destroy(test);
}

static void of_two_poses_of_the_robot_the_newer_holds(void **state)
{
    rig *test = rig_create("", NULL);
    const key sent[] = {{20, 1, 0}, {19.5, 2, 0}, {20.1, 3, 0}, {7, 4, 0}};
    for (size_t i = 0; i < SM_COUNT(sent); i++) {
        pb_request *pose = RIG_INPUT(test, robot, ROBOT, pose);
        pose->input->robot = sm_pb_pose(&test->arena, &(sm_pose){{sent[i].x, 0, 0}, {.w = 1}});
        pose->input->stamp_given_case = PB(INPUT_REQUEST__STAMP_GIVEN_STAMP);
        pose->input->stamp = sent[i].stamp;
        pose->input->wait = true;
        rig_ask(test, pose);
        assert_robot_at(test, i == 1 ? 1 : sent[i].x, 0);
    }
    rig_destroy(test);
}

static pb_request *in_frame(const char *id, pb_request *request)
{
    request->frame_id = (char *)id;
    return request;
}

static void an_offset_holds_only_in_its_own_frame(void **state)
{
    rig *test = rig_create("", NULL);
    rig_ask(test, in_frame("first", scan_at(test, 1, 0)));
    pb_request *correction = KEYS(test, {1, 0, 5});
    correction->input->correction->offset =
        sm_pb_pose(&test->arena, &(sm_pose){{0, 5, 0}, {.w = 1}});
    rig_ask(test, correction);
    rig_ask(test, in_frame("first", scan_at(test, 2, 1)));
    assert_robot_at(test, 1, 5);

    pb_request *frame = RIG_INPUT(test, frame, FRAME, frame_input);
    frame->input->frame->pose = sm_pb_pose(&test->arena, &(sm_pose){{1, 5, 0}, {.w = 1}});
    rig_ask(test, in_frame("second", frame));
    rig_ask(test, in_frame("second", scan_at(test, 3, 1)));
    assert_robot_at(test, 2, 5);

    correction = KEYS(test, {3, 1, 2});
    correction->input->correction->offset =
        sm_pb_pose(&test->arena, &(sm_pose){{0, 2, 0}, {.w = 1}});
    rig_ask(test, in_frame("second", correction));
    rig_ask(test, in_frame("second", scan_at(test, 4, 2)));
    assert_robot_at(test, 3, 7);
    rig_destroy(test);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(replies_say_so_until_the_map_has_moved),
        cmocka_unit_test(what_cannot_be_a_stamp_is_refused),
        cmocka_unit_test(key_poses_that_meet_no_scan_are_counted),
        cmocka_unit_test(stamps_may_repeat_come_late_and_start_again),
        cmocka_unit_test(what_one_piece_cannot_follow_is_reported),
        cmocka_unit_test(of_two_poses_of_the_robot_the_newer_holds),
        cmocka_unit_test(an_offset_holds_only_in_its_own_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
