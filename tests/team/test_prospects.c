/* How a teammate's map and notices change the price of a stop. */
#include "daemon/team/prospects.h"
#include "tests/unit/support.h"

/* A teammate that has flown from x = 0 to 30, through three boxes, and has a frontier at the end.
 */
static sm_ltv corridor(void)
{
    sm_ltv ltv = {.robot = {"m"}, .has_position = true, .position = {28, 0, 0}};
    for (uint32_t id = 1; id <= 3; id++) {
        SM_PUSH(ltv.boxes, (sm_ltv_box){id, {10.0 * id - 5, 0, 0}, .size = {10, 4, 4}});
        if (id > 1) {
            SM_PUSH(ltv.links, id - 1);
            SM_PUSH(ltv.links, id);
        }
    }
    SM_PUSH(ltv.frontiers, (sm_ltv_frontier){{30, 0, 0}, 3});
    return ltv;
}

static const sm_vec offset = {0, 100, 0};

/* Seen from 3 m nearer the robot. */
static sm_stop stop_at(sm_vec robot, sm_vec aim, double worth)
{
    const double range = sm_distance(robot, aim);
    return (sm_stop){.view.position = sm_sub(sm_lerp(aim, robot, 3 / range), offset),
                     .worth = worth,
                     .length = range - 3,
                     .purpose = sm_sub(aim, offset)};
}

/* For a robot that has mapped nothing, and whose own frame lies 100 m along the team's y. */
static void advise(const char *name, sm_teammates team, sm_vec robot, sm_stop *stops, size_t count)
{
    const sm_map map = {.model.settings.resolution = VOXEL};
    sm_prospects prospects;
    team.frame = (sm_pose){offset, {0, 0, 0, 1}};
    sm_prospects_find(&prospects, &team, &map, name, sm_sub(robot, offset));
    const sm_adviser adviser = sm_prospects_adviser(&prospects);
    adviser.advise(adviser.context, &(sm_stops){.items = stops, .count = count});
    sm_prospects_free(&prospects);
}

static sm_stop advice_for(const char *name, const sm_ltv *mate, sm_vec robot, sm_vec aim)
{
    sm_stop stop = stop_at(robot, aim, 30);
    advise(name, (sm_teammates){{mate}, .count = 1}, robot, &stop, 1);
    return stop;
}

static void claim(sm_ltv *mate, sm_vec place)
{
    SM_PUSH(mate->markers,
            (sm_ltv_marker){SM_CLAIM_LABEL, SM_MARKER_CLAIM, place, SM_CLAIM_RADIUS});
}

static void what_a_teammate_has_been_past_is_only_a_way_to_its_work(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec robot = {-5, 0, 0};
    const sm_vec mouth = {2, 0, 0};
    mate.position = (sm_vec){60, 0, 0};
    assert_near(advice_for("a", &mate, robot, (sm_vec){0, 20, 0}).detour, 0, 0);
    sm_stop way = advice_for("a", &mate, robot, mouth);
    assert_near(way.detour, 28, 1e-3);
    assert_true(way.purpose.x == 30 && !way.is_claimed);
    claim(&mate, (sm_vec){29, 0, 0});
    way = advice_for("a", &mate, robot, mouth);
    assert_near(way.detour, 27 + 60, 1e-3);
    assert_true(way.is_claimed);
    SM_PUSH(mate.markers, (sm_ltv_marker){SM_LEAD_LABEL "1", SM_MARKER_NOTE, {15, 6, 0}, 0});
    way = advice_for("a", &mate, robot, mouth);
    assert_near(way.detour, 13 + 6, 1e-3);
    assert_false(way.is_claimed);
    mate.markers.count = mate.frontiers.count = 0;
    assert_true(isinf(advice_for("a", &mate, robot, mouth).detour));
    sm_ltv_free(&mate);
}

static void the_way_to_work_runs_through_several_maps(void **state)
{
    sm_ltv mates[2] = {corridor(), corridor()};
    mates[0].frontiers.count = 0;
    mates[1].frontiers.items[0].position.x += 22;
    SM_EACH (box, mates[1].boxes)
        box->centre.x += 22;
    const sm_vec robot = {-5, 0, 0};
    sm_stop stop = stop_at(robot, (sm_vec){2, 0, 0}, 30);
    advise("a", (sm_teammates){{&mates[0], &mates[1]}, .count = 2}, robot, &stop, 1);
    assert_near(stop.detour, 50, 1e-3);
    sm_ltv_free(&mates[0]);
    sm_ltv_free(&mates[1]);
}

/* The first leads back, so it is as poor as following a teammate. */
static void of_the_ways_to_work_one_is_kept_and_the_chosen_is_favoured(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec robot = {13, 0, 0};
    mate.position.x = 60;
    for (int is_loyal = 0; is_loyal < 2; is_loyal++) {
        sm_stop stops[] = {stop_at(robot, (sm_vec){7, 0, 0}, 30),
                           stop_at(robot, (sm_vec){20, 0, 0}, 9)};
        stops[0].is_chosen = is_loyal;
        advise("a", (sm_teammates){{&mate}, .count = 1}, robot, stops, 2);
        assert_true(isinf(stops[is_loyal].detour));
        assert_near(stops[!is_loyal].detour, is_loyal ? 23 + 40 : 10, 1e-3);
        assert_int_equal(stops[!is_loyal].is_claimed, is_loyal);
    }
    sm_ltv_free(&mate);
}

/* Each has the shaft's foot in its boxes, and neither may leave it to the other. */
static void a_narrow_frontier_that_both_have_is_put_off_but_kept(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec robot = {24, 0, 0};
    mate.position = (sm_vec){24, 50, 0};
    claim(&mate, mate.position);
    sm_stop stop = stop_at(robot, (sm_vec){30, 0, 0}, 3);
    advise("a", (sm_teammates){{&mate}, .count = 1}, robot, &stop, 1);
    assert_true(stop.detour == 0 && stop.worth > 0 && stop.worth < 1);
    sm_ltv_free(&mate);
}

static void at_a_fork_the_way_that_leads_from_the_others_is_worth_more(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec robot = {28, 50, 0};
    assert_at_most(2 * advice_for("a", &mate, robot, (sm_vec){28, 40, 0}).worth,
                   advice_for("a", &mate, robot, (sm_vec){28, 60, 0}).worth);
    sm_ltv_free(&mate);
}

static void a_claim_yields_to_the_nearer_robot(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec aim = {36, 0, 0};
    claim(&mate, (sm_vec){29, 0, 0});
    assert_near(advice_for("a", &mate, (sm_vec){60, 0, 0}, aim).detour, 60, 0);
    mate.position.x = 10;
    assert_near(advice_for("z", &mate, (sm_vec){40, 0, 0}, aim).detour, 0, 0);
    sm_ltv_free(&mate);
}

/* Each hears of the other late, and so seems to be ahead. */
static void of_two_robots_side_by_side_just_one_yields(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec aim = {42, 0, 0};
    const sm_vec robot = {34, 0, 0};
    claim(&mate, aim);
    assert_false(advice_for("a", &mate, robot, aim).is_claimed);
    assert_true(advice_for("z", &mate, robot, aim).is_claimed);
    sm_ltv_free(&mate);
}

/* Both its place and its claim are a few seconds old. */
static void a_claim_reaches_on_the_way_that_its_robot_flies(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec robot = {33, 0, 0};
    claim(&mate, (sm_vec){43, 0, 0});
    assert_true(advice_for("z", &mate, robot, (sm_vec){58, 0, 0}).is_claimed);
    assert_false(advice_for("z", &mate, robot, (sm_vec){43, 15, 0}).is_claimed);
    sm_ltv_free(&mate);
}

static void a_claim_moves_only_when_it_is_well_off(void **state)
{
    sm_notices notices = {0};
    const sm_notice *own = &notices.all[0];
    const double places[] = {0, 3, 6, 7};
    for (size_t i = 0; i < SM_COUNT(places); i++) {
        const sm_stop stop = {.purpose.x = places[i]};
        sm_notices_follow(&notices, &(sm_decision){.tour = &stop, .stop_count = 1},
                          &(sm_openings){0});
        assert_true(own->is_posted && own->has_changed == (i % 2 == 0));
    }
    sm_notices_follow(&notices, &(sm_decision){.reason = SM_FOR_UNDECIDED}, &(sm_openings){0});
    assert_true(own->is_posted && !own->has_changed);
    for (int times = 0; times < 2; times++) {
        sm_notices_follow(&notices, &(sm_decision){.reason = SM_FOR_NOTHING}, &(sm_openings){0});
        assert_true(!own->is_posted && own->has_changed == !times);
    }
}

static void an_opening_is_posted_from_when_it_is_left_behind_until_it_is_gone(void **state)
{
    sm_notices notices = {0};
    const sm_notice *lead = &notices.all[1];
    const double lengths[] = {12, 8, 10, 12, 40};
    for (size_t i = 0; i < SM_COUNT(lengths); i++) {
        sm_opening opening = {{5, 0, 0}, lengths[i]};
        sm_notices_follow(&notices, &(sm_decision){0},
                          &(sm_openings){true, {.items = &opening, .count = 1}});
        assert_true(lead->is_posted == (i >= 3) && lead->has_changed == (i == 0 || i == 3));
    }
    assert_true(sm_marker_is_lead(&lead->marker) && lead->marker.position.x == 5);
    sm_notices_follow(&notices, &(sm_decision){0}, &(sm_openings){.are_known = false});
    assert_true(lead->is_posted);
    sm_notices_follow(&notices, &(sm_decision){0}, &(sm_openings){.are_known = true});
    assert_true(!lead->is_posted && lead->has_changed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_a_teammate_has_been_past_is_only_a_way_to_its_work),
        cmocka_unit_test(the_way_to_work_runs_through_several_maps),
        cmocka_unit_test(of_the_ways_to_work_one_is_kept_and_the_chosen_is_favoured),
        cmocka_unit_test(a_narrow_frontier_that_both_have_is_put_off_but_kept),
        cmocka_unit_test(at_a_fork_the_way_that_leads_from_the_others_is_worth_more),
        cmocka_unit_test(a_claim_yields_to_the_nearer_robot),
        cmocka_unit_test(of_two_robots_side_by_side_just_one_yields),
        cmocka_unit_test(a_claim_reaches_on_the_way_that_its_robot_flies),
        cmocka_unit_test(a_claim_moves_only_when_it_is_well_off),
        cmocka_unit_test(an_opening_is_posted_from_when_it_is_left_behind_until_it_is_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
