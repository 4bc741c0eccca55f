/* Records in frames, and frames that are not to be believed. */
#include "tests/team/ether.h"
#include "tests/unit/support.h"

static void assert_survives(const sm_diff *diff, uint32_t robot, size_t mtu)
{
    sm_radio_frame frame = {robot, .epoch = (1ULL << SM_EPOCH_BITS) - 1};
    const size_t count =
        sm_diff_write(diff, frame.records.data, sm_frame_room(&frame, mtu), &frame.records.size);
    assert_true(count > 0);
    sm_packet packet;
    sm_frame_seal(&frame, &ether_key, &packet);
    assert_at_most(packet.size, mtu);
    sm_diff read = {0};
    assert_int_equal(sm_frame_open(packet.data, packet.size, &ether_key, &frame, &read),
                     SM_FRAME_GOOD);
    assert_int_equal(read.head, diff->head);
    assert_int_equal(read.entries.count, count);
    assert_memory_equal(read.entries.items, diff->entries.items, count * sizeof(sm_entry));
    SM_FREE(read.entries);
}

static void records_come_out_as_they_went_in(void **state)
{
    sm_random random = {1};
    for (size_t mtu = SM_MIN_MTU; mtu <= SM_MAX_MTU; mtu += 1 + mtu / 160 * 50) {
        sm_diff diff = {0};
        for (int i = 0; i < 150; i++) {
            sm_entry entry = {.versions.first =
                                  diff.head + (uint32_t)sm_random_int(&random, 1, 300)};
            entry.versions.last = diff.head =
                entry.versions.first + (uint32_t)sm_random_int(&random, 0, 9);
            entry.slot = (uint32_t)sm_random_int(&random, 2, SM_MAX_SLOTS - 1);
            entry.record = random_record(&random, mtu % 2 ? 100 : 1e7);
            SM_PUSH(diff.entries, entry);
        }
        assert_survives(&diff, 1, mtu);
        SM_FREE(diff.entries);
    }
}

static void the_largest_records_fit_the_smallest_frame(void **state)
{
    const uint32_t id = sm_segment_id(SM_MAX_SLOTS - 1, SM_GENERATIONS - 1);
    sm_cell far;
    assert_true(sm_place_round((sm_vec){-1.6e7, 1.6e7, -1.6e4}, 1, &far));
    const sm_record records[] = {
        {far, {id, id, id, id}, SM_RECORD_SEGMENT, 4, SM_GENERATIONS - 1, .sides = {120, 120, 120}},
        {far, .kind = SM_RECORD_MARKER, .radius = SM_MAX_MARKER_RADIUS, .text = "sixteen bytes ok"},
        {.kind = SM_RECORD_ROBOT, .text = "a name of all the bytes!"},
    };
    for (size_t i = 0; i < SM_COUNT(records); i++) {
        sm_entry entry = {{SM_MAX_VERSION / 2, SM_MAX_VERSION},
                          records[i].kind == SM_RECORD_ROBOT ? SM_SLOT_ROBOT : SM_MAX_SLOTS - 1,
                          records[i]};
        assert_survives(&(sm_diff){SM_MAX_VERSION, .entries = {&entry, 1, 1}},
                        sm_robot_id(records[i].text), SM_MIN_MTU);
    }
}

static void spans_agree_with_a_plain_array(void **state)
{
    enum {
        VERSIONS = 120
    };
    sm_random random = {1};
    sm_spans spans = {0};
    bool truth[VERSIONS + 10] = {false};
    for (int step = 0; step < 3000; step++) {
        const bool adds = sm_random_int(&random, 0, 1);
        sm_span span = {(uint32_t)sm_random_int(&random, 1, VERSIONS), 0};
        span.last = span.first + (uint32_t)sm_random_int(&random, 0, 8);
        (adds ? sm_spans_add : sm_spans_remove)(&spans, span);
        memset(truth + span.first, adds, span.last - span.first + 1);
        for (uint32_t at = 0; at + 1 < SM_COUNT(truth); at++) {
            assert_int_equal(sm_spans_hold(&spans, (sm_span){at, at}), truth[at]);
            assert_int_equal(sm_spans_hold(&spans, (sm_span){at, at + 1}),
                             truth[at] && truth[at + 1]);
        }
    }
    for (uint32_t at = 0; at < 4 * SM_MAX_SPANS; at += 2)
        sm_spans_add(&spans, (sm_span){at, at});
    assert_int_equal(spans.count, SM_MAX_SPANS);
    SM_FREE(spans);
}

static sm_packet first_frame(ether *sky)
{
    sm_packet packet;
    for (int i = 0; i < 30; i++)
        change_at_random(ether_own(sky, 0), &sky->random);
    assert_true(sm_team_send(sky->robots[0], 0, sky->now, &packet));
    return packet;
}

static sm_frame_verdict offer(const ether *sky, const sm_packet *packet)
{
    return sm_team_receive(sky->robots[1], 0, packet->data, packet->size, sky->now);
}

static void bad_frames_are_dropped_and_counted(void **state)
{
    ether *sky = ether_create(2, (channel){100, .mtu = 200}, 1);
    const sm_packet good = first_frame(sky);
    for (size_t at = 0; at < good.size; at++) {
        sm_packet bad = good;
        bad.data[at] ^= 1 << at % 8;
        assert_int_not_equal(offer(sky, &bad), SM_FRAME_GOOD);
        assert_int_not_equal(sm_team_receive(sky->robots[1], 0, good.data, at, 0), SM_FRAME_GOOD);
    }
    sm_packet other = good;
    other.size -= 9;
    sm_packet_add_tag(&other, &(sm_team_key){0});
    assert_int_equal(offer(sky, &other), SM_FRAME_FORGED);
    other = (sm_packet){2, {1 << 3, 1}};
    sm_packet_add_tag(&other, &ether_key);
    assert_int_equal(offer(sky, &other), SM_FRAME_NEWER);
    static const uint8_t huge[SM_MAX_MTU + 1];
    assert_int_equal(sm_team_receive(sky->robots[1], 0, huge, sizeof huge, 0), SM_FRAME_OVERSIZED);

    const uint64_t *counts = sm_team_link_counts(sky->robots[1], 0)->frames;
    assert_int_equal(counts[SM_FRAME_MALFORMED] + counts[SM_FRAME_FORGED], 2 * good.size + 1);
    assert_int_equal(counts[SM_FRAME_NEWER] + counts[SM_FRAME_OVERSIZED], 2);
    assert_int_equal(sm_team_size(sky->robots[1]), 1);
    assert_int_equal(offer(sky, &good), SM_FRAME_GOOD);
    ether_destroy(sky);
}

/* As from a teammate gone mad, or from anyone where there is no key. */
static void nonsense_with_a_good_tag_stays_within_bounds(void **state)
{
    ether *sky = ether_create(2, (channel){1000, .mtu = 200}, 1);
    const sm_packet good = first_frame(sky);
    for (int round = 0; round < 20000; round++) {
        sm_packet bad = good;
        bad.size -= 9;
        for (int flips = sm_random_int(&sky->random, 1, 4); flips > 0; flips--)
            bad.data[sm_random_int(&sky->random, 0, (int)bad.size - 1)] ^=
                1 << sm_random_int(&sky->random, 0, 7);
        sm_packet_add_tag(&bad, &ether_key);
        offer(sky, &bad);
        sky->now += 0.01;
        sm_diff diff = {0};
        sm_radio_frame frame;
        if (sm_team_send(sky->robots[1], 0, sky->now, &bad))
            assert_int_equal(sm_frame_open(bad.data, bad.size, &ether_key, &frame, &diff),
                             SM_FRAME_GOOD);
        SM_FREE(diff.entries);
    }
    for (uint32_t robot = 1; robot <= 2 * SM_MAX_ROBOTS; robot++) {
        sm_packet packet;
        sm_frame_seal(&(sm_radio_frame){robot, 1, .stamp = 1}, &ether_key, &packet);
        offer(sky, &packet);
    }
    assert_int_equal(sm_team_size(sky->robots[1]), SM_MAX_ROBOTS);
    assert_true(sm_team_link_counts(sky->robots[1], 0)->frames[SM_FRAME_OVER_LIMIT] >
                SM_MAX_ROBOTS);
    for (size_t i = 0; i < SM_MAX_ROBOTS; i++) {
        sm_ltv ltv = sm_ltv_of(sm_team_member(sky->robots[1], i, 0).map);
        assert_true(ltv.completeness >= 0 && ltv.completeness <= 1);
        SM_EACH (id, ltv.links)
            assert_non_null(sm_ltv_find(&ltv, *id));
        sm_ltv_free(&ltv);
    }
    ether_destroy(sky);
}

static sm_frame_verdict hear_robot(ether *sky, uint32_t robot, double now)
{
    sm_packet packet;
    sm_frame_seal(&(sm_radio_frame){robot, 1, .stamp = 1 + (uint64_t)now}, &ether_key, &packet);
    return sm_team_receive(sky->robots[1], 0, packet.data, packet.size, now);
}

static void a_robot_that_is_long_silent_gives_its_place_to_a_new_one(void **state)
{
    ether *sky = ether_create(2, (channel){1000, .mtu = 200}, 1);
    for (uint32_t robot = 1; robot < SM_MAX_ROBOTS; robot++)
        assert_int_equal(hear_robot(sky, robot, 0), SM_FRAME_GOOD);
    for (uint32_t robot = 1; robot < SM_MAX_ROBOTS; robot++)
        if (robot != 7)
            hear_robot(sky, robot, 500);
    sky->is_cut[0][1] = sky->is_cut[1][0] = true;
    ether_run(sky, 601);
    assert_int_equal(hear_robot(sky, 100, 599), SM_FRAME_OVER_LIMIT);
    sky->is_cut[0][1] = false;
    assert_true(ether_converge(sky, true, 300) < 300);
    assert_ptr_equal(ether_copy(sky, 1, 0), sm_team_member(sky->robots[1], 7, sky->now).map);
    assert_int_equal(hear_robot(sky, 7, sky->now), SM_FRAME_OVER_LIMIT);
    ether_destroy(sky);
}

static void no_id_is_used_twice_and_markers_always_have_room(void **state)
{
    sm_own_map own = {0};
    sm_id_set used = {0};
    sm_error error;
    const sm_record segment = {.kind = SM_RECORD_SEGMENT};
    for (int i = 0; i < 3 * SM_GENERATIONS; i++) {
        const uint32_t id = sm_own_map_add(&own, &segment);
        assert_true(sm_id_set_add(&used, id));
        sm_own_map_remove(&own, id);
    }
    while (sm_own_map_add(&own, &(sm_record){.kind = SM_RECORD_LINK}))
        assert_at_most(own.replica.slots.count, SM_MAX_SLOTS);
    for (int i = 0; i <= SM_MAX_MARKERS; i++) {
        char label[16];
        snprintf(label, sizeof label, "m%d", i);
        assert_int_equal(sm_own_map_mark(&own, label, SM_MARKER_NOTE, (sm_vec){0, 0, 0}, 0, &error),
                         i < SM_MAX_MARKERS);
    }
    assert_mentions(error.text, "256 markers");
    sm_id_set_free(&used);
    sm_own_map_free(&own);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(records_come_out_as_they_went_in),
        cmocka_unit_test(the_largest_records_fit_the_smallest_frame),
        cmocka_unit_test(spans_agree_with_a_plain_array),
        cmocka_unit_test(bad_frames_are_dropped_and_counted),
        cmocka_unit_test(nonsense_with_a_good_tag_stays_within_bounds),
        cmocka_unit_test(a_robot_that_is_long_silent_gives_its_place_to_a_new_one),
        cmocka_unit_test(no_id_is_used_twice_and_markers_always_have_room),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
