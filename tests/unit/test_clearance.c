#include "daemon/map/field/probe_lanes.h"
#include "daemon/map/voxels/occupancy.h"
#include "tests/unit/support.h"

static void assert_field_is_exact(const sm_map *map, const world *place, int stride)
{
    const sm_box all = sm_box_widen(place->bounds, 2);
    int count = 0;
    SM_EACH_IN_BOX (voxel, all) {
        if (count++ % stride)
            continue;
        const double truth = true_clearance(place, sm_cell_centre(voxel), map->model.horizon);
        if (sm_field_value_at(map, voxel))
            assert_near(sm_field_clearance(sm_field_value_at(map, voxel)), truth, 1e-12);
        else if (sm_field_block_at(map, sm_block_of(voxel)))
            assert_at_most(truth, sm_field_brick_floor(&map->model));
        else
            assert_at_most(truth, sm_field_floor(&map->model));
    }
}

static void the_field_equals_brute_force(void **state)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        world place = world_random(seed);
        sm_mapper *mapper = mapper_for(&place, settings_random(seed));
        assert_field_is_exact(map_of(mapper), &place, 1);
        sm_mapper_destroy(mapper);
        sm_voxels_free(&place.voxels);
    }
}

static void the_field_is_exact_across_several_blocks(void **state)
{
    world place = world_room((sm_box){{-45, -41, -43}, {44, 40, 39}});
    sm_voxels_fill(&place.voxels, (sm_box){{20, 3, -7}, {20, 3, -7}}, SM_OCCUPIED);
    sm_mapper *mapper = mapper_for(&place, settings_for(2, 6, 1));
    assert_int_equal(map_of(mapper)->model.horizon, 36);
    assert_field_is_exact(map_of(mapper), &place, 211);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
}

static void bricks_too_tight_to_keep_change_no_sample_that_keeps_r_min(void **state)
{
    world place = world_room((sm_box){{-21, -13, -9}, {20, 16, 12}});
    sm_voxels_fill(&place.voxels, (sm_box){{1, 1, -9}, {6, 2, 12}}, SM_OCCUPIED);
    sm_mapper *large = mapper_for(&place, settings_for(1.25, 2.5, 7));
    sm_mapper *small = mapper_for(&place, settings_for(0.25, 2.5, 7));
    assert_field_is_exact(map_of(large), &place, 5);
    assert_true(sm_field_value_at(map_of(small), (sm_cell){3, 3, 0}) >
                sm_field_value_at(map_of(large), (sm_cell){3, 3, 0}));
    sm_probe probes[2] = {sm_probe_on(map_of(large), map_of(large)->model.costs),
                          sm_probe_on(map_of(small), map_of(large)->model.costs)};
    sm_random random = {1};
    for (int i = 0; i < 20000; i++) {
        const sm_vec at = random_point(&random, (sm_box){{-12, -8, -8}, {12, 12, 8}});
        const sm_sample samples[2] = {sm_probe_sample(&probes[0], at),
                                      sm_probe_sample(&probes[1], at)};
        if (sm_occupancy_clearance(map_of(small), at, 6) >= 5)
            assert_memory_equal(&samples[0], &samples[1], sizeof samples[0]);
    }
    sm_mapper_destroy(large);
    sm_mapper_destroy(small);
    sm_voxels_free(&place.voxels);
}

static void open_space_shares_one_block(void **state)
{
    world place = world_room((sm_box){{0, 0, 0}, {63, 47, 47}});
    sm_mapper *mapper = mapper_for(&place, settings_for(0.5, 1, 7));
    const sm_field_block *open = sm_field_block_at(map_of(mapper), (sm_cell){1, 1, 1});
    assert_ptr_equal(open, sm_field_block_at(map_of(mapper), (sm_cell){2, 1, 1}));
    sm_voxels_fill(&place.voxels, (sm_box){{18, 24, 24}, {18, 24, 24}}, SM_OCCUPIED);
    mapper_follow(mapper, &place);
    assert_field_is_exact(map_of(mapper), &place, 7);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
}

static void vector_and_plain_kernels_build_the_same_map(void **state)
{
    if (sm_best_kernels() == &sm_plain_kernels)
        skip();
    for (uint64_t seed = 1; seed <= 6; seed++) {
        world place = world_random(seed);
        sm_mapper *vector =
            mapper_for(&place, seed % 2 ? settings_random(seed) : settings_for(0.5, 4, 1));
        const sm_map *a = map_of(vector);
        sm_mapper *plain = sm_mapper_create(&a->model, &sm_plain_kernels, 0);
        mapper_follow(plain, &place);
        const sm_map *b = map_of(plain);
        SM_EACH_IN_BOX (voxel, place.bounds)
            assert_int_equal(sm_field_value_at(a, voxel), sm_field_value_at(b, voxel));
        assert_int_equal(a->spheres.end, b->spheres.end);
        for (uint32_t id = 0; id < a->spheres.end; id++)
            assert_memory_equal(&sm_map_sphere(a, id)->ball, &sm_map_sphere(b, id)->ball,
                                sizeof(sm_ball));
        sm_mapper_destroy(vector);
        sm_mapper_destroy(plain);
        sm_voxels_free(&place.voxels);
    }
}

static void points_off_the_grid_are_measured_and_bounded(void **state)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        world place = world_random(seed);
        sm_mapper *mapper = mapper_for(&place, settings_for(0.25, 1, 7));
        const sm_map *map = map_of(mapper);
        sm_probe probe = sm_probe_on(map, map->model.costs);
        sm_random random = {seed};
        for (int i = 0; i < 5000; i++) {
            const sm_vec at = random_point(&random, sm_box_widen(place.bounds, 2));
            const double truth = true_clearance(&place, at, map->model.horizon);
            const sm_sample sample = sm_probe_sample(&probe, at);
            assert_near(sm_occupancy_clearance(map, at, map->model.horizon), truth, 1e-9);
            assert_at_most(sample.proven_squared, sm_square(truth));
            assert_at_most(truth, sqrt(fmax(0, sample.proven_squared)) + 1.5);
            assert_near(sample.estimate, truth, 0.75);
            const sm_vec on_lattice = sm_scale(sm_cell_corner(sm_cell_at(sm_scale(at, 2))), 0.5);
            const double limit = sm_random_between(&random, 0.5, map->model.horizon);
            assert_near(sm_occupancy_clearance(map, on_lattice, limit),
                        true_clearance(&place, on_lattice, limit), 1e-12);
        }
        sm_mapper_destroy(mapper);
        sm_voxels_free(&place.voxels);
    }
}

static void four_samples_together_are_as_each_alone(void **state)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        world place = world_random(seed);
        /* With codes, and with values. */
        sm_mapper *mapper = mapper_for(&place, settings_for(0.25, seed % 2 ? 1 : 4, 7));
        sm_probe alone = sm_probe_on(map_of(mapper), map_of(mapper)->model.costs);
        sm_probe together = alone;
        sm_random random = {seed};
        for (int i = 0; i < 2000; i++) {
            const sm_vec origin = random_point(&random, place.bounds);
            const double reach = i % 2 ? SM_LANES_REACH : 1;
            sm_floats4 offsets[3] = {0};
            for (int k = 0; k < 3 * SM_LANES; k++)
                offsets[k % 3][k / 3] = (float)sm_random_between(&random, -reach, reach);
            const sm_samples4 four = sm_probe_four(&together, origin, offsets, reach);
            for (int k = 0; k < SM_LANES; k++) {
                const sm_vec at =
                    sm_add(origin, (sm_vec){offsets[0][k], offsets[1][k], offsets[2][k]});
                const sm_sample one = sm_probe_sample(&alone, at);
                assert_at_most(four.proven_squared[k],
                               sm_square(true_clearance(&place, at, SM_MAX_HORIZON / 6.0)));
                if (4 * sm_square(four.estimate[k]) >= together.riskless - 0.1)
                    continue;
                assert_near(four.proven_squared[k], one.proven_squared, 0.02);
                assert_near(four.estimate[k], one.estimate, 1e-3);
            }
        }
        sm_mapper_destroy(mapper);
        sm_voxels_free(&place.voxels);
    }
}

static void a_ridge_between_two_layers_is_seen_but_not_above_a_side_wall(void **state)
{
    world place = world_room((sm_box){{0, 0, 0}, {59, 59, 9}});
    sm_mapper *mapper = mapper_for(&place, settings_for(0.5, 2, 7));
    sm_probe probe = sm_probe_on(map_of(mapper), map_of(mapper)->model.costs);
    assert_near(sm_probe_sample(&probe, (sm_vec){30, 30, 5}).estimate, 5, 1e-5);
    assert_near(sm_probe_sample(&probe, (sm_vec){4.75, 30, 5}).estimate, 4.75, 1e-5);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_field_equals_brute_force),
        cmocka_unit_test(the_field_is_exact_across_several_blocks),
        cmocka_unit_test(bricks_too_tight_to_keep_change_no_sample_that_keeps_r_min),
        cmocka_unit_test(open_space_shares_one_block),
        cmocka_unit_test(vector_and_plain_kernels_build_the_same_map),
        cmocka_unit_test(points_off_the_grid_are_measured_and_bounded),
        cmocka_unit_test(four_samples_together_are_as_each_alone),
        cmocka_unit_test(a_ridge_between_two_layers_is_seen_but_not_above_a_side_wall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
