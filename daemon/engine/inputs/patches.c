/* Voxels that are given outright: an OctoMap, a box of them, or a region to clear. */
#include "common/formats/octomap.h"
#include "daemon/engine/mission/input.h"

enum {
    /* 128 MB of voxels, which is what the queue holds. */
    MAX_INPUT_BLOCKS = SM_MAX_BLOCKS / 2
};

/* Its voxels are made only when its turn has come, and so take no room in the queue. */
typedef struct {
    sm_box box;
    bool as_free;
} region;

static void count_bytes(sm_input *input)
{
    input->bytes = ((sm_patch *)input->data)->voxels.blocks.count * sizeof(sm_voxel_block);
}

/* Other mappers often keep their resolution in single precision. */
static bool check_resolution(sm_call *call, double given)
{
    return fabs(given / sm_call_resolution(call) - 1) < 1e-6 ||
           sm_call_refuse(call, SM_INVALID,
                          "the input has voxels of %g m, and the map of %g m; start the daemon "
                          "with that --resolution",
                          given, sm_call_resolution(call));
}

static bool read_octomap(sm_call *call, sm_input *input)
{
    const pb_octomap_input *tree = call->request->input->octomap;
    sm_patch *patch = input->data;
    static const sm_octomap_layout layouts[] = {
        [PB(OCTOMAP_INPUT__LAYOUT__BINARY)] = SM_OCTOMAP_BINARY,
        [PB(OCTOMAP_INPUT__LAYOUT__FULL)] = SM_OCTOMAP_FULL,
        [PB(OCTOMAP_INPUT__LAYOUT__FULL_COLOR)] = SM_OCTOMAP_FULL_COLOR,
    };
    if ((size_t)tree->layout >= SM_COUNT(layouts))
        return sm_call_refuse(call, SM_INVALID, "%d is not an OctoMap layout", (int)tree->layout);
    if (tree->pose && !sm_call_read_pose(call, tree->pose, "the OctoMap's pose", &input->pose))
        return false;
    const uint8_t *data = tree->data.data;
    sm_voxels *voxels = &patch->voxels;
    sm_error error;
    if (!(!tree->layout || sm_octomap_has_header(data, tree->data.len)
              ? sm_octomap_read(data, tree->data.len, voxels, &error)
              : sm_octomap_read_bare(data, tree->data.len, layouts[tree->layout], tree->resolution,
                                     voxels, &error)))
        return sm_call_refuse(call, SM_INVALID, "the OctoMap: %s", error.text);
    input->radius = 2 * SM_OCTOMAP_REACH * sm_call_resolution(call);
    patch->scope = tree->whole ? SM_EVERYWHERE : SM_EMPTY_BOX;
    count_bytes(input);
    return check_resolution(call, voxels->resolution);
}

/* Wherever it lies, so that whether it is accepted does not depend on that. */
static double blocks_in(sm_vec size)
{
    return ceil(size.x / SM_BLOCK_SIDE) * ceil(size.y / SM_BLOCK_SIDE) *
           ceil(size.z / SM_BLOCK_SIDE);
}

/* Gives the input a grid whose voxels from `corner` on, `size` of them, are the box returned. */
static sm_box lay_out(sm_input *input, sm_vec corner, sm_vec size, double resolution)
{
    input->pose.position = corner;
    input->radius = (sm_norm(size) + 2 * SM_BLOCK_SIDE) * resolution;
    const sm_cell first = sm_patch_align(&input->pose, resolution);
    return (sm_box){first, sm_cell_add(first, sm_cell_at(sm_sub(size, (sm_vec){1, 1, 1})))};
}

static bool read_box(sm_call *call, sm_input *input)
{
    const pb_box_input *box = call->request->input->box;
    sm_patch *patch = input->data;
    const sm_vec size = {box->size_x, box->size_y, box->size_z};
    sm_vec corner;
    if (!sm_call_read_point(call, box->corner, "the box's corner", &corner) ||
        !check_resolution(call, box->resolution))
        return false;
    if (box->voxels.len == 0 || size.x * size.y * size.z != (double)box->voxels.len)
        return sm_call_refuse(call, SM_INVALID,
                              "the box is %u x %u x %u voxels and has %zu bytes; it needs one for "
                              "each, and at least one",
                              box->size_x, box->size_y, box->size_z, box->voxels.len);
    if (blocks_in(size) > MAX_INPUT_BLOCKS)
        return sm_call_refuse(call, SM_TOO_LARGE, "the box spans more than %d blocks",
                              MAX_INPUT_BLOCKS);
    const sm_box filled = lay_out(input, corner, size, sm_call_resolution(call));
    size_t bad = 0;
    patch->scope = box->merge ? SM_EMPTY_BOX : filled;
    const bool is_filled = sm_patch_fill(patch, filled, box->voxels.data, &bad);
    count_bytes(input);
    return is_filled ||
           sm_call_refuse(
               call, SM_INVALID,
               "voxel %zu of the box is %u; it must be 0 (unknown), 1 (free) or 2 (occupied)", bad,
               box->voxels.data[bad]);
}

/* To the grid: `way` is 1 for upwards and -1 for downwards. A point on the grid stays there. */
static sm_vec snap(sm_vec metres, double resolution, double way)
{
    const sm_vec voxels = sm_scale(metres, way / resolution);
    return sm_scale((sm_vec){ceil(voxels.x - 1e-6), ceil(voxels.y - 1e-6), ceil(voxels.z - 1e-6)},
                    way);
}

static bool read_clear(sm_call *call, sm_input *input)
{
    const pb_clear_input *clear = call->request->input->clear;
    const double voxel = sm_call_resolution(call);
    sm_vec low;
    sm_vec high;
    if (!sm_call_read_point(call, clear->low, "the region's low corner", &low) ||
        !sm_call_read_point(call, clear->high, "the region's high corner", &high))
        return false;
    const sm_vec first = snap(low, voxel, clear->as_free ? 1 : -1);
    const sm_vec size = sm_sub(snap(high, voxel, clear->as_free ? -1 : 1), first);
    if (!(low.x < high.x && low.y < high.y && low.z < high.z && size.x >= 1 && size.y >= 1 &&
          size.z >= 1))
        return sm_call_refuse(call, SM_INVALID,
                              "the region holds no voxel: its sides are %g, %g and %g m",
                              high.x - low.x, high.y - low.y, high.z - low.z);
    if (sm_extent(size) > SM_MAX_VOXEL / 4.0 ||
        (clear->as_free && blocks_in(size) > MAX_INPUT_BLOCKS))
        return sm_call_refuse(call, SM_TOO_LARGE,
                              "the region, %g x %g x %g m, is larger than one input can be",
                              high.x - low.x, high.y - low.y, high.z - low.z);
    *(region *)input->data =
        (region){lay_out(input, sm_scale(first, voxel), size, voxel), clear->as_free};
    return true;
}

static bool is_box_slow(const sm_call *call)
{
    return call->arena.used > 64 << 10;
}

static void apply_patch(sm_input *input, sm_mission *mission)
{
    sm_intake_patch(mission->intake, input->data, &input->pose, true);
    mission->draft.sensed_at = input->arrival;
}

static void apply_clear(sm_input *input, sm_mission *mission)
{
    const region *cleared = input->data;
    sm_patch patch = {.scope = cleared->as_free ? SM_EMPTY_BOX : cleared->box};
    if (cleared->as_free)
        sm_voxels_fill(&patch.voxels, cleared->box, SM_FREE);
    sm_intake_patch(mission->intake, &patch, &input->pose, false);
    sm_voxels_free(&patch.voxels);
}

static void release_patch(void *patch)
{
    sm_voxels_free(&((sm_patch *)patch)->voxels);
}

const sm_input_kind sm_octomap_input = {
    .size = sizeof(sm_patch),
    .read = read_octomap,
    .is_slow = sm_always_slow,
    .place = sm_input_place_sensed,
    .apply = apply_patch,
    .release = release_patch,
    .is_bulky = true,
};

const sm_input_kind sm_box_input = {
    .size = sizeof(sm_patch),
    .read = read_box,
    .is_slow = is_box_slow,
    .place = sm_input_place_sensed,
    .apply = apply_patch,
    .release = release_patch,
    .is_bulky = true,
};

const sm_input_kind sm_clear_input = {
    .size = sizeof(region),
    .read = read_clear,
    .place = sm_input_place,
    .apply = apply_clear,
    .is_bulky = true,
};
