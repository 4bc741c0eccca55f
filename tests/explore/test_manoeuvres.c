/* Peeks, the weave, pinches and ruts, each on a map that stands still. */
#include "client/sim/carve.h"
#include "daemon/explore/peeks.h"
#include "daemon/explore/pinches.h"
#include "daemon/explore/rut.h"
#include "daemon/explore/weave.h"
#include "daemon/plan/check.h"
#include "tests/unit/support.h"

#define FINE 0.2

typedef struct {
    sm_mapper *mapper;
    sm_planner *planner;
    sm_ways ways;
    sm_boundary boundary;
    sm_view_finder finder;
    sm_outlook outlook;
} place;

/* A walled box of voxels, but for one part. */
static void enter_with(place *at, sm_box room, sm_box part, sm_voxel_state state, sm_vec robot)
{
    static const sm_costs costs = {0.8, 2, 7};
    sm_voxels seen = {.resolution = FINE};
    sm_voxels_fill(&seen, room, SM_FREE);
    sm_carve_walls(&seen);
    sm_voxels_fill(&seen, part, state);
    *at = (place){mapper_for(&(world){.voxels = seen}, (sm_map_settings){FINE, costs, 5, 10}),
                  .planner = sm_planner_create()};
    sm_voxels_free(&seen);
    const sm_map *map = map_of(at->mapper);
    sm_ways_find(&at->ways, map, at->planner, robot,
                 &(sm_plan_options){.costs = &costs, .spheres_only = true});
    sm_view_finder_use(&at->finder, SM_SEEK_SPACE, sm_lidar_model_named("os1-32"), 0.15);
    at->outlook =
        (sm_outlook){map, costs.r_min / FINE, &at->ways, robot, .boundary = &at->boundary};
}

static void enter(place *at, sm_box room, sm_box opening, sm_vec robot)
{
    enter_with(at, room, opening, SM_UNKNOWN, robot);
}

static void leave(place *at)
{
    sm_view_finder_free(&at->finder);
    sm_ways_free(&at->ways);
    sm_planner_destroy(at->planner);
    sm_mapper_destroy(at->mapper);
}

/* The shaft is 4.8 m square, and known up to 6 m. */
static void a_peek_up_a_shaft_is_from_high_in_a_corner_and_within_bounds(void **state)
{
    place at;
    const sm_vec robot = {2.4, 2.4, 3};
    enter(&at, (sm_box){{0, 0, 0}, {23, 23, 29}}, (sm_box){{0, 0, 30}, {23, 23, 30}}, robot);
    const sm_cockpit cockpit = {.limits = {3, 2, 10, 1, 0}, .robot.position = robot};
    const sm_present now = {&at.outlook, &cockpit, .lidar = &at.finder};
    sm_peek_request request = {.focus = {2.4, 2.4, 6}};
    sm_peeker peeker = {0};
    sm_peek peek;
    assert_true(sm_peeker_find(&peeker, &now, request, &peek));
    assert_true(peek.needs_nod && peek.position.z > 5 && peek.wedge.z > 6);
    assert_at_most(1.2, sm_min(fabs(peek.position.x - 2.4), fabs(peek.position.y - 2.4)));
    assert_at_most(0.8, sm_clearance_at(at.outlook.map, peek.position));

    const sm_vec first = peek.position;
    request.spent = &first;
    assert_true(sm_peeker_find(&peeker, &now, request, &peek));
    assert_at_most(0.39, sm_distance(peek.position, first));

    at.boundary = (sm_boundary){true, SM_IDENTITY, {0, 0, 0}, {5, 5, 5.9}};
    assert_false(sm_peeker_find(&peeker, &now, request, &peek));
    sm_peeker_free(&peeker);
    leave(&at);
}

static void the_weave_goes_all_round_the_view_and_keeps_its_room(void **state)
{
    place at;
    enter(&at, (sm_box){{0, 0, 0}, {59, 13, 13}}, (sm_box){{60, 0, 0}, {60, 13, 13}},
          (sm_vec){3, 1.4, 1.4});
    sm_vantage view = {{7, 1.4, 1.4}, .aim = {62, 7, 7}};
    sm_vec sum = {0, 0, 0};
    for (uint64_t scans = 0; scans < 32; scans += 4) {
        const sm_vec goal = sm_weave_goal(&at.outlook, &at.finder.level_eye, &view, scans);
        assert_at_most(0.39, sm_distance(goal, view.position));
        assert_at_most(0.9 - 1e-6, sm_clearance_at(at.outlook.map, goal));
        sum = sm_add(sum, sm_sub(goal, view.position));
    }
    assert_at_most(sm_norm(sum), 0.4);
    view.aim.z += 30;
    assert_near(
        sm_distance(sm_weave_goal(&at.outlook, &at.finder.level_eye, &view, 0), view.position), 0,
        0);
    leave(&at);
}

/* The passage is 30 m long, and so narrow that one speck in its middle closes it. */
static void a_speck_that_closes_a_passage_is_flown_to_once_and_a_door_is_not(void **state)
{
    const sm_box passage = {{0, 0, 0}, {149, 10, 10}};
    const sm_vec robot = {2, 1.1, 1.1};
    place at;
    sm_vec trail[] = {robot, robot};
    enter(&at, passage, (sm_box){{100, 5, 5}, {100, 5, 5}}, robot);
    at.outlook.trail = trail;
    at.outlook.trail_count = SM_COUNT(trail);
    int flights = 0;
    for (sm_vec next; flights < 4 && sm_pinch_find(&at.outlook, &next); flights++) {
        assert_true(next.x > 12 && next.x < 20);
        trail[flights > 0] = next;
    }
    assert_in_range(flights, 1, 2);
    assert_at_most(16, sm_max(trail[0].x, trail[1].x));
    leave(&at);

    enter_with(&at, passage, (sm_box){{100, 0, 0}, {100, 10, 10}}, SM_OCCUPIED, robot);
    assert_false(sm_pinch_find(&at.outlook, &(sm_vec){0}));
    leave(&at);
}

static void a_rut_ends_with_new_space_or_a_new_place(void **state)
{
    sm_map map = {.model.settings.resolution = FINE, .free_voxels = 5000};
    sm_rut rut = {0};
    for (uint64_t scans = 10; scans <= 20; scans++, map.free_voxels += 10)
        sm_rut_follow(&rut, &map, (sm_vec){4.0 * (double)(scans % 2), 0, 0}, scans);
    assert_true(rut.since == 10 && rut.flown == 40);
    assert_true(sm_rut_is_deep(&rut, &map, &(sm_limits){3, .acceleration = 2}, 100));
    assert_false(sm_rut_is_deep(&rut, &map, &(sm_limits){0.3, .acceleration = 2}, 400));
    map.free_voxels += 1000;
    sm_rut_follow(&rut, &map, (sm_vec){0, 0, 0}, 21);
    assert_true(rut.since == 21 && rut.flown == 0);
    sm_rut_follow(&rut, &map, (sm_vec){11, 0, 0}, 22);
    assert_int_equal(rut.since, 22);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_peek_up_a_shaft_is_from_high_in_a_corner_and_within_bounds),
        cmocka_unit_test(the_weave_goes_all_round_the_view_and_keeps_its_room),
        cmocka_unit_test(a_speck_that_closes_a_passage_is_flown_to_once_and_a_door_is_not),
        cmocka_unit_test(a_rut_ends_with_new_space_or_a_new_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
