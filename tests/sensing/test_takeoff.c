/* Leaving the first place, with lidars that see neither straight up nor down, and coming back. */
#include "daemon/map/voxels/occupancy.h"
#include "tests/sensing/pilot.h"

static const sm_vec on_floor = {10.03, 0.07, 0.3};
static const sm_vec in_air = {10.03, 0.07, 1.43};

/* Noise now and then carries a ray through a voxel of the rock's surface, but no deeper. */
static void assert_no_rock_is_free(pilot *flight)
{
    const sm_map *map = pilot_map(flight);
    const sm_box round = sm_box_around(sm_scale(in_air, 1 / GALLERY_VOXEL), 25);
    SM_EACH_IN_BOX (voxel, round) {
        if (sm_voxels_get(&flight->rock, voxel) == SM_FREE ||
            sm_occupancy_at(map, voxel) != SM_FREE)
            continue;
        bool is_surface = false;
        SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD)
            is_surface |= sm_voxels_get(&flight->rock, sm_cell_add(voxel, step)) == SM_FREE;
        assert_true(is_surface);
        assert_int_equal(sm_sensed_state(sm_intake_sensed(flight->intake), voxel), SM_FREE);
    }
}

/* Somewhere at its own height or a little above, beyond the blind cones of any of the lidars. */
static sm_plan way_out(pilot *flight)
{
    sm_plan way = {.status = SM_PLAN_UNREACHABLE};
    for (int ahead = 6; ahead >= 4 && way.status != SM_PLAN_OK; ahead--)
        way = pilot_plan(flight, sm_add(flight->position, (sm_vec){ahead, 0, 0.1}));
    return way;
}

static void from_the_floor_each_lidar_leaves_safely_and_finds_home(void **state)
{
    for (int i = 0; i < SM_LIDAR_MODEL_COUNT; i++) {
        const sm_intake_settings settings = settings_with(&sm_lidar_models[i]);
        pilot *flight = pilot_create(&settings, on_floor, 40 + i);
        flight->dust = 0.01;
        pilot_hover(flight, 1);
        pilot_fly(flight, in_air, 0.7);
        assert_no_rock_is_free(flight);
        const sm_plan out = way_out(flight);
        assert_sound(flight, &out);

        pilot_fly(flight, sm_add(in_air, (sm_vec){6, 0, 0}), 4);
        const sm_plan back = pilot_plan_home(flight);
        const sm_vec home = sm_intake_state_of(flight->intake)->home;
        assert_sound(flight, &back);
        assert_near(home.x, on_floor.x, 0.01);
        assert_near(home.z, R_MIN + 0.3, 0.31);
        pilot_destroy(flight);
    }
}

static void a_start_in_dusty_air_leaves_too_and_says_what_it_assumes(void **state)
{
    for (int i = 0; i < 2 * SM_LIDAR_MODEL_COUNT; i++) {
        const sm_intake_settings settings = settings_with(&sm_lidar_models[i / 2]);
        pilot *flight = pilot_create(&settings, in_air, 50 + i);
        flight->dust = i % 2 ? 0.02 : 0.01;
        pilot_hover(flight, 10);
        assert_no_rock_is_free(flight);
        const sm_plan out = way_out(flight);
        assert_sound(flight, &out);
        assert_at_most(0.1, out.assumed);
        pilot_destroy(flight);
    }
}

static void the_disc_stops_at_the_nearest_return_on_its_bearing(void **state)
{
    const sm_intake_settings settings = settings_with(sm_lidar_model_named("vlp16"));
    pilot *flight = pilot_create(&settings, in_air, 1);
    sm_voxels_fill(&flight->rock, (sm_box){{58, -10, 0}, {70, 9, 13}}, SM_OCCUPIED);
    pilot_hover(flight, 3);
    assert_no_rock_is_free(flight);
    const sm_cell below_the_beams = {44, 0, 4};
    assert_int_equal(sm_sensed_state(sm_intake_sensed(flight->intake), below_the_beams),
                     SM_UNKNOWN);
    assert_int_equal(sm_occupancy_at(pilot_map(flight), below_the_beams), SM_FREE);
    pilot_destroy(flight);
}

static void what_was_assumed_is_taken_back_once_the_robot_has_left(void **state)
{
    const sm_intake_settings settings = settings_with(sm_lidar_model_named("mid360"));
    pilot *flight = pilot_create(&settings, (sm_vec){3.03, 0.07, 1.43}, 2);
    const sm_cell beside_the_track = {17, 7, 4};
    pilot_hover(flight, 2);
    assert_int_equal(sm_occupancy_at(pilot_map(flight), beside_the_track), SM_FREE);
    pilot_fly(flight, (sm_vec){14, 0.07, 1.43}, 6);
    const sm_plan back = pilot_plan_home(flight);
    assert_sound(flight, &back);
    assert_near(back.assumed, 0, 0);
    const sm_box gallery = {{0, -10, 0}, {99, 9, 13}};
    SM_EACH_IN_BOX (voxel, gallery)
        if (sm_occupancy_at(map_of(flight->mapper), voxel) == SM_FREE)
            assert_int_equal(sm_sensed_state(sm_intake_sensed(flight->intake), voxel), SM_FREE);
    pilot_destroy(flight);
}

static void a_second_lidar_on_its_mount_sees_what_the_first_leaves_to_be_assumed(void **state)
{
    sm_intake_settings settings = settings_with(sm_lidar_model_named("mid360"));
    sm_lidar_model *inverted = &settings.lidars[settings.lidar_count++];
    *inverted = settings.lidars[0];
    inverted->mount = (sm_pose){{0.1, 0, -0.15}, {1, 0, 0, 0}};
    pilot *flight = pilot_create(&settings, in_air, 3);
    pilot_hover(flight, 3);
    const sm_intake_state *now = sm_intake_state_of(flight->intake);
    assert_near(sm_distance(now->robot, in_air), 0, 1e-9);
    assert_no_rock_is_free(flight);
    const sm_plan out = way_out(flight);
    assert_sound(flight, &out);
    assert_at_most(out.assumed, 1.5);
    pilot_destroy(flight);
}

static void a_ball_that_the_user_vouches_for_is_granted_once(void **state)
{
    sm_intake_settings settings = sm_usual_intake_settings(R_MIN);
    settings.takeoff_radius = 2;
    pilot *flight = pilot_create(&settings, in_air, 4);
    const sm_cell inside =
        sm_cell_at(sm_scale(sm_add(in_air, (sm_vec){1.5, 0, 0}), 1 / GALLERY_VOXEL));
    sm_intake_robot(flight->intake, in_air);
    sm_intake_robot(flight->intake, sm_add(in_air, (sm_vec){50, 0, 0}));
    sm_intake_commit(flight->intake, ++flight->inputs);
    assert_int_equal(sm_occupancy_at(pilot_map(flight), inside), SM_FREE);
    const sm_box places[] = {sm_box_widen((sm_box){inside, inside}, 30),
                             {{500, 0, 0}, {500, 0, 0}}};
    for (int i = 0; i < 2; i++) {
        const sm_patch nothing = {.voxels.resolution = GALLERY_VOXEL, .scope = places[i]};
        sm_intake_patch(flight->intake, &nothing, &SM_IDENTITY, i == 1);
        sm_intake_commit(flight->intake, ++flight->inputs);
        assert_int_equal(sm_occupancy_at(pilot_map(flight), inside), SM_UNKNOWN);
    }
    pilot_destroy(flight);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(from_the_floor_each_lidar_leaves_safely_and_finds_home),
        cmocka_unit_test(a_start_in_dusty_air_leaves_too_and_says_what_it_assumes),
        cmocka_unit_test(the_disc_stops_at_the_nearest_return_on_its_bearing),
        cmocka_unit_test(what_was_assumed_is_taken_back_once_the_robot_has_left),
        cmocka_unit_test(a_second_lidar_on_its_mount_sees_what_the_first_leaves_to_be_assumed),
        cmocka_unit_test(a_ball_that_the_user_vouches_for_is_granted_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
