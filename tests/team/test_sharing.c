/* The exchange of LTVMaps, in simulated time. */
#include "tests/team/ether.h"
#include "tests/unit/support.h"

static const channel slow = {.rate = 100, .mtu = 200};
static const channel lossy = {.rate = 100, .mtu = 200, .loss = 0.5};

static void fill(ether *sky, int robot, int records)
{
    for (int i = 0; i < records; i++) {
        const sm_record record = random_record(&sky->random, 200);
        sm_own_map_add(ether_own(sky, robot), &record);
    }
}

static void cut(ether *sky, int a, int b, bool is_cut)
{
    sky->is_cut[a][b] = sky->is_cut[b][a] = is_cut;
}

static void mark(ether *sky, int robot, const char *label)
{
    sm_error error;
    assert_true(sm_own_map_mark(ether_own(sky, robot), label, SM_MARKER_ARTEFACT, (sm_vec){1, 2, 3},
                                0, &error));
}

static size_t markers_in(const sm_replica *map)
{
    sm_ltv ltv = sm_ltv_of(map);
    const size_t count = ltv.markers.count;
    sm_ltv_free(&ltv);
    return count;
}

static sm_member member_of(const ether *sky, int robot, size_t number)
{
    assert_true(number < sm_team_size(sky->robots[robot]));
    return sm_team_member(sky->robots[robot], number, sky->now);
}

static void assert_idle(ether *sky)
{
    uint64_t before[ETHER_ROBOTS] = {0};
    for (int robot = 0; robot < sky->count; robot++)
        before[robot] = ether_bytes_sent(sky, robot);
    ether_run(sky, 200);
    for (int robot = 0; robot < sky->count; robot++)
        assert_at_most(ether_bytes_sent(sky, robot) - before[robot], 10 * 200);
}

/* With its state, with a boot counter only, or with nothing and no clock. */
static void restart_at_random(ether *sky, int robot)
{
    const int kept = sm_random_int(&sky->random, 0, 2);
    sm_bytes saved = {0};
    sm_error error;
    sm_team_save(sky->robots[robot], &saved);
    ether_restart(sky, robot, kept ? sm_team_boot(sky->robots[robot]) + 1 : 1);
    assert_true(kept < 2 || sm_team_restore(sky->robots[robot], saved.items, saved.count, &error));
    SM_FREE(saved);
}

static void wreak_havoc(ether *sky)
{
    sm_random *random = &sky->random;
    for (int event = 0; event < 30 * sky->count; event++) {
        const int a = sm_random_int(random, 0, sky->count - 1);
        const int b = sm_random_int(random, 0, sky->count - 1);
        const int dice = sm_random_int(random, 0, 99);
        if (dice < 3)
            restart_at_random(sky, a);
        else if (dice < 35)
            sky->is_cut[a][b] ^= true;
        else if (dice < 45)
            sm_team_locate(sky->robots[a], (sm_vec){event, b, 0}, sky->now);
        for (int i = 0; i < 3; i++)
            change_at_random(ether_own(sky, a), random);
        ether_run(sky, 2.0 / sky->count);
    }
}

static void all_copies_become_equal_after_any_trouble(void **state)
{
    for (uint64_t seed = 1; seed <= 40; seed++) {
        sm_random random = {seed};
        channel air = {.mtu = seed % 3 ? 200 : 64, .burst = seed % 2 ? 6 : 0};
        air.rate = sm_random_between(&random, 100, 600);
        air.loss = sm_random_between(&random, 0, 0.6);
        air.delay = sm_random_between(&random, 0, 8);
        air.duplication = sm_random_between(&random, 0, 0.3);
        ether *sky = ether_create(seed <= 2 ? 20 : sm_random_int(&random, 2, 7), air, seed);
        wreak_havoc(sky);
        /* Only a chain is mended; the other cuts, many of them one way, stay. */
        for (int robot = 1; robot < sky->count; robot++)
            cut(sky, robot - 1, robot, false);
        ether_run(sky, 2 * air.delay + 3);
        if (isinf(ether_converge(sky, false, 1500)))
            fail_msg("seed %ju: %d robots still differ", (uintmax_t)seed, sky->count);
        ether_destroy(sky);
    }
}

static int by_value(const void *a, const void *b)
{
    return *(const double *)a < *(const double *)b ? -1 : 1;
}

static double median_slowdown(channel air, bool has_way_back)
{
    double ratios[9];
    for (size_t seed = 0; seed < SM_COUNT(ratios); seed++) {
        ether *sky = ether_create(2, air, seed);
        sky->is_cut[1][0] = !has_way_back;
        fill(sky, 0, 400);
        const size_t bytes = sm_replica_pack(&ether_own(sky, 0)->replica, air.mtu, NULL);
        ratios[seed] = ether_converge(sky, true, 2000) * air.rate * (1 - air.loss) / (double)bytes;
        assert_at_most(ether_bytes_sent(sky, 0), air.rate * (sky->now + 0.1) + (double)air.mtu);
        ether_destroy(sky);
    }
    qsort(ratios, SM_COUNT(ratios), sizeof *ratios, by_value);
    return ratios[SM_COUNT(ratios) / 2];
}

static void half_the_frames_lost_costs_little_more_than_twice_the_time(void **state)
{
    assert_at_most(median_slowdown(lossy, true), 1.5);
    assert_at_most(median_slowdown(lossy, false), 4);
}

static void a_link_with_no_news_is_nearly_silent(void **state)
{
    for (int robots = 2; robots <= 20; robots += 18) {
        ether *sky = ether_create(robots, (channel){400, 200, .loss = 0.3}, 1);
        for (int robot = 0; robot < robots; robot++)
            fill(sky, robot, 30);
        assert_true(isfinite(ether_converge(sky, false, 600)));
        ether_run(sky, 60);
        assert_idle(sky);
        ether_destroy(sky);
    }
}

static void with_no_way_back_repeats_slow_down_but_never_end(void **state)
{
    ether *sky = ether_create(2, slow, 1);
    cut(sky, 0, 1, true);
    fill(sky, 0, 60);
    ether_run(sky, 60);
    assert_true(ether_bytes_sent(sky, 0) >= 0.95 * 60 * slow.rate);
    ether_run(sky, 120);
    assert_idle(sky);
    sky->is_cut[0][1] = false;
    assert_true(isfinite(ether_converge(sky, true, 600)));
    ether_destroy(sky);
}

static void a_courier_carries_a_map_to_a_base_that_joins_late(void **state)
{
    ether *sky = ether_create(3, lossy, 1);
    cut(sky, 0, 2, true);
    cut(sky, 1, 2, true);
    fill(sky, 0, 100);
    ether_run(sky, 1000);
    assert_null(ether_copy(sky, 2, 0));
    cut(sky, 0, 1, true);
    cut(sky, 1, 2, false);
    ether_run(sky, 150);
    assert_true(ether_copy_is_equal(sky, 2, 0));
    assert_string_equal(sm_replica_name(ether_copy(sky, 2, 0)).text, "r0");
    for (size_t number = 1; number < 3; number++)
        assert_int_equal(member_of(sky, 2, number).is_direct,
                         member_of(sky, 2, number).map != ether_copy(sky, 2, 0));
    ether_destroy(sky);
}

static void a_map_crosses_a_chain_of_links_that_each_lead_one_way(void **state)
{
    ether *sky = ether_create(3, (channel){100, 200, .loss = 0.3}, 1);
    memset(sky->is_cut, true, sizeof sky->is_cut);
    sky->is_cut[0][1] = sky->is_cut[1][2] = false;
    fill(sky, 0, 100);
    assert_true(isfinite(ether_converge(sky, true, 200)));
    ether_destroy(sky);
}

static void replay(ether *sky, const frame_tape *tape)
{
    SM_EACH (frame, *tape)
        for (int robot = 0; robot < sky->count; robot++)
            sm_team_receive(sky->robots[robot], 0, frame->items, frame->count, sky->now);
}

static void replays_undo_nothing(void **state)
{
    frame_tape tape = {0};
    ether *sky = ether_create(2, slow, 1);
    sky->tape = &tape;
    fill(sky, 0, 20);
    mark(sky, 0, "rope");
    ether_run(sky, 30);
    assert_int_equal(markers_in(ether_copy(sky, 1, 0)), 1);
    for (int run = 0; run < 2; run++) {
        if (run)
            ether_restart(sky, 0, sm_team_boot(sky->robots[0]) + 1);
        else
            assert_true(sm_own_map_unmark(ether_own(sky, 0), "rope"));
        ether_run(sky, 30);
        sky->tape = NULL;
        ether_run(sky, 3);
        sky->tape = &tape;
        const double heard_at = member_of(sky, 1, 1).heard_at;
        sky->now += 1;
        replay(sky, &tape);
        assert_true(ether_copy_is_equal(sky, 1, 0));
        assert_int_equal(markers_in(ether_copy(sky, 1, 0)), 0);
        assert_near(member_of(sky, 1, 1).heard_at, heard_at, 0);
        assert_false(member_of(sky, 1, 1).name_clash || member_of(sky, 0, 0).name_clash);
    }
    SM_EACH (frame, tape)
        SM_FREE(*frame);
    SM_FREE(tape);
    ether_destroy(sky);
}

static void a_restarted_robot_is_believed_from_its_first_frame(void **state)
{
    ether *sky = ether_create(2, slow, 1);
    fill(sky, 0, 50);
    ether_run(sky, 100);
    ether_restart(sky, 0, sm_team_boot(sky->robots[0]) + 1);
    assert_at_most(ether_converge(sky, true, 60), 1);
    /* With no boot counter, it takes a word from a teammate. */
    ether_restart(sky, 0, 1);
    assert_at_most(ether_converge(sky, true, 60), 5);
    assert_false(member_of(sky, 1, 1).name_clash || member_of(sky, 0, 0).name_clash);
    ether_destroy(sky);
}

static void a_marker_overtakes_the_queue_and_outdated_records_are_not_sent(void **state)
{
    ether *sky = ether_create(2, slow, 1);
    fill(sky, 0, 400);
    ether_run(sky, 5);
    mark(sky, 0, "survivor");
    ether_run(sky, 2 * (double)slow.mtu / slow.rate + 1);
    assert_int_equal(markers_in(ether_copy(sky, 1, 0)), 1);
    assert_at_most(sm_replica_completeness(ether_copy(sky, 1, 0)), 0.5);
    ether_run(sky, 200);

    const uint64_t before = ether_bytes_sent(sky, 0);
    for (int i = 0; i < 1000; i++) {
        const sm_record record = random_record(&sky->random, 200);
        sm_replica_write(&ether_own(sky, 0)->replica, 7, &record);
    }
    assert_at_most(ether_converge(sky, true, 60), 3);
    assert_at_most(ether_bytes_sent(sky, 0) - before, slow.mtu);
    ether_destroy(sky);
}

static void two_robots_with_one_name_are_reported(void **state)
{
    /* Robots 0 and 1 meet only through robot 2, which first answers them and then does not. */
    for (int is_silent = 0; is_silent < 2; is_silent++) {
        ether *sky = ether_create(3, slow, 1);
        ether_start(sky, 1, (sm_team_settings){"r0", .boot = 5});
        cut(sky, 0, 1, true);
        sky->is_cut[2][0] = sky->is_cut[2][1] = is_silent;
        for (int minute = 0; minute < 10; minute++) {
            ether_run(sky, 60);
            assert_true(member_of(sky, 2, 1).name_clash);
            assert_true(is_silent ||
                        (member_of(sky, 0, 0).name_clash && member_of(sky, 1, 0).name_clash));
        }
        ether_restart(sky, 1, 6);
        memset(sky->is_cut, 0, sizeof sky->is_cut);
        ether_run(sky, 400);
        assert_near(ether_converge(sky, false, 0), 0, 0);
        assert_false(member_of(sky, 2, 1).name_clash || member_of(sky, 0, 0).name_clash);
        ether_destroy(sky);
    }
}

/* Of the time, how much the masker had a position under a second old. */
static double share_with_a_fresh_beacon(ether *sky)
{
    int fresh = 0;
    for (int step = 0; step < 500; step++) {
        /* A metre a second, so that the place tells the time. */
        sm_team_locate(sky->robots[0], (sm_vec){sky->now, 0, 0}, sky->now);
        change_at_random(ether_own(sky, 0), &sky->random);
        ether_run(sky, 0.1);
        if (step < 100)
            continue;
        const sm_member heard = member_of(sky, 1, 1);
        assert_at_most(heard.beacon_at, heard.beacon.x + SM_PLACE_UNIT);
        fresh += sky->now - heard.beacon_at < 1;
    }
    return fresh / 400.0;
}

static void a_beacon_never_seems_younger_than_it_is(void **state)
{
    const sm_team_settings masker = {"masker", .boot = 1, .wants_beacons = true};
    const channel airs[] = {
        {400, .mtu = 64}, {400, .mtu = 200}, {400, 200, .delay = 5}, {100, .mtu = 200}};
    for (size_t i = 0; i < SM_COUNT(airs); i++) {
        frame_tape tape = {0};
        ether *sky = ether_create(2, airs[i], 1);
        ether_start(sky, 1, masker);
        fill(sky, 0, 400);
        sky->tape = &tape;
        const double share = share_with_a_fresh_beacon(sky);
        assert_at_most(i < 2 ? 0.95 : 0, share);

        ether_start(sky, 1, masker);
        SM_EACH (frame, tape) {
            sm_team_receive(sky->robots[1], 0, frame->items, frame->count, sky->now += 0.1);
            assert_true(sm_team_size(sky->robots[1]) < 2 || isinf(member_of(sky, 1, 1).beacon_at));
            SM_FREE(*frame);
        }
        SM_FREE(tape);
        ether_destroy(sky);
    }
}

static void saved_maps_and_markers_come_back(void **state)
{
    ether *sky = ether_create(2, slow, 1);
    for (int i = 0; i < 500; i++)
        change_at_random(ether_own(sky, 0), &sky->random);
    mark(sky, 1, "phone");
    assert_true(isfinite(ether_converge(sky, false, 600)));
    sm_bytes saved = {0};
    sm_error error;
    sm_bytes markers = {0};
    sm_team_save(sky->robots[1], &saved);
    sm_team_save_markers(sky->robots[1], &markers);
    ether_restart(sky, 1, 9);
    assert_true(sm_team_restore(sky->robots[1], markers.items, markers.count, &error));
    SM_FREE(markers);
    assert_true(sm_team_restore(sky->robots[1], saved.items, saved.count, &error));
    assert_true(ether_copy_is_equal(sky, 1, 0) && sm_replica_is_complete(ether_copy(sky, 1, 0)));
    assert_int_equal(markers_in(&ether_own(sky, 1)->replica), 1);

    ether_restart(sky, 1, 10);
    assert_false(sm_team_restore(sky->robots[1], saved.items, saved.count - 1, &error));
    assert_mentions(error.text, "damaged");
    saved.items[0]++;
    assert_false(sm_team_restore(sky->robots[1], saved.items, saved.count, &error));
    assert_mentions(error.text, "format");
    SM_FREE(saved);
    ether_destroy(sky);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_copies_become_equal_after_any_trouble),
        cmocka_unit_test(half_the_frames_lost_costs_little_more_than_twice_the_time),
        cmocka_unit_test(a_link_with_no_news_is_nearly_silent),
        cmocka_unit_test(with_no_way_back_repeats_slow_down_but_never_end),
        cmocka_unit_test(a_courier_carries_a_map_to_a_base_that_joins_late),
        cmocka_unit_test(a_map_crosses_a_chain_of_links_that_each_lead_one_way),
        cmocka_unit_test(replays_undo_nothing),
        cmocka_unit_test(a_restarted_robot_is_believed_from_its_first_frame),
        cmocka_unit_test(a_marker_overtakes_the_queue_and_outdated_records_are_not_sent),
        cmocka_unit_test(two_robots_with_one_name_are_reported),
        cmocka_unit_test(a_beacon_never_seems_younger_than_it_is),
        cmocka_unit_test(saved_maps_and_markers_come_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
