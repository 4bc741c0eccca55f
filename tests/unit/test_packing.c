/* The packed forms of the map's blocks, each against the plain one. */
#include "daemon/map/field/field.h"
#include "daemon/map/voxels/occupancy.h"
#include "tests/unit/support.h"

static sm_voxel_block random_block(sm_random *random, int boxes)
{
    const sm_box whole = sm_block_box((sm_cell){0, 0, 0});
    sm_voxels voxels = {0};
    sm_voxels_fill(&voxels, whole, (sm_voxel_state)sm_random_int(random, 0, 2));
    for (int i = 0; i < boxes; i++) {
        const sm_cell low = sm_cell_at(random_point(random, whole));
        const sm_box box = sm_box_widen((sm_box){low, low}, sm_random_int(random, 0, 3));
        sm_voxels_fill(&voxels, sm_box_overlap(whole, box),
                       (sm_voxel_state)sm_random_int(random, 0, 2));
    }
    const sm_voxel_block block = voxels.blocks.items[0];
    sm_voxels_free(&voxels);
    return block;
}

static void voxels_come_back_and_last_as_long_as_promised(void **state)
{
    enum {
        BLOCKS = 600
    };
    static sm_voxel_block plain[BLOCKS];
    sm_packed_voxels *packed[BLOCKS];
    sm_random random = {1};
    for (int i = 0; i < BLOCKS; i++) {
        sm_packed_voxels roomy;
        plain[i] = random_block(&random, i % 40);
        packed[i] = sm_copy(&roomy, sm_voxels_pack(&plain[i], &roomy), 1);
    }
    struct {
        const sm_voxel_block *block;
        int number;
    } held[SM_UNPACKED_LIFE] = {0};
    for (int turn = 0; turn < 50000; turn++) {
        const int number = sm_random_int(&random, 0, BLOCKS - 1);
        const sm_voxel_block *block = sm_voxels_unpacked(packed[number]);
        __typeof__(&held[0]) oldest = &held[turn % SM_UNPACKED_LIFE];
        assert_true(!oldest->block ||
                    !memcmp(oldest->block, &plain[oldest->number], sizeof *block));
        oldest->block = block;
        oldest->number = number;
    }
    for (int i = 0; i < BLOCKS; i++)
        free(packed[i]);
}

/* To the nearest of a few solid voxels and a floor, by the field's definition. */
static uint16_t make_values(sm_random *random, int horizon, sm_field_values *out)
{
    const sm_box near = sm_box_widen(sm_block_box((sm_cell){0, 0, 0}), horizon / 2);
    const sm_cell solids[] = {sm_cell_at(random_point(random, near)),
                              sm_cell_at(random_point(random, near))};
    const int below = sm_random_int(random, -horizon - 4, 8);
    uint16_t greatest = 0;
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++) {
        const sm_cell voxel = sm_block_voxel((sm_cell){0, 0, 0}, slot);
        const sm_vec centre = sm_cell_centre(voxel);
        double squared = sm_square(sm_min(horizon, sm_excess(centre.z - below)));
        for (size_t i = 0; i < SM_COUNT(solids); i++)
            squared =
                sm_min(squared, sm_box_distance_squared((sm_box){solids[i], solids[i]}, centre));
        out->values[slot] = (uint16_t)(4 * squared);
        greatest = out->values[slot] > greatest ? out->values[slot] : greatest;
    }
    return greatest;
}

static void assert_searches_agree(const sm_field_coding *coding, const sm_field_block *block,
                                  const sm_field_values *plain, sm_random *random)
{
    const uint16_t least = (uint16_t)sm_random_int(random, 0, block->greatest + 1);
    const sm_block_bits some = random_block(random, 20).free;
    sm_block_bits marks;
    sm_field_mark_at_least(coding, block, least, &marks);
    int best = -1;
    for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++) {
        assert_true(sm_block_slot_bit(&marks, slot) == (plain->values[slot] >= least));
        if (sm_block_slot_bit(&some, slot) &&
            plain->values[slot] > (best < 0 ? 0 : plain->values[best]))
            best = slot;
    }
    uint16_t value = block->greatest;
    assert_int_equal(sm_field_widest(coding, block, &some, UINT64_MAX, &value), best);
    assert_int_equal(value, best < 0 ? 0 : plain->values[best]);
}

static void the_field_reads_the_same_in_bricks(void **state)
{
    sm_random random = {2};
    for (int round = 0; round < 150; round++) {
        const int horizon = round % 10 ? 8 + round % 11 : SM_MAX_HORIZON;
        sm_field_coding coding;
        sm_field_encoding encoding;
        sm_field_coding_init(&coding, &encoding, horizon);
        sm_field_values plain;
        sm_field_block roomy = {.greatest = make_values(&random, horizon, &plain)};
        sm_field_block *block =
            sm_copy(&roomy, sm_field_pack(coding.is_coded ? &encoding : NULL, &plain, &roomy), 1);
        for (int slot = 0; slot < SM_BLOCK_VOXELS; slot++) {
            const unsigned address = sm_field_address(sm_block_voxel((sm_cell){-3, 2, -1}, slot));
            assert_int_equal(sm_field_read(&coding, block, address), plain.values[slot]);
        }
        assert_searches_agree(&coding, block, &plain, &random);

        const sm_cell voxel = sm_block_voxel((sm_cell){-3, 2, -1}, round * 613 % SM_BLOCK_VOXELS);
        plain.values[sm_block_slot(voxel)] = !plain.values[sm_block_slot(voxel)];
        sm_field_pack(coding.is_coded ? &encoding : NULL, &plain, &roomy);
        const uint64_t bricks = sm_field_differences(&coding, block, &roomy);
        assert_int_equal(bricks, (uint64_t)1 << sm_field_address(voxel) / SM_BRICK_VOXELS);
        const sm_box bounds = sm_bricks_bounds(bricks, sm_block_of(voxel));
        assert_true(sm_box_holds(bounds, voxel) &&
                    sm_cell_equal(sm_cell_sub(bounds.high, bounds.low), (sm_cell){3, 3, 3}));
        const sm_box cube =
            sm_box_overlap(sm_box_widen(bounds, round % 9), sm_block_box(sm_block_of(voxel)));
        uint64_t met = 0;
        SM_EACH_IN_BOX (each, cube)
            met |= (uint64_t)1 << sm_field_address(each) / SM_BRICK_VOXELS;
        assert_int_equal(sm_bricks_in(cube), met);
        free(block);
    }
}

static void a_flat_floor_takes_a_brick_for_each_height(void **state)
{
    world place = world_room((sm_box){{0, 0, 0}, {47, 47, 47}});
    sm_mapper *mapper = mapper_for(&place, settings_for(0.5, 2, 7));
    assert_at_most(sm_field_block_at(map_of(mapper), (sm_cell){1, 1, 0})->kept_count, 4);
    sm_mapper_destroy(mapper);
    sm_voxels_free(&place.voxels);
}

static void a_grid_and_its_snapshot_hold_what_was_set(void **state)
{
    enum {
        SIDE = 20,
        CELLS = SIDE * SIDE * SIDE
    };
    static const char *truth[2][CELLS];
    static const char things[CELLS];
    sm_cow_pool pool = {0};
    sm_grid grids[2] = {0};
    sm_random random = {3};
    for (int round = 0; round < 12; round++) {
        for (int i = 0; i < 2 << round; i++) {
            const int at = sm_random_int(&random, 0, CELLS - 1);
            truth[0][at] = i % 5 ? &things[i] : NULL;
            sm_grid_set(&grids[0], &pool,
                        (sm_cell){at % SIDE - 9, at / SIDE % SIDE, -at / SIDE / SIDE},
                        truth[0][at]);
        }
        for (int version = 0; version < 2; version++) {
            uint32_t count = 0;
            for (int at = 0; at < CELLS; at++) {
                const sm_cell cell = {at % SIDE - 9, at / SIDE % SIDE, -at / SIDE / SIDE};
                const void *eight[8];
                sm_grid_get_eight(
                    &grids[version],
                    sm_cell_sub(cell, (sm_cell){round & 1, round >> 1 & 1, round >> 2 & 1}), eight);
                assert_true(sm_grid_get(&grids[version], cell) == truth[version][at] &&
                            eight[round & 7] == truth[version][at]);
                count += truth[version][at] != NULL;
            }
            assert_int_equal(grids[version].count, count);
        }
        grids[1] = grids[0];
        memcpy((void *)truth[1], (const void *)truth[0], sizeof truth[0]);
        sm_cow_free_retired(sm_cow_seal(&pool));
    }
    sm_cow_drop_all(&pool);
    sm_cow_free_retired(sm_cow_seal(&pool));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(voxels_come_back_and_last_as_long_as_promised),
        cmocka_unit_test(the_field_reads_the_same_in_bricks),
        cmocka_unit_test(a_flat_floor_takes_a_brick_for_each_height),
        cmocka_unit_test(a_grid_and_its_snapshot_hold_what_was_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
