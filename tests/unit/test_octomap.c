#include "common/formats/octomap.h"
#include "tests/unit/support.h"

static sm_bytes file_of(const char *header, const void *tree, size_t size)
{
    sm_bytes file = {0};
    sm_bytes_append(&file, header, strlen(header));
    sm_bytes_append(&file, tree, size);
    return file;
}

static void assert_refused(sm_bytes file, const char *cause)
{
    sm_voxels voxels;
    sm_error error;
    assert_false(sm_octomap_read(file.items, file.count, &voxels, &error));
    assert_mentions(error.text, cause);
    assert_int_equal(voxels.blocks.count, 0);
    SM_FREE(file);
}

#define MAGIC "# Octomap OcTree binary file\n"

static void what_is_written_is_read_back(void **state)
{
    for (uint64_t seed = 1; seed <= 5; seed++) {
        world place = world_random(seed);
        /* Large enough to be one pruned leaf of several blocks. */
        sm_voxels_fill(&place.voxels, (sm_box){{-64, -64, -32}, {-33, -33, -1}}, SM_FREE);
        sm_bytes file = {0};
        sm_voxels read;
        sm_error error;
        assert_true(sm_octomap_write(&place.voxels, &file, &error));
        assert_true(sm_octomap_read(file.items, file.count, &read, &error));
        assert_true(read.resolution == VOXEL);
        const sm_box all = {{-66, -66, -34}, {48, 40, 20}};
        SM_EACH_IN_BOX (voxel, all)
            assert_int_equal(sm_voxels_get(&read, voxel), sm_voxels_get(&place.voxels, voxel));
        SM_FREE(file);
        sm_voxels_free(&read);
        sm_voxels_free(&place.voxels);
    }
}

static void a_file_cut_anywhere_is_refused_and_a_damaged_one_does_no_harm(void **state)
{
    world place = world_room((sm_box){{-3, -2, -1}, {5, 4, 3}});
    sm_bytes file = {0};
    sm_error error;
    assert_true(sm_octomap_write(&place.voxels, &file, &error));
    for (size_t size = strlen(MAGIC); size < file.count; size++)
        assert_refused(file_of("", file.items, size), "byte ");
    sm_random random = {1};
    int refused = 0;
    for (int i = 0; i < 300; i++) {
        sm_bytes damaged = file_of("", file.items, file.count);
        damaged.items[sm_random_next(&random) % file.count] ^= (uint8_t)(1 << i % 8);
        sm_voxels voxels;
        refused += !sm_octomap_read(damaged.items, damaged.count, &voxels, &error);
        sm_voxels_free(&voxels);
        SM_FREE(damaged);
    }
    assert_in_range(refused, 200, 300);
    SM_FREE(file);
    sm_voxels_free(&place.voxels);
}

static void bad_files_name_their_fault(void **state)
{
    uint8_t bottomless[40];
    memset(bottomless, 3, sizeof bottomless);
    assert_refused(file_of("", "", 0), "empty");
    assert_refused(file_of("ply\nformat ascii 1.0\n", "", 0), "not an OctoMap");
    assert_refused(file_of(MAGIC "size 0\ndata\n", "", 0), "no `res` line");
    assert_refused(file_of(MAGIC "size 0\nres 0\ndata\n", "", 0), "resolution is 0");
    assert_refused(file_of(MAGIC "size 0\nres nan\ndata\n", "", 0), "not a number");
    assert_refused(file_of(MAGIC "size 9\nres 0.2\ndata\n", "", 0), "the header says 9");
    assert_refused(file_of(MAGIC "size 9\nres 0.2\ndata\n", bottomless, 40), "deeper than 16");
    assert_refused(file_of(MAGIC "size 2\nres 0.2\ndata\n", "\1\0", 2), "too large");
    assert_refused(file_of("# Octomap OcTree file\nid Tall\nsize 1\nres 1\ndata\n", "", 0),
                   "`Tall`");
}

static void a_tree_large_enough_to_be_counted_first_is_read_whole(void **state)
{
    /* Down to a node whose three leaves are 512 voxels wide: free, free and occupied. */
    static const uint8_t tree[] = {3, 0, 3, 0, 3, 0, 3, 0, 3, 0, 3, 0, 0x25, 0};
    sm_bytes file = file_of(MAGIC "size 10\nres 0.2\ndata\n", tree, sizeof tree);
    sm_voxels voxels;
    sm_error error;
    assert_true(sm_octomap_read(file.items, file.count, &voxels, &error));
    assert_int_equal(voxels.blocks.count, 3 * 32 * 32 * 32);
    assert_int_equal(
        sm_voxels_get(&voxels, sm_cell_add(SM_OCTOMAP_ROOT, (sm_cell){1023, 511, 511})), SM_FREE);
    assert_int_equal(
        sm_voxels_get(&voxels, sm_cell_add(SM_OCTOMAP_ROOT, (sm_cell){511, 1023, 511})),
        SM_OCCUPIED);
    sm_voxels_free(&voxels);
    SM_FREE(file);
}

static void an_empty_tree_with_a_windows_header_is_a_map(void **state)
{
    sm_bytes file = file_of(
        "# Octomap OcTree binary file\r\n# size 5\r\nid OcTree\r\nsize 0\r\nres 0.1\r\ndata\r\n",
        "", 0);
    sm_voxels voxels;
    sm_error error;
    assert_true(sm_octomap_read(file.items, file.count, &voxels, &error));
    assert_true(voxels.resolution == 0.1 && voxels.blocks.count == 0);
    SM_FREE(file);
}

static void voxels_beyond_the_format_are_not_written(void **state)
{
    world place = world_room((sm_box){{32768, 0, 0}, {32768, 0, 0}});
    sm_bytes file = {0};
    sm_error error;
    assert_false(sm_octomap_write(&place.voxels, &file, &error));
    assert_mentions(error.text, "holds 8192 m");
    sm_voxels_free(&place.voxels);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_written_is_read_back),
        cmocka_unit_test(a_file_cut_anywhere_is_refused_and_a_damaged_one_does_no_harm),
        cmocka_unit_test(bad_files_name_their_fault),
        cmocka_unit_test(a_tree_large_enough_to_be_counted_first_is_read_whole),
        cmocka_unit_test(an_empty_tree_with_a_windows_header_is_a_map),
        cmocka_unit_test(voxels_beyond_the_format_are_not_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
