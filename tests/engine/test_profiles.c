/* Which costs get a graph of their own, and for how long. */
#include "tests/engine/fixture.h"

static rig *hall(const char *flags)
{
    rig *test = rig_create(flags, NULL);
    rig_ask(test, rig_free_space(test, (sm_vec){0, 0, 0}, (sm_vec){20, 4, 4}));
    return test;
}

static const pb_reply *ask_with(rig *test, double xi)
{
    pb_request *request = rig_plan(test, (sm_vec){2, 2, 2}, (sm_vec){18, 2, 2});
    request->plan->costs = PB_NEW(&test->arena, costs);
    request->plan->costs->xi_given_case = PB(COSTS__XI_GIVEN_XI);
    request->plan->costs->xi = xi;
    const pb_reply *reply = rig_ask(test, request);
    assert_int_equal(reply->plan->paths[0]->status, PB(PATH__STATUS__OK));
    return reply;
}

static bool has_profile(rig *test, double xi)
{
    sm_engine_catch_up(test->engine, test->now);
    sm_view view = sm_engine_view(test->engine);
    const bool has = sm_map_for(sm_snapshot_map(view.snapshot), &(sm_costs){0.8, 2, xi});
    sm_view_release(&view);
    return has;
}

static void costs_asked_for_again_get_a_profile_until_they_are_no_longer_asked_for(void **state)
{
    rig *test = hall("");
    const uint64_t version = ask_with(test, 1)->map_version;
    assert_false(has_profile(test, 1));
    ask_with(test, 1);
    assert_true(has_profile(test, 1));
    assert_int_equal(ask_with(test, 1)->map_version, version);

    rig_ask(test, rig_sphere_zone(test, "lamp", (sm_vec){10, 0, 4}, 0.5));
    test->now += 100;
    assert_true(has_profile(test, 1));
    test->now += 100;
    assert_false(has_profile(test, 1));
    rig_destroy(test);
}

static void the_graph_version_tells_of_a_new_profile_and_then_stands_still(void **state)
{
    rig *test = hall("");
    ask_with(test, 1);
    assert_false(has_profile(test, 1));
    const uint64_t before = rig_status(test)->graph_version;
    ask_with(test, 1);
    assert_true(has_profile(test, 1));
    const uint64_t after = rig_status(test)->graph_version;
    assert_true(after > before);

    for (int second = 0; second < 20; second++, test->now += 1) {
        ask_with(test, 1);
        sm_engine_catch_up(test->engine, test->now);
    }
    assert_int_equal(rig_status(test)->graph_version, after);
    rig_destroy(test);
}

static void many_costs_in_turn_do_not_drive_each_other_out(void **state)
{
    rig *test = hall("");
    for (int round = 0; round < 3; round++)
        for (int xi = 10; xi < 12 + SM_MAX_PROFILES; xi++, test->now += 0.01)
            ask_with(test, xi);
    for (int xi = 10; xi < 12 + SM_MAX_PROFILES; xi++)
        assert_int_equal(has_profile(test, xi), xi < 10 + SM_MAX_PROFILES);

    test->now += 5;
    ask_with(test, 10 + SM_MAX_PROFILES);
    assert_true(has_profile(test, 10 + SM_MAX_PROFILES) && has_profile(test, 11));
    assert_false(has_profile(test, 10));
    for (int once = 100; once < 200; once++)
        ask_with(test, once);
    assert_true(has_profile(test, 11) && !has_profile(test, 199));
    rig_destroy(test);
}

static void profiles_give_way_when_memory_runs_short(void **state)
{
    rig *test = hall("");
    ask_with(test, 1);
    ask_with(test, 1);
    assert_true(has_profile(test, 1));
    sm_engine_settings tight = test->settings.engine;
    tight.memory_limit = 0.01;
    sm_engine_reload(test->engine, &tight);
    assert_false(has_profile(test, 1));
    rig_destroy(test);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(costs_asked_for_again_get_a_profile_until_they_are_no_longer_asked_for),
        cmocka_unit_test(the_graph_version_tells_of_a_new_profile_and_then_stands_still),
        cmocka_unit_test(many_costs_in_turn_do_not_drive_each_other_out),
        cmocka_unit_test(profiles_give_way_when_memory_runs_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
