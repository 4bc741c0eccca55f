/* Laying, bundling and tracing rays, and the vector kernels of that against their plain twins. */
#include "daemon/sense/bits.h"
#include "daemon/sense/evidence/tracer.h"
#include "tests/unit/support.h"

static const sm_ray_kernels *vector_kernels(void)
{
    if (sm_best_ray_kernels() == &sm_plain_ray_kernels)
        skip();
    return sm_best_ray_kernels();
}

static void located_points_agree(void **state)
{
    enum {
        LONGEST = 40
    };
    const sm_ray_kernels *kernels[] = {&sm_plain_ray_kernels, vector_kernels()};
    sm_random random = {1};
    for (int round = 0; round < 300; round++) {
        const sm_block_grid grid = {sm_random_int(&random, 8, 25), sm_random_int(&random, 1, 300),
                                    sm_random_int(&random, 1, 90000)};
        sm_point_run runs[3];
        size_t count = 0;
        for (sm_point_run *run = runs; run < runs + 3; run++) {
            count += run->count = sm_random_int(&random, 0, LONGEST);
            for (int axis = 0; axis < 3; axis++) {
                run->first[axis] = (uint32_t)sm_random_next(&random);
                run->step[axis] = (uint32_t)sm_random_next(&random);
            }
        }
        uint32_t blocks[2][3 * LONGEST + SM_LOCATE_SLACK];
        uint32_t slots[2][3 * LONGEST + SM_LOCATE_SLACK];
        for (int i = 0; i < 2; i++)
            kernels[i]->locate(&grid, runs, blocks[i], slots[i]);
        assert_memory_equal(blocks[0], blocks[1], count * sizeof(uint32_t));
        assert_memory_equal(slots[0], slots[1], count * sizeof(uint32_t));
    }
}

static void folds_and_unfolds_agree(void **state)
{
    const sm_ray_kernels *kernels[] = {&sm_plain_ray_kernels, vector_kernels()};
    sm_random random = {2};
    uint8_t given[SM_BLOCK_VOXELS];
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++)
        given[slot] = (uint8_t)sm_random_next(&random);
    for (int i = 0; i < 2; i++) {
        sm_block_bits bits;
        uint8_t bytes[SM_BLOCK_VOXELS];
        kernels[i]->fold(given, &bits);
        kernels[i]->unfold(&bits, bytes);
        for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++) {
            assert_int_equal(sm_block_slot_bit(&bits, slot), given[slot] & 1);
            assert_int_equal(bytes[slot], given[slot] & 1 ? SM_BYTE_SET : 0);
        }
    }
}

/* Some in clusters, some masked, some beyond the range and some misses; the sensor moves. */
static void lay_random_scan(sm_rays *rays, sm_random *random, double spread, size_t count)
{
    sm_scan scan = {.max_range = 1.2 * spread, .hit_count = count * 3 / 4, .has_times = true};
    scan.masked_count = count / 10;
    for (size_t i = 0; i < count; i++) {
        const double scale = i % 2 ? spread : spread / 20;
        SM_PUSH(scan.points, (sm_scan_point){(float)sm_random_between(random, -scale, scale),
                                             (float)sm_random_between(random, -scale, scale),
                                             (float)sm_random_between(random, -scale, scale),
                                             (float)sm_random_between(random, 0, 0.1), 0});
    }
    const sm_pose sensor = {{-7000.03, 12.5, -0.31}, {0, 0, 0, 1}};
    sm_rays_lay(rays, &scan, &sensor, &(sm_twist){{3, 0, 1}, {0, 0, 1.5}}, VOXEL);
    SM_FREE(scan.points);
}

static int by_bytes(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(sm_scan_ray));
}

static void each_ray_is_in_the_one_bundle_of_its_voxel_and_kind(void **state)
{
    sm_random random = {3};
    sm_rays rays = {0};
    sm_bundles bundles = {0};
    const double spreads[] = {0.5, 5, 300, 5};
    for (size_t round = 0; round < SM_COUNT(spreads); round++) {
        const size_t count = 4000 >> round;
        lay_random_scan(&rays, &random, spreads[round], count);
        sm_scan_ray *laid = sm_copy(rays.rays.items, count, sizeof *laid);
        sm_bundles_tie(&bundles, &rays);
        sm_cell_set ends[SM_RAY_OPEN + 1] = {0};
        const sm_scan_ray *next = rays.rays.items;
        SM_EACH (sheaf, bundles.sheaves)
            SM_EACH_BUNDLE (bundle, &bundles, sheaf) {
                const sm_cell voxel = sm_block_voxel(sheaf->place, bundle->slot);
                assert_true(sm_box_holds(bundles.blocks, sheaf->place));
                assert_int_equal(sm_cell_set_find(&ends[sheaf->kind], voxel), SM_NONE);
                sm_cell_set_add(&ends[sheaf->kind], voxel);
                SM_EACH_RAY (ray, &rays, bundle) {
                    assert_ptr_equal(ray, next++);
                    assert_int_equal(ray->kind, sheaf->kind);
                    assert_true(sm_cell_equal(sm_cell_at(sm_ray_end(&rays, ray)), voxel));
                }
            }
        assert_ptr_equal(next, rays.rays.items + count);
        qsort(laid, count, sizeof *laid, by_bytes);
        SM_SORT(rays.rays, by_bytes);
        assert_memory_equal(laid, rays.rays.items, count * sizeof *laid);
        free(laid);
        for (size_t kind = 0; kind < SM_COUNT(ends); kind++)
            sm_cell_set_free(&ends[kind]);
    }
    sm_bundles_free(&bundles);
    SM_FREE(rays.rays);
}

/* Each voxel that a ray of the greatest length passes lies on it, and together they leave no gap.
 */
static void the_longest_rays_keep_to_their_lines(void **state)
{
    sm_random random = {4};
    for (int round = 0; round < 12; round++) {
        const sm_vec from = {-7000.03, 12.5, -0.31};
        const sm_cloud_point far = {round % 4 ? 1e4F * (float)sm_random_bell(&random) : 0.5F,
                                    1e4F * (float)sm_random_bell(&random),
                                    round % 3 ? 1e4F * (float)sm_random_bell(&random) : 0};
        sm_scan scan = {.max_range = INFINITY};
        sm_scan_add(&scan, &far, 1, true, 0, &(sm_dropped_points){0});
        sm_rays rays = {0};
        sm_bundles bundles = {0};
        sm_canvas canvas = {0};
        sm_sightings seen = {0};
        sm_sensed sensed;
        sm_sensed_init(&sensed, &(sm_voxels){.resolution = VOXEL});
        sm_rays_lay(&rays, &scan, &(sm_pose){from, {0, 0, 0, 1}}, NULL, VOXEL);
        sm_bundles_tie(&bundles, &rays);
        sm_trace_rays(&canvas, &bundles, NULL, &sensed, &seen);
        const sm_vec aim = {far.x, far.y, far.z};
        const sm_vec way = sm_scale(aim, 1 / sm_norm(aim));
        const double half_width = (fabs(way.x) + fabs(way.y) + fabs(way.z)) / 2;
        size_t passed = 0;
        for (size_t i = 0; i < seen.blocks.ids.count; i++)
            SM_EACH_BIT (slot, &seen.sightings.items[i].passed) {
                const sm_cell place = sm_sensed_place(&sensed, seen.blocks.ids.items[i]);
                const sm_vec offset =
                    sm_sub(sm_cell_centre(sm_block_voxel(place, slot)), sm_scale(from, 1 / VOXEL));
                const sm_vec aside = sm_cross(offset, way);
                assert_at_most(fabs(aside.x), (fabs(way.y) + fabs(way.z)) / 2 + 0.01);
                assert_at_most(fabs(aside.y), (fabs(way.z) + fabs(way.x)) / 2 + 0.01);
                assert_at_most(fabs(aside.z), (fabs(way.x) + fabs(way.y)) / 2 + 0.01);
                assert_at_most(sm_dot(offset, way), SM_MAX_RAY + half_width);
                passed++;
            }
        assert_near(passed, 2 * half_width * SM_MAX_RAY, 0.005 * SM_MAX_RAY);
        sm_sensed_free(&sensed);
        sm_sightings_free(&seen);
        sm_canvas_free(&canvas);
        sm_bundles_free(&bundles);
        SM_FREE(rays.rays);
        SM_FREE(scan.points);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(located_points_agree),
        cmocka_unit_test(folds_and_unfolds_agree),
        cmocka_unit_test(each_ray_is_in_the_one_bundle_of_its_voxel_and_kind),
        cmocka_unit_test(the_longest_rays_keep_to_their_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
