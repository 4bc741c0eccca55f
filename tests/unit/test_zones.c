#include <stdio.h>

#include "daemon/map/voxels/occupancy.h"
#include "daemon/plan/check.h"
#include "tests/unit/scene.h"

/* In metres. */
static void put_zone(scene *story, const char *name, sm_zone_shape shape, sm_pose pose, sm_vec half)
{
    sm_zone zone = {.shape = shape,
                    .pose = {sm_scale(pose.position, 1 / VOXEL), pose.rotation},
                    .half = sm_scale(half, 1 / VOXEL)};
    zone.band = (sm_band){-zone.half.z, zone.half.z};
    snprintf(zone.name, sizeof zone.name, "%s", name);
    sm_mapper_put_zone(story->mapper, &zone);
    assert_true(sm_mapper_update(story->mapper, NULL));
}

static void remove_zone(scene *story, const char *name)
{
    sm_mapper_remove_zone(story->mapper, name);
    assert_true(sm_mapper_update(story->mapper, NULL));
}

static sm_pose upright(double x, double y, double z)
{
    return (sm_pose){{x, y, z}, {0, 0, 0, 1}};
}

static bool is_inside(sm_zone_shape shape, sm_vec at, sm_vec half)
{
    if (shape == SM_ZONE_SPHERE)
        return sm_norm(at) < half.x;
    return fabs(at.z) < half.z && (shape == SM_ZONE_BOX ? fabs(at.x) < half.x && fabs(at.y) < half.y
                                                        : hypot(at.x, at.y) < half.x);
}

static void every_shape_bars_all_that_it_touches_and_little_more(void **state)
{
    scene story = two_rooms();
    sm_random random = {1};
    const sm_vec half = {1.1, 1.1, 0.7};
    const sm_vec wider = sm_add(half, (sm_vec){0.75, 0.75, 0.75});
    for (int turn = 0; turn < 6; turn++) {
        const sm_zone_shape shape = (sm_zone_shape)(turn % 3);
        const sm_pose pose = {{-15.1, -12.05, -2.4},
                              turn < 3 ? sm_rotation_about_z(0)
                                       : (sm_quaternion){0.5, 0.1, 0.5, 0.7}};
        put_zone(&story, "the same", shape, pose, half);
        for (int i = 0; i < 20000; i++) {
            const sm_vec at =
                random_point(&random, sm_box_around(sm_scale(pose.position, 1 / VOXEL), 9));
            const sm_vec local = sm_pose_undo(&pose, sm_scale(at, VOXEL));
            const bool barred = sm_occupancy_is_barred(map_of(story.mapper), sm_cell_at(at));
            assert_true(barred ? is_inside(shape, local, wider) : !is_inside(shape, local, half));
        }
    }
    remove_zone(&story, "the same");
    validate_map(map_of(story.mapper), &story.place);
    scene_free(&story);
}

/* By the least of a convex function over the cube, which finer and finer grids close in on. */
static double depth_outside(sm_zone_shape shape, const sm_pose *pose, sm_vec half, sm_cell voxel)
{
    sm_vec best = sm_cell_centre(voxel);
    double least = INFINITY;
    const sm_box steps = {{-4, -4, -4}, {4, 4, 4}};
    for (int halvings = 3; halvings < 8; halvings++) {
        const sm_vec middle = best;
        SM_EACH_IN_BOX (step, steps) {
            const sm_vec at = sm_add(middle, sm_scale(sm_cell_corner(step), ldexp(1, -halvings)));
            const sm_vec local = sm_pose_undo(pose, sm_scale(at, VOXEL));
            const double sideways = shape == SM_ZONE_BOX
                                        ? fmax(fabs(local.x) - half.x, fabs(local.y) - half.y)
                                        : hypot(local.x, local.y) - half.x;
            const double depth = shape == SM_ZONE_SPHERE ? sm_norm(local) - half.x
                                                         : fmax(sideways, fabs(local.z) - half.z);
            if (depth < least && sm_box_distance_squared((sm_box){voxel, voxel}, at) == 0) {
                least = depth;
                best = at;
            }
        }
    }
    return least / VOXEL;
}

static void a_turned_zone_bars_no_voxel_that_it_does_not_touch(void **state)
{
    scene story = two_rooms();
    const sm_vec half = {0.6, 0.6, 0.4};
    const sm_pose pose = {{-15.1, -12.05, -2.4}, {0.5, 0.1, 0.5, 0.7}};
    const sm_box near = sm_box_around(sm_scale(pose.position, 1 / VOXEL), 5);
    for (sm_zone_shape shape = 0; shape < SM_ZONE_BAND; shape++) {
        put_zone(&story, "turned", shape, pose, half);
        int barred = 0;
        SM_EACH_IN_BOX (voxel, near)
            if (sm_occupancy_is_barred(map_of(story.mapper), voxel)) {
                assert_at_most(depth_outside(shape, &pose, half, voxel), 0.03);
                barred++;
            }
        assert_true(barred > 80);
    }
    scene_free(&story);
}

/* Its centre is a voxel's corner, so that many voxels only just graze it. */
static void a_round_zone_bars_the_same_however_it_is_turned(void **state)
{
    for (sm_zone_shape shape = SM_ZONE_SPHERE; shape <= SM_ZONE_CYLINDER; shape++) {
        sm_block_bits barred[2] = {0};
        for (int turn = 0; turn < 2; turn++) {
            const sm_zone zone = {.shape = shape,
                                  .pose = {{8, 8, 8}, sm_rotation_about_z(turn * M_PI / 4)},
                                  .half = {5, 5, 5}};
            sm_block_bits free_bits;
            memset(&free_bits, 0xff, sizeof free_bits);
            sm_zone_bar(&zone, (sm_cell){0, 0, 0}, &free_bits, &barred[turn]);
        }
        assert_int_equal(barred[0].rows[8 * SM_BLOCK_SIDE + 8], 0x1ff8);
        assert_memory_equal(&barred[0], &barred[1], sizeof *barred);
    }
}

static void a_corridor_keeps_the_robot_in_the_band(void **state)
{
    scene story = two_rooms();
    put_zone(&story, "band", SM_ZONE_BAND, upright(0, 0, -2.6), (sm_vec){0, 0, 0.3});
    const sm_plan plan = scene_plan(&story, west, (sm_vec){-14, -4, -2.4});
    sm_corridor corridor = {0};
    sm_corridor_along(map_of(story.mapper), 0.625, false, plan.points, plan.point_count, &corridor);
    assert_true(corridor.count > 10);
    SM_EACH (sphere, corridor) {
        assert_at_most(0.625, sphere->radius);
        assert_at_most(fabs(sphere->centre.z + 2.6) + sphere->radius - 0.625, 0.3 + 1e-9);
    }
    SM_FREE(corridor);
    scene_free(&story);
}

static void moving_a_band_leaves_other_heights_alone(void **state)
{
    scene story = scene_of(world_room((sm_box){{0, 0, 0}, {23, 23, 199}}), settings_for(0.5, 1, 7));
    put_zone(&story, "band", SM_ZONE_BAND, upright(0, 0, 0), (sm_vec){0, 0, 10});
    put_zone(&story, "band", SM_ZONE_BAND, upright(0, 0, 0), (sm_vec){0, 0, 45});
    put_zone(&story, "band", SM_ZONE_BAND, upright(0, 0, 0), (sm_vec){0, 0, 44});
    assert_at_most(sm_mapper_last_work(story.mapper)->spheres_touched,
                   map_of(story.mapper)->spheres.count / 4.0);
    assert_int_equal(scene_plan(&story, (sm_vec){3, 3, 2}, (sm_vec){3, 3, 43.9}).status,
                     SM_PLAN_OK);
    scene_free(&story);
}

static void a_zone_reroutes_and_is_named_only_when_it_is_the_cause(void **state)
{
    scene story = two_rooms();
    put_zone(&story, "harmless", SM_ZONE_SPHERE, upright(-13, -10, -2.5), (sm_vec){1, 1, 1});
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    assert_null(sm_planner_blocking_zone(story.planner));

    scene_fill(&story, doorway(-74, 12), SM_FREE);
    const sm_vec straight[] = {west, east};
    put_zone(&story, "door", SM_ZONE_BOX, upright(-10, -17, -2.5), (sm_vec){1, 2, 3});
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    assert_string_equal(sm_planner_blocking_zone(story.planner)->name, "door");
    const sm_path_check check =
        sm_check_path(map_of(story.mapper), &story.settings.costs, straight, 2, NULL);
    assert_string_equal(check.zone->name, "door");
    assert_near(check.distance, 4 - 0.625, 1e-3);
    assert_string_equal(scene_plan(&story, west, (sm_vec){-10.5, -17, -2.5}).zone->name, "door");
    assert_string_equal(scene_plan(&story, west, (sm_vec){-11.3, -17, -2.5}).zone->name, "door");
    assert_null(scene_plan(&story, west, (sm_vec){-10.4, -14.6, -2.5}).zone);

    scene_fill(&story, doorway(-16, 12), SM_FREE);
    assert_at_most(28, scene_plan(&story, west, east).length);
    remove_zone(&story, "door");
    assert_near(scene_plan(&story, west, east).length, 10, 0.1);
    scene_free(&story);
}

static void a_band_holds_the_path_and_adds_no_risk(void **state)
{
    scene story = two_rooms();
    scene_fill(&story, (sm_box){{-41, -76, -8}, {-41, -60, -1}}, SM_FREE);
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_OK);
    put_zone(&story, "low", SM_ZONE_BAND, upright(0, 0, -2.5), (sm_vec){1, 1, 0.2});
    assert_int_equal(scene_plan(&story, west, east).status, SM_PLAN_UNREACHABLE);
    assert_string_equal(sm_planner_blocking_zone(story.planner)->name, "low");
    assert_near(scene_plan(&story, west, (sm_vec){-15, -3, -2.5}).risk, 0, 1e-9);
    const sm_plan refusal = scene_plan(&story, (sm_vec){-15, -17, -3}, west);
    assert_true(refusal.status == SM_PLAN_START_OUTSIDE_BAND && refusal.zone);
    remove_zone(&story, "low");
    validate_map(map_of(story.mapper), &story.place);
    scene_free(&story);
}

static void the_promises_hold_within_any_band(void **state)
{
    size_t joined = 0;
    for (uint64_t seed = 600; seed < 608; seed++) {
        scene story = scene_of(world_random(seed), settings_random(seed));
        const double middle = (story.place.bounds.low.z + 5.3 + (double)(seed % 8)) * VOXEL;
        put_zone(&story, "band", SM_ZONE_BAND, upright(0, 0, middle),
                 (sm_vec){1, 1, 0.125 + 0.2 * (double)(seed % 3)});
        joined += assert_promises(map_of(story.mapper), &story.place,
                                  &(sm_plan_options){.smooth = seed % 2}, seed, 30)
                      .joined;
        scene_free(&story);
    }
    assert_true(joined > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_shape_bars_all_that_it_touches_and_little_more),
        cmocka_unit_test(a_turned_zone_bars_no_voxel_that_it_does_not_touch),
        cmocka_unit_test(a_round_zone_bars_the_same_however_it_is_turned),
        cmocka_unit_test(a_corridor_keeps_the_robot_in_the_band),
        cmocka_unit_test(moving_a_band_leaves_other_heights_alone),
        cmocka_unit_test(a_zone_reroutes_and_is_named_only_when_it_is_the_cause),
        cmocka_unit_test(a_band_holds_the_path_and_adds_no_risk),
        cmocka_unit_test(the_promises_hold_within_any_band),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
