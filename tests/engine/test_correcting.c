/* Plans go on during a correction, each on one version of the map, and say that it is under way. */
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
    pb_request *request = RIG_INPUT(test, correction, CORRECTION, correction_input);
    Spheremap__V1__CorrectionInput *correction = request->input->correction;
    correction->stamps = SM_ARENA_ARRAY(&test->arena, double, SCANS);
    sm_pose *poses = SM_ARENA_ARRAY(&test->arena, sm_pose, SCANS);
    for (int i = 0; i < SCANS; i++) {
        correction->stamps[i] = FIRST_STAMP + i;
        poses[i] = (sm_pose){{i, SIDESTEP, 0}, {.w = 1}};
    }
    correction->poses = (double *)poses;
    correction->n_stamps = SCANS;
    correction->n_poses = 7 * correction->n_stamps;
    return request;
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(replies_say_so_until_the_map_has_moved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
