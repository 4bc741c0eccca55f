/* The engine by itself: no socket, thread or disk, and hours in a moment. */
#include <stdio.h>

#include "daemon/engine/answer.h"
#include "tests/engine/fixture.h"

static const sm_vec west = {2, 2, 2};
static const sm_vec middle = {10, 2, 2};
static const sm_vec east = {18, 2, 2};

/* A disk that settles each ticket at once. */
struct sm_store {
    sm_stored content;
    uint64_t sequence;
    bool is_failing;
};

static void put(sm_store *disk, sm_stored *change, sm_change_kind kind, uint64_t sequence)
{
    sm_stored_merge(&disk->content, change);
    disk->sequence = sequence;
}

static bool wants_whole(sm_store *disk)
{
    return false;
}

static void put_blob(sm_store *disk, const char *name, const void *data, size_t size)
{
    sm_stored_put_blob(&disk->content, name, data, size);
}

static bool get_blob(sm_store *disk, const char *name, sm_bytes *bytes)
{
    return false;
}

static uint64_t hurry(sm_store *disk)
{
    return 1;
}

static sm_save_outcome outcome(sm_store *disk, uint64_t ticket, sm_error *error)
{
    sm_error_set(error, "%s", disk->is_failing ? "the disk is full" : "");
    return disk->is_failing ? SM_SAVE_FAILED : SM_SAVE_DONE;
}

static sm_store_health health(sm_store *disk)
{
    return (sm_store_health){.sequence = disk->sequence};
}

static sm_storage storage_on(sm_store *disk)
{
    return (sm_storage){.store = disk,
                        .put = put,
                        .wants_whole = wants_whole,
                        .put_blob = put_blob,
                        .get_blob = get_blob,
                        .hurry = hurry,
                        .outcome = outcome,
                        .health = health};
}

static rig *passage(const sm_storage *storage)
{
    rig *test = rig_create("--r-min 0.4", &(sm_host){.storage = storage});
    rig_ask(test, rig_free_space(test, (sm_vec){0, 0, 0}, (sm_vec){20, 4, 4}));
    return test;
}

static bool is_open(rig *test)
{
    return rig_ask(test, rig_plan(test, west, east))->plan->paths[0]->status ==
           PB(PATH__STATUS__OK);
}

static void a_zone_blocks_a_watch_and_expires_an_hour_later(void **state)
{
    rig *test = passage(NULL);
    pb_request *check = RIG_REQUEST(test, check, CHECK, check_request);
    check->check->points = (double[]){2, 2, 2, 18, 2, 2};
    check->check->n_points = 6;
    check->check->watch = 10;
    const uint64_t watch = rig_ask(test, check)->check->watch_id;
    assert_int_equal(sm_engine_event(test->engine, 0, true, &test->arena)->safe_watches[0], watch);
    assert_null(sm_engine_event(test->engine, 0, false, &test->arena));

    pb_request *zone = rig_sphere_zone(test, "blast", middle, 4);
    zone->input->zone->lifetime = 3600;
    rig_ask(test, zone);
    const pb_event *event = sm_engine_event(test->engine, 0, false, &test->arena);
    assert_string_equal(event->blocked_watches[0]->zone, "blast");
    sm_engine_catch_up(test->engine, test->now = 3599);
    assert_false(is_open(test));
    assert_int_equal(sm_engine_event(test->engine, 3599, true, &test->arena)->n_blocked_watches, 0);
    sm_engine_catch_up(test->engine, test->now = 3600);
    assert_true(is_open(test));
    rig_destroy(test);
}

static void a_zone_waits_for_no_free_space(void **state)
{
    rig *test = passage(NULL);
    pb_request *hall = rig_free_space(test, (sm_vec){100, 0, 0}, (sm_vec){132, 32, 16});
    hall->input->wait = false;
    rig_ask(test, hall);
    assert_int_equal(rig_ask(test, rig_sphere_zone(test, "stop", middle, 4))->input->n_update_ms,
                     1);
    assert_false(is_open(test));
    assert_true(rig_status(test)->waiting_blocks > 0);
    rig_destroy(test);
}

static void a_large_patch_comes_in_few_parts_unless_a_robot_is_flying(void **state)
{
    rig *test = rig_create("", NULL);
    const pb_request *quiet = rig_free_space(test, (sm_vec){0, 0, 0}, (sm_vec){48, 32, 16});
    assert_int_equal(rig_ask(test, quiet)->input->n_update_ms, 2);
    pb_request *pose = RIG_INPUT(test, robot, ROBOT, pose);
    pose->input->robot = sm_pb_pose(&test->arena, &(sm_pose){{5, 5, 5}, {.w = 1}});
    rig_ask(test, pose);
    const pb_request *flying = rig_free_space(test, (sm_vec){0, 40, 0}, (sm_vec){32, 72, 16});
    assert_true(rig_ask(test, flying)->input->n_update_ms >= 4);
    rig_destroy(test);
}

static sm_call_state begin(rig *test, sm_call *call, const pb_request *request, sm_planner *planner)
{
    sm_call_open(call, test->engine, test->now);
    assert_true(sm_call_take_request(call, request));
    return sm_call_advance(call, planner, false, test->now);
}

static void edits_that_do_not_wait_for_each_other_are_judged_in_order(void **state)
{
    rig *test = passage(NULL);
    sm_planner *planner = sm_planner_create();
    pb_request *removal = RIG_REQUEST(test, input, INPUT, input_request);
    removal->input->kind_case = PB(INPUT_REQUEST__KIND_REMOVE_ZONE);
    removal->input->remove_zone = "stop";
    const pb_request *requests[] = {rig_sphere_zone(test, "stop", middle, 4), removal, removal};
    sm_call calls[SM_COUNT(requests)] = {0};
    for (size_t i = 0; i < SM_COUNT(calls); i++)
        assert_int_equal(begin(test, &calls[i], requests[i], planner), SM_CALL_WAITS);
    sm_engine_catch_up(test->engine, test->now);
    for (size_t i = 0; i < SM_COUNT(calls); i++) {
        assert_int_equal(sm_call_advance(&calls[i], planner, false, test->now), SM_CALL_ANSWERED);
        assert_int_equal(calls[i].reply->body_case == PB(REPLY__BODY_ERROR), i == 2);
        sm_call_close(&calls[i]);
    }
    assert_true(is_open(test));
    sm_planner_destroy(planner);
    rig_destroy(test);
}

static void a_frame_past_the_limit_is_refused_and_none_is_lost(void **state)
{
    rig *test = passage(NULL);
    pb_request *placing = RIG_INPUT(test, frame, FRAME, frame_input);
    pb_request *plan = rig_plan(test, west, east);
    char id[16];
    placing->frame_id = plan->frame_id = id;
    placing->input->frame->pose = sm_pb_pose(&test->arena, &SM_IDENTITY);
    for (int i = 1; i < SM_MAX_FRAMES; i++) {
        snprintf(id, sizeof id, "odom%d", i);
        rig_ask(test, placing);
    }
    snprintf(id, sizeof id, "one more");
    assert_mentions(rig_refusal(test, placing)->message, "64 frames");
    for (int i = 1; i < SM_MAX_FRAMES; i++) {
        snprintf(id, sizeof id, "odom%d", i);
        rig_ask(test, plan);
    }
    rig_ask(test, placing);
    rig_destroy(test);
}

static void a_request_or_an_input_with_no_row_is_refused(void **state)
{
    rig *test = rig_create("", NULL);
    pb_request *request = RIG_REQUEST(test, input, INPUT, input_request);
    request->input->kind_case = 1000;
    assert_int_equal(rig_refusal(test, request)->code, PB(ERROR__CODE__MALFORMED));
    request->body_case = 1000;
    assert_int_equal(rig_refusal(test, request)->code, PB(ERROR__CODE__UNSUPPORTED));
    rig_destroy(test);
}

static void inputs_that_were_acknowledged_are_stored_at_a_stop(void **state)
{
    sm_store disk = {0};
    const sm_storage storage = storage_on(&disk);
    rig *test = passage(&storage);
    pb_request *room = rig_free_space(test, (sm_vec){64, 0, 0}, (sm_vec){65, 1, 1});
    room->input->wait = false;
    const uint64_t sequence = rig_ask(test, room)->input->sequence;
    const size_t blocks = disk.content.voxels.blocks.count;
    sm_engine_stop(test->engine);
    assert_int_equal(rig_refusal(test, room)->code, SM_BUSY);
    sm_engine_finish(test->engine, test->now);
    assert_int_equal(disk.sequence, sequence);
    assert_int_equal(disk.content.voxels.blocks.count, blocks + 1);
    rig_destroy(test);
    sm_stored_free(&disk.content);
}

static void a_marker_that_cannot_be_stored_says_so_and_is_still_shared(void **state)
{
    sm_store disk = {.is_failing = true};
    const sm_storage storage = storage_on(&disk);
    rig *test = passage(&storage);
    pb_request *request = RIG_REQUEST(test, marker, MARKER, marker_request);
    request->marker->change_case = PB(MARKER_REQUEST__CHANGE_SET);
    pb_marker *marker = request->marker->set = PB_NEW(&test->arena, marker);
    marker->label = "survivor";
    marker->position = sm_pb_point(&test->arena, 1, 2, 3);
    const pb_error *refusal = rig_refusal(test, request);
    assert_int_equal(refusal->code, PB(ERROR__CODE__STORAGE));
    assert_mentions(refusal->message, "the disk is full");
    assert_int_equal(
        rig_ask(test, RIG_REQUEST(test, ltv, LTV, ltv_request))->ltv->maps[0]->n_markers, 1);
    disk.is_failing = false;
    rig_ask(test, request);
    rig_destroy(test);
    sm_stored_free(&disk.content);
}

static void a_region_within_the_limit_is_accepted_wherever_it_lies(void **state)
{
    rig *test = rig_create("", NULL);
    pb_request *largest = rig_free_space(test, (sm_vec){1, 1, 1}, (sm_vec){205.8, 205.8, 103.4});
    largest->input->wait = false;
    rig_ask(test, largest);
    largest->input->clear->high->z += 0.2;
    assert_int_equal(rig_refusal(test, largest)->code, SM_TOO_LARGE);
    rig_destroy(test);
}

/* Each look at it takes a millisecond. */
static double slow_clock(void)
{
    static double now;
    return now += 0.001;
}

static void a_long_search_leaves_the_loop_and_keeps_its_deadline(void **state)
{
    rig *test = rig_create("--r-min 0.4", &(sm_host){.clock = slow_clock});
    rig_ask(test, rig_free_space(test, (sm_vec){0, 0, 0}, (sm_vec){20, 20, 4}));
    rig_ask(test, rig_free_space(test, (sm_vec){0, 21, 0}, (sm_vec){20, 41, 4}));
    pb_request *request = rig_plan(test, west, (sm_vec){18, 39, 2});
    sm_planner *planner = sm_planner_create();
    for (int has_deadline = 0; has_deadline < 2; has_deadline++) {
        sm_call call = {0};
        request->deadline = has_deadline * 0.012;
        test->now = slow_clock();
        assert_int_equal(begin(test, &call, request, planner), SM_CALL_NEEDS_WORKER);
        assert_at_most(slow_clock() - test->now, 0.012);
        assert_int_equal(sm_call_advance(&call, planner, true, test->now), SM_CALL_ANSWERED);
        if (has_deadline)
            assert_int_equal(call.reply->error->code, PB(ERROR__CODE__DEADLINE_PASSED));
        else
            assert_int_equal(call.reply->plan->paths[0]->status, PB(PATH__STATUS__UNREACHABLE));
        sm_call_close(&call);
    }
    sm_planner_destroy(planner);
    rig_destroy(test);
}

static void an_answer_past_the_budget_is_refused_and_gives_all_back(void **state)
{
    sm_budget budget = {.limit = 16 << 20};
    rig *test = rig_create("--r-min 0.4", &(sm_host){.budget = &budget});
    rig_ask(test, rig_free_space(test, (sm_vec){0, 0, 0}, (sm_vec){20, 4, 4}));
    pb_request *request = rig_plan(test, west, east);
    pb_point *goals[600];
    for (size_t i = 0; i < SM_COUNT(goals); i++)
        goals[i] = request->plan->goals[0];
    request->plan->goals = goals;
    request->plan->spacing = 0.01;
    request->plan->n_goals = SM_COUNT(goals);
    assert_int_equal(rig_refusal(test, request)->code, SM_TOO_LARGE);
    assert_int_equal(budget.used, 0);

    request->plan->n_goals = 200;
    sm_budget_force(&budget, 13 << 20);
    assert_int_equal(rig_refusal(test, request)->code, SM_BUSY);
    assert_true(is_open(test));
    sm_budget_give_back(&budget, 13 << 20);
    assert_int_equal(rig_ask(test, request)->plan->n_paths, 200);
    assert_int_equal(budget.used, 0);
    rig_destroy(test);
}

static void watched_paths_are_held_to_their_bytes(void **state)
{
    rig *test = passage(NULL);
    pb_request *request = RIG_REQUEST(test, check, CHECK, check_request);
    pb_check_request *check = request->check;
    check->n_points = 300000;
    check->points = SM_ARENA_ARRAY(&test->arena, double, check->n_points);
    for (size_t i = 0; i < check->n_points; i++)
        check->points[i] = 2;
    check->watch = 10;
    for (int i = 0; i < 6; i++)
        assert_true(rig_ask(test, request)->check->watch_id);
    assert_mentions(rig_refusal(test, request)->message, "16 MB");
    rig_destroy(test);
}

static uint32_t components_after(rig *test, double seconds)
{
    for (int step = 0; step < 4; step++)
        sm_engine_catch_up(test->engine, test->now += seconds / 4);
    sm_view view = sm_engine_view(test->engine);
    const uint32_t count = sm_snapshot_map(view.snapshot)->component_count;
    sm_view_release(&view);
    return count;
}

/* Two rooms, and between them a tunnel of just the robot's width. */
static void a_gap_is_bridged_when_the_map_is_still_but_not_for_the_explorer(void **state)
{
    rig *test = rig_create("", NULL);
    rig_ask(test, rig_free_space(test, (sm_vec){0, 0, 0}, (sm_vec){4, 4, 4}));
    rig_ask(test, rig_free_space(test, (sm_vec){8, 0, 0}, (sm_vec){12, 4, 4}));
    components_after(test, 0);
    rig_ask(test, rig_free_space(test, (sm_vec){4, 1, 1}, (sm_vec){8, 2.6, 2.6}));
    pb_request *pose = RIG_INPUT(test, robot, ROBOT, pose);
    pose->input->robot = sm_pb_pose(&test->arena, &(sm_pose){{2, 2, 2}, {.w = 1}});
    pose->input->wait = true;
    assert_int_equal(components_after(test, 0), 2);
    assert_int_equal(components_after(test, 2), 1);

    rig_ask(test, pose);
    pb_request *explore = RIG_REQUEST(test, explore, EXPLORE, explore_request);
    explore->explore->flight = PB_NEW(&test->arena, flight);
    explore->explore->flight->max_speed = explore->explore->flight->max_acceleration = 1;
    rig_ask(test, explore);
    assert_int_equal(components_after(test, 50), 2);
    assert_int_equal(components_after(test, 50), 1);
    rig_destroy(test);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_zone_blocks_a_watch_and_expires_an_hour_later),
        cmocka_unit_test(a_zone_waits_for_no_free_space),
        cmocka_unit_test(a_large_patch_comes_in_few_parts_unless_a_robot_is_flying),
        cmocka_unit_test(edits_that_do_not_wait_for_each_other_are_judged_in_order),
        cmocka_unit_test(a_frame_past_the_limit_is_refused_and_none_is_lost),
        cmocka_unit_test(a_request_or_an_input_with_no_row_is_refused),
        cmocka_unit_test(inputs_that_were_acknowledged_are_stored_at_a_stop),
        cmocka_unit_test(a_marker_that_cannot_be_stored_says_so_and_is_still_shared),
        cmocka_unit_test(a_region_within_the_limit_is_accepted_wherever_it_lies),
        cmocka_unit_test(a_long_search_leaves_the_loop_and_keeps_its_deadline),
        cmocka_unit_test(an_answer_past_the_budget_is_refused_and_gives_all_back),
        cmocka_unit_test(a_gap_is_bridged_when_the_map_is_still_but_not_for_the_explorer),
        cmocka_unit_test(watched_paths_are_held_to_their_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
