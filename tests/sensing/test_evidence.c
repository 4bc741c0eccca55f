/* What the default sensor model keeps and what it lets go: cables, people, dust and propellers. */
#include "daemon/map/voxels/occupancy.h"
#include "daemon/plan/check.h"
#include "tests/sensing/pilot.h"

static const sm_vec start = {3.03, 0.07, 1.43};
static const sm_vec still = {0, 0, 0};

static pilot *flight_with(const char *lidar, uint64_t seed)
{
    const sm_intake_settings settings = settings_with(sm_lidar_model_named(lidar));
    return pilot_create(&settings, start, seed);
}

static size_t returns_from(const pilot *flight, sm_met what)
{
    size_t count = 0;
    SM_EACH (met, flight->sweep.met)
        count += *met == what;
    return count;
}

static void add_point(sm_floats *points, sm_vec at)
{
    SM_PUSH(*points, (float)at.x);
    SM_PUSH(*points, (float)at.y);
    SM_PUSH(*points, (float)at.z);
}

static void assert_mapped(const pilot *flight, const sm_rod *cable, double from, double to)
{
    for (int i = 0; i <= 12; i++) {
        const sm_vec at = sm_lerp(cable->ends[0], cable->ends[1], from + (to - from) * i / 12);
        assert_at_most(pilot_nearest_obstacle(flight, at, 1), 2 * GALLERY_VOXEL);
    }
}

static void a_cable_is_mapped_and_stays_when_it_is_passed(void **state)
{
    for (int i = 0; i < SM_LIDAR_MODEL_COUNT; i++) {
        pilot *flight = flight_with(sm_lidar_models[i].name, 10 + i);
        const sm_rod across = sm_cable((sm_vec){8.1, -2, 2.25}, (sm_vec){8.1, 2, 2.25});
        const sm_rod hanging = sm_cable((sm_vec){7.3, -0.75, 0}, (sm_vec){7.3, -0.75, 2.8});
        SM_PUSH(flight->scene.rods, across);
        SM_PUSH(flight->scene.rods, hanging);
        flight->dust = i % 2 ? 0.01 : 0;
        pilot_fly(flight, (sm_vec){14, 0.07, 1.43}, 3);
        assert_mapped(flight, &across, 0.35, 0.65);
        assert_mapped(flight, &hanging, 0.4, 0.7);
        pilot_destroy(flight);
    }
}

/* As when the robot rounds a corner. Each ring of the lidar gives the cable one return at most. */
static void a_cable_that_turns_up_in_dust_is_mapped_in_a_few_scans(void **state)
{
    for (int i = 0; i < SM_LIDAR_MODEL_COUNT; i++) {
        pilot *flight = flight_with(sm_lidar_models[i].name, 40 + i);
        flight->dust = 0.01;
        pilot_hover(flight, 8);
        const sm_rod hanging = sm_cable((sm_vec){7.1, 0.5, 0}, (sm_vec){7.1, 0.5, 2.8});
        SM_PUSH(flight->scene.rods, hanging);
        for (int showings = 0; showings < 4;) {
            pilot_step(flight, (sm_vec){0.5, 0, 0});
            showings += returns_from(flight, SM_MEETS_ROD) > 0;
        }
        assert_mapped(flight, &hanging, 0.45, 0.7);
        assert_int_equal(pilot_ghosts(flight), 0);
        pilot_destroy(flight);
    }
}

/* The control: it is the rays beside the cable that the default model has to withstand. */
static void octomaps_model_wears_such_a_cable_away(void **state)
{
    sm_intake_settings settings = settings_with(sm_lidar_model_named("os0-32"));
    settings.model = SM_MODEL_OCTOMAP;
    pilot *flight = pilot_create(&settings, start, 1);
    SM_PUSH(flight->scene.rods, sm_cable((sm_vec){8.1, -2, 2.25}, (sm_vec){8.1, 2, 2.25}));
    pilot_fly(flight, (sm_vec){14, 0.07, 1.43}, 3);
    assert_at_most(2 * GALLERY_VOXEL, pilot_nearest_obstacle(flight, (sm_vec){8.1, 0, 2.25}, 1));
    pilot_destroy(flight);
}

static void a_cable_that_is_taken_down_leaves_the_map(void **state)
{
    pilot *flight = flight_with("os1-32", 2);
    sm_rod cable = sm_cable((sm_vec){6.1, -0.9, 1.5}, (sm_vec){6.1, 0.9, 1.3});
    cable.until = 0.55;
    SM_PUSH(flight->scene.rods, cable);
    pilot_hover(flight, 5);
    assert_mapped(flight, &cable, 0.1, 0.9);
    pilot_fly(flight, (sm_vec){9, 0.07, 1.43}, 2);
    assert_int_equal(pilot_ghosts(flight), 0);
    pilot_destroy(flight);
}

static void a_walker_in_a_passage_long_known_blocks_and_leaves_no_trail(void **state)
{
    for (int i = 0; i < SM_LIDAR_MODEL_COUNT; i++) {
        pilot *flight = flight_with(sm_lidar_models[i].name, 20 + i);
        pilot_hover(flight, 12);
        const sm_vec enters = {9.5, 0.3, 1.1};
        const sm_vec pace = {i % 2 ? -2.1 : -1.4, -0.1, 0};
        const double since = flight->time;
        SM_PUSH(flight->scene.rods, sm_person(enters, pace, since, since + 1.55));
        for (int scan = 0; scan < 15; scan++) {
            pilot_hover(flight, 1);
            assert_at_most(20, returns_from(flight, SM_MEETS_ROD));
            assert_true(sm_intake_has_new_obstacle(flight->intake));
            sm_vec chest = sm_add(enters, sm_scale(pace, flight->time - since));
            chest.z = start.z;
            assert_at_most(sm_clearance_at(pilot_map(flight), chest), 0.25 + GALLERY_VOXEL);
        }
        pilot_fly(flight, (sm_vec){15, 0.07, 1.43}, 3);
        /* A Mid-360 sees his feet only from far off. */
        assert_at_most(pilot_ghosts(flight), sm_lidar_models[i].lowest < -0.2 ? 0 : 20);
        const sm_plan back = pilot_plan_home(flight);
        assert_sound(flight, &back);
        pilot_destroy(flight);
    }
}

/* In a shaft it is in view for one scan, which alone would not clear a thin thing. */
static void what_the_robot_flies_through_is_gone(void **state)
{
    pilot *flight = flight_with("vlp16", 9);
    const sm_vec above = sm_add(start, (sm_vec){0.1, 0, 0.8});
    sm_floats thing = {0};
    add_point(&thing, sm_sub(above, start));
    pilot_insert(flight, &thing, 30);
    assert_near(pilot_nearest_obstacle(flight, above, 0.3), 0, 0);
    pilot_step(flight, (sm_vec){0, 0, 8});
    assert_near(pilot_nearest_obstacle(flight, above, 0.3), 0.3, 0);
    SM_FREE(thing);
    pilot_destroy(flight);
}

static void what_is_cut_by_the_edge_of_the_view_goes_on_beyond_it(void **state)
{
    pilot *flight = flight_with("mid360", 3);
    flight->position.x = 13;
    pilot_fly(flight, (sm_vec){5, 0.07, 1.43}, 4);
    const sm_vec legs = {7.5, 0.1, 0.9};
    assert_at_most(0.3, sm_clearance_at(pilot_map(flight), legs));
    SM_PUSH(flight->scene.rods, sm_person(legs, still, flight->time, flight->time + 0.15));
    pilot_hover(flight, 1);
    assert_at_most(0.1, pilot_nearest_obstacle(flight, (sm_vec){7.3, 0.1, 0.7}, 1));
    assert_near(sm_clearance_at(pilot_map(flight), (sm_vec){7.3, 0.1, 0.7}), 0, 0);
    pilot_hover(flight, 5);
    assert_at_most(0.1, sm_clearance_at(pilot_map(flight), (sm_vec){7.3, 0.1, 0.7}));
    pilot_destroy(flight);
}

static void a_newcomer_on_the_rock_casts_no_shadow(void **state)
{
    for (int is_by_wall = 0; is_by_wall < 2; is_by_wall++) {
        pilot *flight = flight_with("mid360", 3);
        flight->position.x = 13;
        pilot_fly(flight, (sm_vec){5, 0.07, 1.43}, 6);
        const sm_vec at = {7.5, is_by_wall ? 1.7 : 0.9, 1.1};
        const sm_cell below = sm_cell_at(sm_scale((sm_vec){at.x, at.y, 0.5}, 1 / GALLERY_VOXEL));
        assert_int_equal(sm_occupancy_at(pilot_map(flight), below), SM_FREE);
        SM_PUSH(flight->scene.rods,
                (sm_rod){{at, {at.x, at.y, 1.5}}, 0.09, still, flight->time, INFINITY});
        pilot_hover(flight, 2);
        assert_int_equal(sm_occupancy_at(pilot_map(flight), below),
                         is_by_wall ? SM_FREE : SM_OCCUPIED);
        pilot_destroy(flight);
    }
}

static void dust_is_counted_and_does_not_block(void **state)
{
    for (int i = 0; i < SM_LIDAR_MODEL_COUNT; i++) {
        pilot *flight = flight_with(sm_lidar_models[i].name, 30 + i);
        flight->dust = 0.05;
        flight->has_intensities = i % 2;
        size_t specks = 0;
        for (int scan = 0; scan < 25; scan++) {
            pilot_step(flight, (sm_vec){scan < 5 ? 0 : 3, 0, 0});
            specks += returns_from(flight, SM_MEETS_DUST);
        }
        const sm_sensing_counts counts = sm_intake_state_of(flight->intake)->sensing;
        assert_in_range(counts.points_dust + counts.points_own, specks * 8 / 10, specks * 11 / 10);
        assert_at_most(0.005, counts.dust);
        assert_int_equal(pilot_ghosts(flight), 0);
        const sm_plan back = pilot_plan_home(flight);
        assert_sound(flight, &back);
        pilot_destroy(flight);
    }
}

/* Scans in thick dust until a small bright thing, which two rays meet, is on the map. */
static int scans_until_noticed(bool has_intensities)
{
    pilot *flight = flight_with("os1-32", 4);
    flight->dust = 0.1;
    flight->has_intensities = has_intensities;
    pilot_hover(flight, 8);
    const sm_vec at = {5.1, 0.1, 1.5};
    SM_PUSH(flight->scene.rods, (sm_rod){{at, at}, 0.025, still, flight->time, INFINITY});
    int scans = 0;
    for (; scans < 12 && pilot_nearest_obstacle(flight, at, 1) > 0.1; scans++)
        pilot_hover(flight, 1);
    pilot_destroy(flight);
    return scans;
}

static void intensities_tell_a_thing_from_dust_sooner(void **state)
{
    const int with = scans_until_noticed(true);
    assert_in_range(with, 1, 4);
    assert_at_most(with + 1, scans_until_noticed(false));
}

static void propellers_are_dropped_and_a_wall_as_near_is_not(void **state)
{
    pilot *flight = flight_with("os0-32", 5);
    const sm_vec blades[] = {{0.2, 0.2, 0}, {-0.2, 0.2, 0}, {-0.2, -0.2, 0}, {0.2, -0.2, 0}};
    flight->settings.lidars[0].min_range = 0.1;
    SM_EXTEND(flight->scene.rods, SM_COUNT(blades));
    for (int wall = 0; wall < 2; wall++) {
        flight->position.y = wall ? GALLERY_WIDTH / 2 - 0.35 : start.y;
        for (size_t i = 0; i < SM_COUNT(blades); i++) {
            const sm_vec hub = sm_add(flight->position, sm_scale(blades[i], wall ? 0.5 : 1));
            flight->scene.rods.items[i] = (sm_rod){{hub, hub}, 0.05, still, 0, INFINITY};
        }
        const uint64_t before = sm_intake_state_of(flight->intake)->sensing.points_own;
        pilot_hover(flight, 1);
        const uint64_t dropped = sm_intake_state_of(flight->intake)->sensing.points_own - before;
        if (wall) {
            assert_at_most(pilot_nearest_obstacle(flight, flight->position, 1), 0.36);
        } else {
            assert_int_equal(dropped, returns_from(flight, SM_MEETS_ROD));
            assert_at_most(100, dropped);
            assert_near(pilot_nearest_obstacle(flight, flight->position, 1), 1, 0);
        }
    }
    pilot_destroy(flight);
}

/* The rays of a sensor that stands quite still are the same in every scan. */
static sm_floats board_before_a_wall(double board, double wall)
{
    sm_floats points = {0};
    for (int row = -12; row <= 12; row++)
        for (int column = -50; column <= 50; column++) {
            const sm_vec ray = {1, 0.006 * column, 0.012 * row};
            const bool meets_board = fabs(ray.y) * board < 0.5 && fabs(ray.z) * board < 0.5;
            add_point(&points, sm_scale(ray, meets_board ? board : wall));
        }
    return points;
}

static void a_board_that_is_taken_away_goes_whatever_is_behind_it(void **state)
{
    const struct {
        double wall, max_range;
    } cases[] = {{25, 10}, {25, 10.5}, {25, 30}, {10.5, 30}};
    for (size_t i = 0; i < 2 * SM_COUNT(cases); i++) {
        sm_intake_settings settings = sm_usual_intake_settings(R_MIN);
        settings.model = i % 2 ? SM_MODEL_OCTOMAP : SM_MODEL_LIDAR;
        pilot *flight = pilot_create(&settings, start, 1);
        const sm_vec board = sm_add(start, (sm_vec){9.9, 0, 0});
        sm_floats with = board_before_a_wall(9.9, cases[i / 2].wall);
        sm_floats without = board_before_a_wall(cases[i / 2].wall, cases[i / 2].wall);
        for (int scan = 0; scan < 45; scan++) {
            pilot_insert(flight, scan < 5 ? &with : &without, cases[i / 2].max_range);
            if (scan == 4)
                assert_near(pilot_nearest_obstacle(flight, board, 1), 0, 0);
        }
        SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD) {
            const sm_vec on = sm_add(board, (sm_vec){0, 0.3 * step.y, 0.3 * step.z});
            assert_near(pilot_nearest_obstacle(flight, on, 0.2), 0.2, 0);
        }
        SM_FREE(with);
        SM_FREE(without);
        pilot_destroy(flight);
    }
}

static void a_door_in_a_thinned_cloud_is_not_taken_for_dust(void **state)
{
    pilot *flight = flight_with("os0-32", 8);
    pilot_hover(flight, 3);
    sm_floats door = {0};
    SM_EACH_IN_BOX (step, ((sm_box){{0, -3, -2}, {0, 3, 2}}))
        add_point(&door, (sm_vec){3, 0.5 * step.y, 0.5 * step.z});
    pilot_insert(flight, &door, 30);
    for (const float *point = door.items; point < door.items + door.count; point += 3)
        assert_near(pilot_nearest_obstacle(
                        flight, sm_add(start, (sm_vec){point[0], point[1], point[2]}), 1),
                    0, 0);
    SM_FREE(door);
    pilot_destroy(flight);
}

/* Each far ray fills blocks of its own, and together more than the tracer holds at once. */
static void a_wide_scan_loses_no_hit_and_counts_the_free_space_that_it_does(void **state)
{
    sm_random random = {6};
    sm_floats points = {0};
    while (points.count < 3 * 700) {
        const sm_vec way = {sm_random_bell(&random), sm_random_bell(&random),
                            sm_random_bell(&random)};
        add_point(&points, sm_scale(way, 150 / sm_norm(way)));
    }
    for (int is_limited = 0; is_limited < 2; is_limited++) {
        const sm_intake_settings settings = sm_usual_intake_settings(R_MIN);
        pilot *flight = pilot_create(&settings, start, 1);
        if (is_limited)
            sm_intake_limit(flight->intake, 1000);
        pilot_insert(flight, &points, 200);
        const sm_sensed *sensed = sm_intake_sensed(flight->intake);
        size_t cleared = 0;
        for (const float *point = points.items; point < points.items + points.count; point += 3) {
            const sm_vec ray = {point[0], point[1], point[2]};
            const sm_vec end = sm_scale(sm_add(start, ray), 1 / GALLERY_VOXEL);
            assert_int_equal(sm_sensed_state(sensed, sm_cell_at(end)), SM_OCCUPIED);
            cleared += sm_sensed_state(sensed, sm_cell_at(sm_sub(end, ray))) == SM_FREE;
        }
        assert_int_equal(cleared == points.count / 3, !is_limited);
        assert_int_equal(sm_intake_state_of(flight->intake)->refused_blocks > 0, is_limited);
        assert_at_most(is_limited ? 1000 : 20000, sm_intake_block_count(flight->intake));
        pilot_destroy(flight);
    }
    SM_FREE(points);
}

static const sm_box stretch = {{20, -10, 0}, {39, 9, 13}};

/* Flies past the stretch. Returns the share of the open voxels beside its rock that are not free.
 */
static double share_thickened(pilot *flight)
{
    pilot_fly(flight, (sm_vec){9, 0.07, 1.43}, 2);
    int thickened = 0;
    const sm_box with_rock = {{20, -12, -2}, {39, 11, 15}};
    SM_EACH_IN_BOX (voxel, with_rock) {
        const sm_voxel_state sensed = sm_sensed_state(sm_intake_sensed(flight->intake), voxel);
        if (sm_voxels_get(&flight->rock, voxel) == SM_OCCUPIED)
            assert_int_not_equal(sensed, SM_FREE);
        else
            thickened += sensed != SM_FREE;
    }
    return thickened / (20.0 * 2 * (20 + 12));
}

static void noise_neither_thickens_a_wall_nor_opens_it(void **state)
{
    pilot *flight = flight_with("os0-32", 7);
    assert_at_most(share_thickened(flight), 0.1);
    pilot_destroy(flight);
}

/* Rock that is rough from voxel to voxel has a nook beside nearly every one. */
static void noise_does_not_fill_the_nooks_of_rough_rock(void **state)
{
    pilot *flight = flight_with("os0-32", 7);
    sm_random random = {3};
    SM_EACH_IN_BOX (voxel, stretch)
        if ((voxel.y == -10 || voxel.y == 9 || voxel.z == 0 || voxel.z == 13) &&
            sm_random_int(&random, 0, 1))
            sm_voxels_fill(&flight->rock, (sm_box){voxel, voxel}, SM_OCCUPIED);
    assert_at_most(share_thickened(flight), 0.18);
    pilot_destroy(flight);
}

/* Two voxels of a wall, one behind the other. Returns the clearance that is left to a robot which
 * the nearer one reaches into. */
static double clearance_beside(double depth_of_return)
{
    const sm_intake_settings settings = sm_usual_intake_settings(R_MIN);
    pilot *flight = pilot_create(&settings, (sm_vec){3.1, 0.22, 1.5}, 1);
    sm_floats points = {0};
    add_point(&points, (sm_vec){0, 1.1, 0});
    pilot_insert(flight, &points, 30);
    points.count = 0;
    flight->position.x -= 0.5;
    add_point(&points, (sm_vec){0.5, 0.78 + depth_of_return, 0});
    pilot_insert(flight, &points, 30);
    flight->position.x += 0.5;
    points.count = 0;
    pilot_insert(flight, &points, 30);
    const double clearance = pilot_nearest_obstacle(flight, flight->position, 2);
    SM_FREE(points);
    pilot_destroy(flight);
    return clearance;
}

static void a_walls_skin_yields_to_the_robot_and_the_wall_does_not(void **state)
{
    assert_near(clearance_beside(0.18), 0.98, 1e-6);
    assert_near(clearance_beside(0.08), 0.78, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cable_is_mapped_and_stays_when_it_is_passed),
        cmocka_unit_test(a_cable_that_turns_up_in_dust_is_mapped_in_a_few_scans),
        cmocka_unit_test(octomaps_model_wears_such_a_cable_away),
        cmocka_unit_test(a_cable_that_is_taken_down_leaves_the_map),
        cmocka_unit_test(a_walker_in_a_passage_long_known_blocks_and_leaves_no_trail),
        cmocka_unit_test(what_the_robot_flies_through_is_gone),
        cmocka_unit_test(what_is_cut_by_the_edge_of_the_view_goes_on_beyond_it),
        cmocka_unit_test(a_newcomer_on_the_rock_casts_no_shadow),
        cmocka_unit_test(dust_is_counted_and_does_not_block),
        cmocka_unit_test(intensities_tell_a_thing_from_dust_sooner),
        cmocka_unit_test(propellers_are_dropped_and_a_wall_as_near_is_not),
        cmocka_unit_test(a_board_that_is_taken_away_goes_whatever_is_behind_it),
        cmocka_unit_test(a_door_in_a_thinned_cloud_is_not_taken_for_dust),
        cmocka_unit_test(a_wide_scan_loses_no_hit_and_counts_the_free_space_that_it_does),
        cmocka_unit_test(a_walls_skin_yields_to_the_robot_and_the_wall_does_not),
        cmocka_unit_test(noise_neither_thickens_a_wall_nor_opens_it),
        cmocka_unit_test(noise_does_not_fill_the_nooks_of_rough_rock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
