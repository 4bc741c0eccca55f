/* Whole missions in small worlds, and the parts that they rest on. */
#include "client/sim/carve.h"
#include "daemon/explore/coverage.h"
#include "daemon/explore/nod.h"
#include "daemon/plan/trajectory/proof.h"
#include "tests/explore/drone.h"
#include "tests/unit/support.h"

#define FINE 0.2
#define LONGEST_MISSION 300.0

static void dig(sm_voxels *rock, sm_vec low, sm_vec high)
{
    rock->resolution = FINE;
    sm_voxels_fill(
        rock, (sm_box){sm_cell_at(sm_scale(low, 1 / FINE)), sm_cell_at(sm_scale(high, 1 / FINE))},
        SM_FREE);
}

/* With a quarter of the rays, for speed: these worlds are small. */
static sm_lidar_model thinned(const char *name)
{
    sm_lidar_model lidar = *sm_lidar_model_named(name);
    lidar.rays /= 4;
    return lidar;
}

static drone *launch(const sm_scene *scene, sm_vec start, sm_lidar_model lidar)
{
    drone *flyer = drone_launch(scene, start, &lidar, 0, 1);
    flyer->scans_a_step = 3;
    return flyer;
}

/* Every mission must end at home, safely and within its limits. Returns the share mapped. */
static double fly_to_the_end(drone *flyer, const sm_scene *scene)
{
    while (drone_step(flyer, scene, INFINITY) != SM_DONE)
        assert_at_most(flyer->time, LONGEST_MISSION);
    const sm_situation *end = &flyer->situation;
    assert_int_equal(flyer->decision.reason, SM_FOR_NOTHING);
    assert_at_most(sm_distance(end->robot.position, end->home), 0.5);
    assert_at_most(end->costs.r_min - FINE, flyer->least_clearance);
    assert_at_most(flyer->top_speed, end->limits.speed * 1.001);
    assert_at_most(flyer->top_acceleration, end->limits.acceleration * 1.001);
    assert_at_most(flyer->top_jerk, end->limits.jerk * 1.05);
    assert_at_most(flyer->top_yaw_rate, end->limits.yaw_rate * 1.05);
    return drones_share_mapped(&flyer, 1, scene->rock, true);
}

static double area_left(const drone *flyer, sm_left_kind kind)
{
    sm_leftovers leftovers = {0};
    sm_explorer_leftovers(flyer->explorer, drone_map(flyer), &leftovers);
    double area = 0;
    SM_EACH (left, leftovers)
        area += left->kind == kind ? left->area : 0;
    SM_FREE(leftovers);
    return area;
}

static void a_level_lidar_gets_up_a_narrow_shaft_only_by_nodding(void **state)
{
    sm_voxels rock = {0};
    dig(&rock, (sm_vec){0, 0, 0}, (sm_vec){9, 3.5, 3.5});
    for (int z = 2; z < 9; z++)
        sm_carve_hollow(&rock, (sm_vec){9, 1.8, z}, 1.85, 1.85);
    dig(&rock, (sm_vec){9, 0, 6}, (sm_vec){17, 3.5, 9.5});
    sm_carve_walls(&rock);
    const sm_scene scene = {.rock = &rock};
    sm_lidar_model lidar = thinned("os0-32");
    lidar.highest = 30 * M_PI / 180;
    for (int keeps_level = 0; keeps_level < 2; keeps_level++) {
        drone *flyer = launch(&scene, (sm_vec){2, 1.8, 1.8}, lidar);
        flyer->situation.keeps_level = keeps_level;
        const double share = fly_to_the_end(flyer, &scene);
        if (keeps_level)
            assert_true(share < 0.9 && area_left(flyer, SM_LEFT_NO_VIEW) > 1);
        else
            assert_at_most(0.98, share);
        drone_destroy(flyer);
    }
    sm_voxels_free(&rock);
}

/* No ray returns from the sky, so the opening stays a frontier however long it is looked at. */
static void it_gives_up_what_a_look_does_not_show(void **state)
{
    sm_voxels rock = {0};
    dig(&rock, (sm_vec){0, 0, 0}, (sm_vec){9, 7, 3.5});
    sm_carve_walls(&rock);
    sm_voxels_fill(&rock, (sm_box){{10, 10, 18}, {30, 25, 18}}, SM_UNKNOWN);
    const sm_scene scene = {.rock = &rock};
    drone *flyer = launch(&scene, (sm_vec){7.5, 3.5, 1.5}, thinned("os0-32"));
    assert_at_most(0.95, fly_to_the_end(flyer, &scene));
    assert_at_most(1, area_left(flyer, SM_LEFT_GIVEN_UP));
    assert_at_most(flyer->time, 60);
    drone_destroy(flyer);
    sm_voxels_free(&rock);
}

static void a_lidar_that_looks_ahead_is_turned_to_see(void **state)
{
    sm_voxels rock = {0};
    dig(&rock, (sm_vec){0, 0, 0}, (sm_vec){16, 4, 3.5});
    dig(&rock, (sm_vec){0, 0, 0}, (sm_vec){4, 12, 3.5});
    sm_carve_walls(&rock);
    const sm_scene scene = {.rock = &rock};
    sm_lidar_model lidar = thinned("os0-32");
    lidar.right = -1;
    lidar.left = 1;
    drone *flyer = launch(&scene, (sm_vec){9, 2, 1.8}, lidar);
    assert_at_most(0.97, fly_to_the_end(flyer, &scene));
    drone_destroy(flyer);
    sm_voxels_free(&rock);
}

/* It is then never quite on its trajectory, nor quite at rest. */
static void a_robot_that_gusts_push_about_still_gets_done(void **state)
{
    sm_voxels rock = {0};
    dig(&rock, (sm_vec){0, 0, 0}, (sm_vec){16, 4, 3.5});
    dig(&rock, (sm_vec){12, 0, 0}, (sm_vec){16, 14, 3.5});
    sm_carve_walls(&rock);
    const sm_scene scene = {.rock = &rock};
    drone *flyer = launch(&scene, (sm_vec){2, 2, 1.8}, thinned("os1-32"));
    sm_motion *motion = &flyer->situation.robot;
    sm_random gusts = {5};
    while (drone_step(flyer, &scene, INFINITY) != SM_DONE) {
        assert_at_most(flyer->time, 90);
        motion->position.x += 0.05 * sm_random_bell(&gusts);
        motion->position.z += 0.05 * sm_random_bell(&gusts);
        motion->velocity.y += 0.1 * sm_random_bell(&gusts);
    }
    assert_at_most(0.95, drones_share_mapped(&flyer, 1, &rock, true));
    assert_at_most(sm_distance(motion->position, flyer->situation.home), 0.5);
    assert_at_most(0.6, flyer->least_clearance);
    drone_destroy(flyer);
    sm_voxels_free(&rock);
}

static void it_goes_on_to_cover_walls_with_a_camera(void **state)
{
    sm_voxels rock = {0};
    dig(&rock, (sm_vec){0, 0, 0}, (sm_vec){14, 5, 3});
    sm_carve_walls(&rock);
    const sm_scene scene = {.rock = &rock};
    const sm_lidar_model camera = {"", -0.5, 0.5, -0.8, 0.8, .max_range = 7, .mount = SM_IDENTITY};
    drone *flyer = launch(&scene, (sm_vec){2, 2.5, 1.5}, thinned("os0-32"));
    flyer->situation.camera = &camera;
    fly_to_the_end(flyer, &scene);
    sm_coverage coverage = {0};
    sm_coverage_list(drone_map(flyer), &coverage);
    double walls = 0;
    double seen = 0;
    SM_EACH (segment, coverage) {
        walls += (double)segment->walls;
        seen += (double)segment->seen;
    }
    assert_at_most(0.9, seen / walls);
    SM_FREE(coverage);
    drone_destroy(flyer);
    sm_voxels_free(&rock);
}

/* Both are unknown from the same height up: a shaft, and a hole in what was seen of a flat roof. */
static void a_shaft_leads_on_and_a_hole_in_a_roof_does_not(void **state)
{
    sm_aims aims[2];
    for (int is_shaft = 0; is_shaft < 2; is_shaft++) {
        sm_voxels seen = {.resolution = VOXEL};
        const int beyond = is_shaft ? 0 : 20;
        sm_voxels_fill(
            &seen, (sm_box){{2 - beyond, 2 - beyond, -20}, {13 + beyond, 13 + beyond, 9}}, SM_FREE);
        sm_carve_walls(&seen);
        sm_voxels_fill(&seen, (sm_box){{2, 2, 10}, {13, 13, 10}}, SM_UNKNOWN);
        sm_mapper *mapper = mapper_for(&(world){.voxels = seen}, settings_for(0.8, 2, 7));
        aims[is_shaft] = sm_aims_of(map_of(mapper), SM_SEEK_SPACE, (sm_cell){0, 0, 0});
        sm_mapper_destroy(mapper);
        sm_voxels_free(&seen);
        assert_true(aims[is_shaft].count > 0 && aims[is_shaft].levelness == 0);
    }
    assert_near(aims[true].closure, 0, 0);
    assert_at_most(0.9, aims[false].closure);
}

static void the_yaw_for_a_point_brings_it_into_view_on_any_mount(void **state)
{
    sm_random random = {3};
    int shown = 0;
    for (int mount = 0; mount < 20; mount++) {
        sm_lidar_model lidar = sm_lidar_models[mount % SM_LIDAR_MODEL_COUNT];
        const double pitch = sm_random_between(&random, -0.4, 0.4);
        lidar.mount = sm_pose_compose(
            &(sm_pose){.rotation = sm_rotation_about_z(sm_random_between(&random, -3, 3))},
            &(sm_pose){.rotation = {0, sin(pitch), 0, cos(pitch)}});
        lidar.left = mount % 3 ? M_PI : 0.5;
        lidar.right = -lidar.left;
        sm_eye eye;
        sm_eye exact;
        sm_eye_init(&eye, &lidar, 0.03);
        sm_eye_init(&exact, &lidar, 0);
        for (int i = 0; i < 200; i++) {
            const sm_vec point = {sm_random_bell(&random), sm_random_bell(&random),
                                  sm_random_between(&random, -1, 1)};
            const double yaw = sm_eye_yaw_for(&eye, point);
            shown += !isnan(yaw);
            assert_true(isnan(yaw) || sm_eye_sees(&exact, yaw, point));
        }
    }
    assert_in_range(shown, 1500, 3900);
}

static void a_nod_keeps_its_limits_and_ends_where_it_began(void **state)
{
    const sm_limits cases[] = {
        {3, 2, 10, 1, 0}, {8, 6, 10, 1, 0}, {0.1, 2, 50, 1, 0}, {3, 1, 50, 1, 0}};
    const sm_motion rest = {{1, 2, 3}, .yaw = 1};
    for (size_t i = 0; i < SM_COUNT(cases); i++) {
        sm_pieces pieces = {0};
        sm_nod_append(&pieces, &rest, (sm_vec){0, 0.16, 0}, &cases[i]);
        const sm_trajectory nod = sm_trajectory_of(&pieces);
        const sm_peaks peaks = sm_trajectory_peaks(nod);
        const double most =
            sm_max(peaks.speed / cases[i].speed,
                   sm_max(peaks.acceleration / cases[i].acceleration, peaks.jerk / cases[i].jerk));
        assert_near(most, 1, 0.02);
        const sm_motion end = sm_piece_at(&SM_LAST(pieces), SM_LAST(pieces).duration);
        assert_near(sm_distance(end.position, rest.position), 0, 1e-9);
        assert_near(sm_norm(end.velocity) + sm_norm(end.acceleration), 0, 1e-9);
        const sm_motion far = sm_trajectory_at(nod, sm_trajectory_duration(nod) / 2);
        assert_in_range(1000 * (far.position.y - 2), 140, 160);
        assert_at_most(sm_nod_lean(0.16, &cases[i]), atan(-far.acceleration.y / 9.81));
        SM_FREE(pieces);
    }
}

/* On a line: a passage at 10, and nooks at 3 and -4. */
static void a_tour_takes_a_nook_on_its_way_and_leaves_one_that_is_not(void **state)
{
    const double places[] = {-4, 10, 3};
    sm_tour_problem problem = {.count = 3, .worth = {1, 20, 1}};
    for (int i = 0; i < 3; i++) {
        problem.from_robot[i] = fabs(places[i]);
        for (int j = 0; j < 3; j++)
            problem.between[i][j] = fabs(places[i] - places[j]);
    }
    const sm_tour best = sm_tour_from(&problem, 2);
    assert_memory_equal(best.order, ((int[]){2, 1, 0}), 3 * sizeof(int));
    assert_near(best.wait, (3 + 20 * 10 + 24) / 22.0, 1e-9);
    for (int first = 0; first < 2; first++)
        assert_true(best.wait < sm_tour_from(&problem, first).wait);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_level_lidar_gets_up_a_narrow_shaft_only_by_nodding),
        cmocka_unit_test(it_gives_up_what_a_look_does_not_show),
        cmocka_unit_test(a_lidar_that_looks_ahead_is_turned_to_see),
        cmocka_unit_test(a_robot_that_gusts_push_about_still_gets_done),
        cmocka_unit_test(it_goes_on_to_cover_walls_with_a_camera),
        cmocka_unit_test(a_shaft_leads_on_and_a_hole_in_a_roof_does_not),
        cmocka_unit_test(the_yaw_for_a_point_brings_it_into_view_on_any_mount),
        cmocka_unit_test(a_nod_keeps_its_limits_and_ends_where_it_began),
        cmocka_unit_test(a_tour_takes_a_nook_on_its_way_and_leaves_one_that_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
