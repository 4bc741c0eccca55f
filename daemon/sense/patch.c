#include "daemon/sense/patch.h"

#include "daemon/sense/bits.h"

/* In voxels. Grids that line up but for rounding must count as lined up. */
#define SLACK 1e-3

/* What a patch says of one of our blocks. */
typedef struct {
    sm_voxel_block known;
    sm_block_bits unknown;
} verdict;

typedef struct {
    const sm_patch *patch;
    sm_pose pose; /* in voxels */
    bool is_aligned;
    sm_cell shift;     /* in blocks, if aligned */
    sm_vec half_voxel; /* how far one of our voxels reaches along each of the patch's axes */
} placement;

static sm_box cells_under(sm_vec centre, sm_vec half)
{
    half = sm_sub(half, (sm_vec){SLACK, SLACK, SLACK});
    return (sm_box){sm_cell_at(sm_sub(centre, half)), sm_cell_at(sm_add(centre, half))};
}

static placement place_patch(const sm_patch *patch, const sm_pose *pose, double voxel)
{
    placement at = {.patch = patch, .pose = {sm_scale(pose->position, 1 / voxel), pose->rotation}};
    at.shift = sm_block_of(sm_cell_at(sm_add(at.pose.position, (sm_vec){0.5, 0.5, 0.5})));
    const sm_vec off_grid = sm_sub(at.pose.position, sm_cell_corner(sm_block_box(at.shift).low));
    const sm_quaternion q = pose->rotation;
    at.is_aligned = sm_extent(off_grid) < SLACK && sm_extent((sm_vec){q.x, q.y, q.z}) < 1e-9;
    at.half_voxel = sm_turned_half_sides(sm_rotation_inverse(q), (sm_vec){0.5, 0.5, 0.5});
    return at;
}

/* Our blocks that a box of the patch's voxels may reach. */
static sm_box blocks_under(const placement *at, sm_box box)
{
    const sm_vec centre = sm_lerp(sm_cell_centre(box.low), sm_cell_centre(box.high), 0.5);
    const sm_vec half = sm_sub(centre, sm_cell_corner(box.low));
    const sm_box voxels = cells_under(sm_pose_apply(&at->pose, centre),
                                      sm_turned_half_sides(at->pose.rotation, half));
    return sm_box_coarsen(voxels, SM_BLOCK_SHIFT);
}

static void copy_aligned(const placement *at, sm_cell place, verdict *out)
{
    const sm_cell source = sm_cell_sub(place, at->shift);
    const sm_voxel_block *block = sm_voxels_block(&at->patch->voxels, source);
    const sm_box in_scope = sm_box_overlap(at->patch->scope, sm_block_box(source));
    if (block)
        out->known = *block;
    if (!sm_box_is_empty(in_scope))
        sm_block_bits_fill(&out->unknown, in_scope);
}

/* The patch's blocks round one of ours: turned, a block spans less than two. */
typedef struct {
    sm_cell first;
    const sm_voxel_block *blocks[3][3][3];
} neighbourhood;

static sm_block_bits *judge_voxel(const placement *at, const neighbourhood *near, sm_box sources,
                                  verdict *out)
{
    bool all_free = true;
    bool any_unknown = false;
    SM_EACH_IN_BOX (source, sources) {
        const sm_cell in = sm_cell_sub(sm_block_of(source), near->first);
        const sm_voxel_state state = sm_block_state(near->blocks[in.z][in.y][in.x], source);
        if (state == SM_OCCUPIED)
            return &out->known.occupied;
        all_free &= state == SM_FREE;
        any_unknown |= state == SM_UNKNOWN && sm_box_holds(at->patch->scope, source);
    }
    if (any_unknown)
        return &out->unknown;
    return all_free ? &out->known.free : NULL;
}

static void resample(const placement *at, sm_cell place, verdict *out)
{
    const sm_box box = sm_block_box(place);
    const sm_vec middle = sm_block_middle(place);
    neighbourhood near = {.first =
                              sm_cell_sub(sm_block_of(sm_cell_at(sm_pose_undo(&at->pose, middle))),
                                          (sm_cell){1, 1, 1})};
    const sm_box three = {{0, 0, 0}, {2, 2, 2}};
    SM_EACH_IN_BOX (in, three)
        near.blocks[in.z][in.y][in.x] =
            sm_voxels_block(&at->patch->voxels, sm_cell_add(near.first, in));
    SM_EACH_IN_BOX (voxel, box) {
        const sm_box sources =
            cells_under(sm_pose_undo(&at->pose, sm_cell_centre(voxel)), at->half_voxel);
        sm_block_bits *bits = judge_voxel(at, &near, sources, out);
        if (bits)
            sm_block_bits_fill(bits, (sm_box){voxel, voxel});
    }
}

static void apply_to_block(sm_sensed *sensed, const placement *at, sm_cell place,
                           sm_history *history)
{
    verdict said = {0};
    (at->is_aligned ? copy_aligned : resample)(at, place, &said);
    sm_pin pin = {.decided = said.unknown, .said = said.known};
    sm_bits_add(&pin.decided, &said.known.free);
    sm_bits_add(&pin.decided, &said.known.occupied);
    const sm_voxel_block *old = sm_sensed_find(sensed, place);
    sm_voxel_block block = old ? *old : (sm_voxel_block){0};
    sm_bits_remove(&block.free, &pin.decided);
    sm_bits_remove(&block.occupied, &pin.decided);
    sm_bits_add(&block.free, &said.known.free);
    sm_bits_add(&block.occupied, &said.known.occupied);
    sm_sensed_overwrite(sensed, place, &block, &pin.decided);
    if (history && sm_sensed_find(sensed, place))
        sm_history_pin(history, place, &pin, sensed);
}

void sm_patch_apply(sm_sensed *sensed, const sm_patch *patch, const sm_pose *pose,
                    sm_history *history)
{
    const placement at = place_patch(patch, pose, sensed->voxels.resolution);
    sm_cell_set targets = {0};
    SM_EACH (source, patch->voxels.places.cells) {
        const sm_box places = blocks_under(&at, sm_block_box(*source));
        SM_EACH_IN_BOX (place, places)
            sm_cell_set_add(&targets, place);
    }
    if (!sm_box_is_empty(patch->scope)) {
        const sm_box places = blocks_under(&at, patch->scope);
        SM_EACH (place, sensed->voxels.places.cells)
            if (sm_box_holds(places, *place))
                sm_cell_set_add(&targets, *place);
    }
    SM_EACH (place, targets.cells)
        apply_to_block(sensed, &at, *place, history);
    sm_cell_set_free(&targets);
}

sm_cell sm_patch_align(sm_pose *pose, double resolution)
{
    const sm_vec corner = sm_scale(pose->position, 1 / resolution);
    /* So far a patch is refused later, and NaN must not reach a conversion to int first. */
    if (!sm_vec_is_finite(corner))
        return (sm_cell){0, 0, 0};
    /* Our origin is a whole number of blocks, so the remainder is the same before it is taken off.
     */
    const sm_vec within = {fmod(round(corner.x), SM_BLOCK_SIDE),
                           fmod(round(corner.y), SM_BLOCK_SIDE),
                           fmod(round(corner.z), SM_BLOCK_SIDE)};
    pose->position = sm_pose_apply(pose, sm_scale(within, -resolution));
    return sm_cell_at(within);
}

bool sm_patch_fill(sm_patch *patch, sm_box box, const uint8_t *states, size_t *bad_byte)
{
    const uint8_t *next = states;
    for (int z = box.low.z; z <= box.high.z; z++)
        for (int y = box.low.y; y <= box.high.y; y++)
            for (int x = box.low.x; x <= box.high.x; x = (x | 15) + 1) {
                unsigned bits[3] = {0};
                for (int at = x; at <= sm_min_int(x | 15, box.high.x); at++, next++) {
                    *bad_byte = (size_t)(next - states);
                    if (*next > SM_OCCUPIED)
                        return false;
                    bits[*next] |= 1U << (at & 15);
                }
                if (!(bits[SM_FREE] | bits[SM_OCCUPIED]))
                    continue;
                sm_voxel_block *block =
                    sm_voxels_edit(&patch->voxels, sm_block_of((sm_cell){x, y, z}));
                block->free.rows[sm_block_row(y, z)] = (uint16_t)bits[SM_FREE];
                block->occupied.rows[sm_block_row(y, z)] = (uint16_t)bits[SM_OCCUPIED];
            }
    return true;
}
