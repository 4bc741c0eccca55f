/* Patches whose grids do not line up with ours, against a look at every voxel under each of ours.
 */
#include "daemon/sense/overlay.h"
#include "tests/unit/support.h"

typedef enum {
    SAYS_NOTHING,
    SAYS_UNKNOWN,
    SAYS_FREE,
    SAYS_OCCUPIED,
} saying;

static saying say_slowly(const sm_overlay *at, sm_cell voxel, double slack)
{
    const sm_vec centre = sm_pose_undo(&at->pose, sm_cell_centre(voxel));
    const sm_vec half = sm_sub(at->half_voxel, (sm_vec){slack, slack, slack});
    const sm_box under = {sm_cell_at(sm_sub(centre, half)), sm_cell_at(sm_add(centre, half))};
    saying said = SAYS_FREE;
    SM_EACH_IN_BOX (cell, under) {
        const sm_voxel_state state = sm_voxels_get(&at->patch->voxels, cell);
        if (state == SM_OCCUPIED)
            return SAYS_OCCUPIED;
        if (state == SM_UNKNOWN && said != SAYS_UNKNOWN)
            said = sm_box_holds(at->patch->scope, cell) ? SAYS_UNKNOWN : SAYS_NOTHING;
    }
    return said;
}

static saying saying_of(const sm_verdict *verdict, sm_cell voxel)
{
    const bool is_free = sm_block_bit(&verdict->known.free, voxel);
    const bool is_occupied = sm_block_bit(&verdict->known.occupied, voxel);
    const bool is_unknown = sm_block_bit(&verdict->unknown, voxel);
    assert_false(is_free && (is_occupied || is_unknown));
    return is_occupied  ? SAYS_OCCUPIED
           : is_free    ? SAYS_FREE
           : is_unknown ? SAYS_UNKNOWN
                        : SAYS_NOTHING;
}

static void each_voxel_gets_what_lies_under_it(void **state)
{
    const double lean = 0.4774; /* half the angle that puts a cube's diagonal on an axis */
    const sm_quaternion turns[] = {
        {0, 0, 0, 1},
        {0, 0, 0, 1},
        {0, 0, 0, 1},
        sm_rotation_about_z(M_PI / 2),
        sm_rotation_about_z(0.002),
        sm_rotation_about_z(-2.3),
        {sin(lean) * M_SQRT1_2, -sin(lean) * M_SQRT1_2, 0, cos(lean)},
    };
    const sm_vec shifts[] = {{0.5, 0.5, 0.5}, {-3, 17, 5}, {40.2, -7, 0.0004}};
    size_t counts[4] = {0};
    sm_random random = {1};
    for (size_t i = 0; i < SM_COUNT(turns); i++) {
        world place = world_random(i + 1);
        const sm_patch patch = {place.voxels, {{-100, -3, -100}, {5, 100, 100}}};
        const sm_pose pose = {sm_scale(shifts[i % SM_COUNT(shifts)], VOXEL), turns[i]};
        const sm_overlay at = sm_overlay_of(&patch, &pose, VOXEL);
        const sm_box places = sm_overlay_blocks(&at, place.bounds);
        for (int round = 0; round < 10; round++) {
            const sm_cell block = sm_cell_at(random_point(&random, places));
            const sm_box voxels = sm_block_box(block);
            sm_verdict verdict;
            sm_overlay_judge(&at, block, &verdict);
            SM_EACH_IN_BOX (voxel, voxels) {
                const saying said = saying_of(&verdict, voxel);
                /* Single precision may take a cell that is met by a thousandth either way. */
                assert_true(said == say_slowly(&at, voxel, 0.98e-3) ||
                            said == say_slowly(&at, voxel, 1.02e-3));
                counts[said]++;
            }
        }
        sm_voxels_free(&place.voxels);
    }
    for (size_t said = 0; said < SM_COUNT(counts); said++)
        assert_true(counts[said] > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_voxel_gets_what_lies_under_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
