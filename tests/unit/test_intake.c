/* Scans, patches, gaps and the pace at which they reach the map. */
#include "daemon/map/voxels/occupancy.h"
#include "daemon/sense/gaps.h"
#include "daemon/sense/intake.h"
#include "tests/unit/support.h"

static sm_sensed empty_sensed(void)
{
    sm_sensed sensed;
    sm_sensed_init(&sensed, &(sm_voxels){.resolution = VOXEL});
    return sensed;
}

/* By OctoMap's model, in which a ray counts all the way to its end. */
static void shoot(sm_sensed *sensed, sm_vec from, sm_cloud_point ray, bool hits, double range)
{
    sm_scan scan = {.max_range = range};
    sm_rays rays = {0};
    sm_bundles bundles = {0};
    sm_canvas canvas = {0};
    sm_sightings seen = {0};
    sm_scan_add(&scan, &ray, 1, hits, 0, &(sm_dropped_points){0});
    sm_rays_lay(&rays, &scan, &(sm_pose){from, {0, 0, 0, 1}}, NULL, VOXEL);
    sm_bundles_tie(&bundles, &rays);
    sm_log_odds_insert(&SM_OCTOMAP_PROBABILITIES, &canvas, &bundles, sensed, &seen);
    sm_canvas_free(&canvas);
    sm_bundles_free(&bundles);
    sm_sightings_free(&seen);
    SM_FREE(rays.rays);
    SM_FREE(scan.points);
}

/* How much of a line lies in a voxel that is widened by `margin`, as a share of the line. */
static double share_inside(sm_vec from, sm_vec to, sm_cell voxel, double margin)
{
    const sm_vec start = sm_sub(from, sm_cell_corner(voxel));
    const sm_vec span = sm_sub(to, from);
    const double axes[3][2] = {{start.x, span.x}, {start.y, span.y}, {start.z, span.z}};
    double enter = 0;
    double leave = 1;
    for (int i = 0; i < 3; i++) {
        const double a = (-margin - axes[i][0]) / axes[i][1];
        const double b = (1 + margin - axes[i][0]) / axes[i][1];
        enter = fmax(enter, fmin(a, b));
        leave = fmin(leave, fmax(a, b));
    }
    return leave - enter;
}

static void a_ray_frees_exactly_the_voxels_that_it_crosses(void **state)
{
    const sm_box space = {{-20, -20, -20}, {19, 19, 19}};
    sm_random random = {1};
    for (int i = 0; i < 60; i++) {
        sm_sensed sensed = empty_sensed();
        const sm_vec from = random_point(&random, space);
        const sm_vec aim =
            sm_scale(sm_sub(random_point(&random, space), from), i % 3 ? VOXEL : 0.02);
        const sm_cloud_point ray = {(float)aim.x, (float)aim.y, (float)aim.z};
        const sm_vec to = sm_add(from, sm_scale((sm_vec){ray.x, ray.y, ray.z}, 1 / VOXEL));
        shoot(&sensed, sm_scale(from, VOXEL), ray, true, 100);
        SM_EACH_IN_BOX (voxel, space) {
            const sm_voxel_state found = sm_sensed_state(&sensed, voxel);
            if (sm_cell_equal(voxel, sm_cell_at(to)))
                assert_int_equal(found, SM_OCCUPIED);
            else if (share_inside(from, to, voxel, -1e-3) > 0)
                assert_int_equal(found, SM_FREE);
            else if (share_inside(from, to, voxel, 1e-3) < 0)
                assert_int_equal(found, SM_UNKNOWN);
        }
        sm_sensed_free(&sensed);
    }
}

/* From a corner, an edge and a centre, along diagonals that meet only corners and edges. */
static void a_ray_through_corners_frees_the_voxels_that_it_enters(void **state)
{
    const sm_vec starts[] = {{0, 0, 0}, {0, 0, 0.5}, {0.5, 0.5, 0.5}};
    for (size_t i = 0; i < SM_COUNT(starts); i++)
        SM_EACH_IN_BOX (way, SM_NEIGHBOURHOOD) {
            if (!way.x || !way.y)
                continue;
            sm_sensed sensed = empty_sensed();
            shoot(&sensed, sm_scale(starts[i], VOXEL),
                  (sm_cloud_point){2.0F * (float)way.x, 2.0F * (float)way.y, 2.0F * (float)way.z},
                  true, 30);
            for (int step = 0; step < 6; step++) {
                const sm_vec on = sm_add(starts[i], sm_scale(sm_cell_corner(way), step + 0.25));
                assert_int_equal(sm_sensed_state(&sensed, sm_cell_at(on)), SM_FREE);
            }
            sm_sensed_free(&sensed);
        }
}

static void misses_and_long_rays_clear_but_hit_nothing(void **state)
{
    for (int hits = 0; hits < 2; hits++) {
        sm_sensed sensed = empty_sensed();
        shoot(&sensed, (sm_vec){0.1, 0.1, 0.1}, (sm_cloud_point){hits ? 1e30F : 5, 0, 0}, hits,
              hits ? 5 : 30);
        assert_int_equal(sm_sensed_state(&sensed, (sm_cell){19, 0, 0}), SM_FREE);
        assert_int_equal(sm_sensed_state(&sensed, (sm_cell){20, 0, 0}), SM_UNKNOWN);
        sm_sensed_free(&sensed);
    }
}

/* By OctoMap's model: from -2.0 three hits of 0.85 pass zero, and from 3.5 nine misses of 0.41. */
static void belief_changes_as_fast_as_the_sensor_model_says(void **state)
{
    sm_sensed sensed = empty_sensed();
    const sm_cell watched = {8, 0, 0};
    for (int round = 0; round < 3; round++) {
        const bool hitting = round == 1;
        int needed = 0;
        for (int scan = 1; scan <= 20; scan++) {
            shoot(&sensed, (sm_vec){0.1, 0.1, 0.1}, (sm_cloud_point){hitting ? 2 : 4, 0, 0}, true,
                  30);
            if (!needed && sm_sensed_state(&sensed, watched) == (hitting ? SM_OCCUPIED : SM_FREE))
                needed = scan;
        }
        assert_int_equal(needed, ((int[]){1, 3, 9})[round]);
    }
    sm_sensed_free(&sensed);
}

static void the_body_frees_unknown_voxels_and_never_occupied_ones(void **state)
{
    sm_sensed sensed = empty_sensed();
    shoot(&sensed, (sm_vec){0.1, 0.1, 0.1}, (sm_cloud_point){0.5F, 0, 0}, true, 30);
    const sm_swept_ball body = sm_ball_at((sm_vec){0.5, 0.5, 0.5}, 4);
    sm_body_sweep(&sensed, &body);
    assert_int_equal(sm_sensed_state(&sensed, (sm_cell){2, 0, 0}), SM_OCCUPIED);
    assert_int_equal(sm_sensed_state(&sensed, (sm_cell){0, 0, -4}), SM_FREE);
    assert_int_equal(sm_sensed_state(&sensed, (sm_cell){0, 0, -5}), SM_UNKNOWN);
    shoot(&sensed, (sm_vec){0.1, 0.1, 0.1}, (sm_cloud_point){0, 0, -1}, true, 30);
    assert_int_equal(sm_sensed_state(&sensed, (sm_cell){0, 0, -4}), SM_OCCUPIED);
    sm_sensed_free(&sensed);
}

static bool lies_in_a_gap(const sm_voxels *voxels, sm_cell voxel, int widest)
{
    for (int axis = 0; axis < 3; axis++) {
        int run = 1;
        bool free_ends = true;
        for (int way = -1; way <= 1; way += 2) {
            const sm_cell step = {way * (axis == 0), way * (axis == 1), way * (axis == 2)};
            sm_cell at = sm_cell_add(voxel, step);
            for (; run <= widest && sm_voxels_get(voxels, at) == SM_UNKNOWN;
                 at = sm_cell_add(at, step))
                run++;
            free_ends &= sm_voxels_get(voxels, at) == SM_FREE;
        }
        if (free_ends && run <= widest)
            return true;
    }
    return false;
}

static void only_thin_gaps_between_free_voxels_are_filled(void **state)
{
    const sm_box space = {{-24, -24, -24}, {7, 7, 7}};
    const sm_box middle = sm_block_box((sm_cell){-1, -1, -1});
    sm_random random = {2};
    for (int widest = 1; widest <= SM_MAX_GAP; widest++) {
        sm_voxels voxels = {0};
        SM_EACH_IN_BOX (voxel, space) {
            const int draw = sm_random_int(&random, 0, 3 * widest + 2);
            sm_voxels_fill(&voxels, (sm_box){voxel, voxel},
                           draw < 2   ? SM_FREE
                           : draw < 3 ? SM_OCCUPIED
                                      : SM_UNKNOWN);
        }
        sm_voxel_block block = *sm_voxels_block(&voxels, (sm_cell){-1, -1, -1});
        sm_sensed sensed = sensed_from(&voxels);
        sm_gaps_fill(&sensed, (sm_cell){-1, -1, -1}, widest, &block);
        sm_sensed_free(&sensed);
        SM_EACH_IN_BOX (voxel, middle) {
            const sm_voxel_state before = sm_voxels_get(&voxels, voxel);
            const bool filled = before == SM_UNKNOWN && lies_in_a_gap(&voxels, voxel, widest);
            assert_int_equal(sm_block_state(&block, voxel), filled ? SM_FREE : before);
        }
        sm_voxels_free(&voxels);
    }
}

static void a_turned_patch_never_frees_what_it_holds_to_be_solid(void **state)
{
    sm_random random = {3};
    for (uint64_t seed = 1; seed <= 3; seed++) {
        world place = world_random(seed);
        sm_sensed sensed = empty_sensed();
        const sm_pose tilt = {{0, 0, 0}, {sin(0.2 * (double)seed), 0, 0, cos(0.2 * (double)seed)}};
        const sm_pose pose =
            sm_pose_compose(&(sm_pose){{1.03, -2.4, 0.31}, sm_rotation_about_z(0.7)}, &tilt);
        sm_patch_apply(&sensed, &(sm_patch){place.voxels, SM_EVERYWHERE}, &pose, NULL);
        int agreed = 0;
        for (int i = 0; i < 50000; i++) {
            const sm_vec at = random_point(&random, sm_box_widen(place.bounds, 1));
            const sm_vec ours = sm_scale(sm_pose_apply(&pose, sm_scale(at, VOXEL)), 1 / VOXEL);
            const sm_voxel_state given = sm_voxels_get(&place.voxels, sm_cell_at(at));
            const sm_voxel_state taken = sm_sensed_state(&sensed, sm_cell_at(ours));
            assert_true(given == SM_FREE || taken != SM_FREE);
            assert_true(given != SM_OCCUPIED || taken == SM_OCCUPIED);
            agreed += given == SM_FREE && taken == SM_FREE;
        }
        assert_true(agreed > 20000);
        sm_sensed_free(&sensed);
        sm_voxels_free(&place.voxels);
    }
}

static void a_patch_on_the_grid_is_exact_and_changes_only_what_differs(void **state)
{
    world place = world_random(4);
    const sm_cell shifts[] = {{32, -16, 0}, {5, -3, 17}};
    for (size_t i = 0; i < SM_COUNT(shifts); i++) {
        sm_sensed sensed = empty_sensed();
        const sm_pose pose = {sm_scale(sm_cell_corner(shifts[i]), VOXEL), {0, 0, 0, 1}};
        sm_patch_apply(&sensed, &(sm_patch){place.voxels, SM_EVERYWHERE}, &pose, NULL);
        const sm_box all = sm_box_widen(place.bounds, 1);
        SM_EACH_IN_BOX (voxel, all)
            assert_int_equal(sm_sensed_state(&sensed, sm_cell_add(voxel, shifts[i])),
                             sm_voxels_get(&place.voxels, voxel));
        sm_id_set_clear(&sensed.changed);
        sm_patch_apply(&sensed, &(sm_patch){place.voxels, SM_EVERYWHERE}, &pose, NULL);
        assert_int_equal(sensed.changed.ids.count, 0);
        sm_sensed_free(&sensed);
    }
    sm_voxels_free(&place.voxels);
}

typedef struct {
    sm_intake *intake;
    sm_mapper *mapper;
} pipeline;

static pipeline pipeline_for(double r_min)
{
    world nothing = world_room(SM_EMPTY_BOX);
    const sm_intake_settings settings = sm_usual_intake_settings(r_min);
    return (pipeline){sm_intake_create(&settings, &nothing.voxels),
                      mapper_for(&nothing, settings_for(r_min, 2, 7))};
}

static const sm_map *cycle(pipeline line, size_t budget)
{
    sm_intake_hand_over(line.intake, line.mapper, budget);
    assert_true(sm_mapper_update(line.mapper, NULL));
    return map_of(line.mapper);
}

static void pipeline_free(pipeline line)
{
    sm_intake_destroy(line.intake);
    sm_mapper_destroy(line.mapper);
}

static void new_space_comes_nearest_first_and_obstacles_at_once(void **state)
{
    pipeline line = pipeline_for(0.5);
    world place = world_room((sm_box){{0, 0, 0}, {7, 15, 15}});
    sm_intake_patch(line.intake, &(sm_patch){place.voxels, SM_EMPTY_BOX}, &SM_IDENTITY, true);
    sm_intake_robot(line.intake, (sm_vec){78, 2, 2});
    sm_intake_commit(line.intake, 1);
    cycle(line, SIZE_MAX);

    /* The obstacle shares the furthest block with new free space. */
    const sm_cell obstacle = {3, 8, 8};
    place.bounds.high.x = 319;
    sm_voxels_fill(&place.voxels, place.bounds, SM_FREE);
    sm_voxels_fill(&place.voxels, (sm_box){obstacle, obstacle}, SM_OCCUPIED);
    sm_intake_patch(line.intake, &(sm_patch){place.voxels, SM_EMPTY_BOX}, &SM_IDENTITY, true);
    sm_intake_commit(line.intake, 2);
    const sm_map *map = cycle(line, 20000);
    assert_int_equal(sm_occupancy_at(map, obstacle), SM_OCCUPIED);
    assert_int_equal(sm_occupancy_at(map, (sm_cell){280, 8, 8}), SM_FREE);
    assert_int_equal(sm_occupancy_at(map, (sm_cell){10, 8, 8}), SM_UNKNOWN);
    int cycles = 1;
    for (; sm_intake_state_of(line.intake)->sequence == 1; cycles++)
        map = cycle(line, 20000);
    assert_int_equal(cycles, 4);
    validate_map(map, &place);
    sm_voxels_free(&place.voxels);
    pipeline_free(line);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ray_frees_exactly_the_voxels_that_it_crosses),
        cmocka_unit_test(a_ray_through_corners_frees_the_voxels_that_it_enters),
        cmocka_unit_test(misses_and_long_rays_clear_but_hit_nothing),
        cmocka_unit_test(belief_changes_as_fast_as_the_sensor_model_says),
        cmocka_unit_test(the_body_frees_unknown_voxels_and_never_occupied_ones),
        cmocka_unit_test(only_thin_gaps_between_free_voxels_are_filled),
        cmocka_unit_test(a_turned_patch_never_frees_what_it_holds_to_be_solid),
        cmocka_unit_test(a_patch_on_the_grid_is_exact_and_changes_only_what_differs),
        cmocka_unit_test(new_space_comes_nearest_first_and_obstacles_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
