/* How a teammate's map and claim change the price of a stop. */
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

/* For a robot that has mapped nothing, and whose own frame lies 100 m along the team's y. */
static sm_stop advice_for(const char *name, const sm_ltv *mate, sm_vec robot, sm_vec aim)
{
    const sm_vec offset = {0, 100, 0};
    const sm_teammates team = {{mate}, 1, {offset, {0, 0, 0, 1}}};
    const sm_map map = {.model.settings.resolution = VOXEL};
    sm_prospects prospects;
    sm_prospects_find(&prospects, &team, &map, name, sm_sub(robot, offset));
    const sm_adviser adviser = sm_prospects_adviser(&prospects);
    sm_stop stop = {.worth = 30};
    adviser.advise(adviser.context, sm_sub(aim, offset), &stop);
    sm_prospects_free(&prospects);
    return stop;
}

static double detour_to(const sm_ltv *mate, sm_vec robot, sm_vec aim)
{
    return advice_for("a", mate, robot, aim).detour;
}

static void what_a_teammate_has_been_past_is_only_a_way_to_its_work(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec robot = {-5, 0, 0};
    const sm_vec mouth = {2, 0, 0};
    assert_near(detour_to(&mate, robot, (sm_vec){0, 20, 0}), 0, 0);
    assert_near(detour_to(&mate, robot, mouth), 28, 1e-3);
    assert_near(advice_for("a", &mate, robot, mouth).worth, 10, 0);
    SM_PUSH(mate.markers, (sm_ltv_marker){"", SM_MARKER_CLAIM, {29, 0, 0}, SM_CLAIM_RADIUS});
    assert_near(detour_to(&mate, robot, mouth), 27 + 150, 1e-3);
    mate.frontiers.count = 0;
    assert_near(detour_to(&mate, robot, mouth), 27 + 150, 1e-3);
    mate.markers.count = 0;
    assert_true(isinf(detour_to(&mate, robot, mouth)));
    sm_ltv_free(&mate);
}

static void a_claim_yields_to_the_nearer_robot(void **state)
{
    sm_ltv mate = corridor();
    const sm_vec aim = {36, 0, 0};
    SM_PUSH(mate.markers, (sm_ltv_marker){"", SM_MARKER_CLAIM, {29, 0, 0}, SM_CLAIM_RADIUS});
    assert_near(advice_for("a", &mate, (sm_vec){60, 0, 0}, aim).detour, 150, 0);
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
    SM_PUSH(mate.markers, (sm_ltv_marker){"", SM_MARKER_CLAIM, aim, SM_CLAIM_RADIUS});
    assert_near(advice_for("a", &mate, robot, aim).detour, 0, 0);
    assert_near(advice_for("z", &mate, robot, aim).detour, 150, 0);
    sm_ltv_free(&mate);
}

static void a_claim_moves_only_when_it_is_well_off(void **state)
{
    sm_claim claim = {0};
    const double places[] = {0, 3, 6, 7};
    for (size_t i = 0; i < SM_COUNT(places); i++) {
        const sm_stop stop = {.view.position.x = places[i]};
        assert_int_equal(sm_claim_follow(&claim, &(sm_decision){.tour = &stop, .stop_count = 1}),
                         i % 2 == 0);
    }
    assert_true(sm_claim_follow(&claim, &(sm_decision){0}) && !claim.is_set);
    assert_false(sm_claim_follow(&claim, &(sm_decision){0}));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_a_teammate_has_been_past_is_only_a_way_to_its_work),
        cmocka_unit_test(a_claim_yields_to_the_nearer_robot),
        cmocka_unit_test(of_two_robots_side_by_side_just_one_yields),
        cmocka_unit_test(a_claim_moves_only_when_it_is_well_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
