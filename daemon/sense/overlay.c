#include "daemon/sense/overlay.h"

#include <assert.h>

#include "common/base/lanes.h"

/* In voxels. Grids that line up but for rounding must count as lined up. */
#define SLACK 1e-3

enum {
    /* However it is turned, a block lies over fewer voxels than this along an axis of the patch. */
    SPAN = 32,
    BRICK = 4,
};

/* What can keep a voxel from being free, gravest first. */
enum {
    OCCUPIED,
    UNKNOWN_IN_SCOPE,
    NOT_FREE,
};

/* The patch's voxels under one of our blocks. Each row along x has a lane for each of the above. */
typedef struct {
    sm_cell first;
    sm_ints4 rows[SPAN][SPAN];
} ground;

static sm_box cells_under(sm_vec centre, sm_vec half)
{
    half = sm_sub(half, (sm_vec){SLACK, SLACK, SLACK});
    return (sm_box){sm_cell_at(sm_sub(centre, half)), sm_cell_at(sm_add(centre, half))};
}

sm_overlay sm_overlay_of(const sm_patch *patch, const sm_pose *pose, double voxel)
{
    sm_overlay at = {.patch = patch, .pose = {sm_scale(pose->position, 1 / voxel), pose->rotation}};
    at.shift = sm_block_of(sm_cell_at(sm_add(at.pose.position, (sm_vec){0.5, 0.5, 0.5})));
    const sm_vec off_grid = sm_sub(at.pose.position, sm_cell_corner(sm_block_box(at.shift).low));
    const sm_quaternion q = pose->rotation;
    at.is_turned = sm_extent((sm_vec){q.x, q.y, q.z}) >= 1e-9;
    at.is_aligned = sm_extent(off_grid) < SLACK && !at.is_turned;
    at.half_voxel = sm_turned_half_sides(sm_rotation_inverse(q), (sm_vec){0.5, 0.5, 0.5});
    return at;
}

sm_box sm_overlay_blocks(const sm_overlay *at, sm_box box)
{
    const sm_vec centre = sm_lerp(sm_cell_centre(box.low), sm_cell_centre(box.high), 0.5);
    const sm_vec half = sm_sub(centre, sm_cell_corner(box.low));
    const sm_box voxels = cells_under(sm_pose_apply(&at->pose, centre),
                                      sm_turned_half_sides(at->pose.rotation, half));
    return sm_box_coarsen(voxels, SM_BLOCK_SHIFT);
}

static void copy_aligned(const sm_overlay *at, sm_cell place, sm_verdict *out)
{
    const sm_cell source = sm_cell_sub(place, at->shift);
    const sm_voxel_block *block = sm_voxels_block(&at->patch->voxels, source);
    const sm_box in_scope = sm_box_overlap(at->patch->scope, sm_block_box(source));
    if (block)
        out->known = *block;
    if (!sm_box_is_empty(in_scope))
        sm_block_bits_fill(&out->unknown, in_scope);
}

static void gather_block(const sm_patch *patch, sm_box part, ground *under)
{
    static const sm_voxel_block unknown;
    const sm_voxel_block *block = sm_voxels_block(&patch->voxels, sm_block_of(part.low));
    block = block ? block : &unknown;
    const sm_box scope = sm_box_overlap(patch->scope, part);
    const unsigned span = sm_row_span(part.low.x, part.high.x);
    const unsigned scope_span = sm_box_is_empty(scope) ? 0 : sm_row_span(scope.low.x, scope.high.x);
    const int down = part.low.x & 15;
    const int up = part.low.x - under->first.x;
    for (int z = part.low.z; z <= part.high.z; z++)
        for (int y = part.low.y; y <= part.high.y; y++) {
            const unsigned not_free = ~(unsigned)block->free.rows[sm_block_row(y, z)] & span;
            const unsigned occupied = block->occupied.rows[sm_block_row(y, z)] & span;
            const bool in_scope = scope_span && sm_box_holds(scope, (sm_cell){scope.low.x, y, z});
            const unsigned unknown_in_scope = in_scope ? not_free & ~occupied & scope_span : 0;
            under->rows[z - under->first.z][y - under->first.y] |= (sm_ints4){
                (int32_t)(occupied >> down << up), (int32_t)(unknown_in_scope >> down << up),
                (int32_t)(not_free >> down << up), 0};
        }
}

static void gather(const sm_overlay *at, sm_cell place, ground *under)
{
    /* With no slack taken off, so that it holds the cells under each voxel however they round. */
    const sm_vec half =
        sm_add(sm_scale(at->half_voxel, SM_BLOCK_SIDE), (sm_vec){SLACK, SLACK, SLACK});
    const sm_box cells = cells_under(sm_pose_undo(&at->pose, sm_block_middle(place)), half);
    const sm_cell last = sm_cell_sub(cells.high, cells.low);
    assert(last.x < SPAN - 1 && last.y < SPAN && last.z < SPAN);
    under->first = cells.low;
    for (int z = 0; z <= last.z; z++)
        memset(under->rows[z], 0, (size_t)(last.y + 1) * sizeof(sm_ints4));
    const sm_box sources = sm_box_coarsen(cells, SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (source, sources)
        gather_block(at->patch, sm_box_overlap(cells, sm_block_box(source)), under);
}

/* `found` has a lane for each hindrance, with the bits of those of `voxels` that lie over one. */
static inline void decide(sm_verdict *out, int row, unsigned voxels, sm_ints4 found)
{
    out->known.occupied.rows[row] |= (uint16_t)(voxels & (unsigned)found[OCCUPIED]);
    out->unknown.rows[row] |= (uint16_t)(voxels & (unsigned)found[UNKNOWN_IN_SCOPE]);
    out->known.free.rows[row] |= (uint16_t)(voxels & ~(unsigned)found[NOT_FREE]);
}

/* Every voxel lies over its cells as the first does, so whole rows go together. */
static void judge_shifted(const sm_overlay *at, sm_cell place, const ground *under, sm_verdict *out)
{
    const sm_box cells = cells_under(
        sm_pose_undo(&at->pose, sm_cell_centre(sm_block_box(place).low)), at->half_voxel);
    const sm_cell low = sm_cell_sub(cells.low, under->first);
    const sm_cell high = sm_cell_sub(cells.high, under->first);
    for (int z = 0; z < SM_BLOCK_SIDE; z++)
        for (int y = 0; y < SM_BLOCK_SIDE; y++) {
            const sm_ints4 found =
                under->rows[low.z + z][low.y + y] | under->rows[low.z + z][high.y + y] |
                under->rows[high.z + z][low.y + y] | under->rows[high.z + z][high.y + y];
            decide(out, sm_block_row(y, z), UINT16_MAX, found >> low.x | found >> high.x);
        }
}

/* Our block's voxels in the ground's own cells, where single precision is ample. */
typedef struct {
    sm_floats4 corner, axes[3], half_voxel;
} turn;

static sm_floats4 lanes_of(sm_vec a)
{
    return (sm_floats4){(float)a.x, (float)a.y, (float)a.z, 0};
}

typedef struct {
    sm_ints4 low, high;
    int32_t columns;
} footprint;

/* Of the cube of our voxels with this side, from this one. */
static inline footprint footprint_of(const turn *by, sm_cell first, float side)
{
    const sm_floats4 middle = by->corner + by->axes[0] * ((float)first.x + side / 2) +
                              by->axes[1] * ((float)first.y + side / 2) +
                              by->axes[2] * ((float)first.z + side / 2);
    const sm_floats4 half = by->half_voxel * side - (float)SLACK;
    const sm_ints4 low = __builtin_convertvector(middle - half, sm_ints4);
    const sm_ints4 high = __builtin_convertvector(middle + half, sm_ints4);
    return (footprint){low, high, (int32_t)((2U << high[0]) - (1U << low[0]))};
}

/* False unless all the cells under the brick are alike. */
static bool judge_whole_brick(const turn *by, const ground *under, sm_box brick, sm_verdict *out)
{
    const footprint cells = footprint_of(by, brick.low, BRICK);
    sm_ints4 any = {0};
    sm_ints4 all = ~any;
    for (int z = cells.low[2]; z <= cells.high[2]; z++)
        for (int y = cells.low[1]; y <= cells.high[1]; y++) {
            any |= under->rows[z][y];
            all &= under->rows[z][y];
        }
    if (sm_bits4(((any ^ all) & cells.columns) != 0) ||
        sm_bits4(((any & cells.columns) != 0) & ((any & cells.columns) != cells.columns)))
        return false;
    for (int z = brick.low.z; z <= brick.high.z; z++)
        for (int y = brick.low.y; y <= brick.high.y; y++)
            decide(out, sm_block_row(y, z), sm_row_span(brick.low.x, brick.high.x),
                   (any & cells.columns) != 0);
    return true;
}

/* A voxel lies over at most three cells along an axis. */
static inline sm_ints4 found_under_voxel(const turn *by, const ground *under, sm_cell voxel)
{
    const footprint cells = footprint_of(by, voxel, 1);
    const sm_ints4 middle = (cells.low + cells.high) >> 1;
    const int layers[3] = {cells.low[2], middle[2], cells.high[2]};
    sm_ints4 found = {0};
    for (int i = 0; i < 3; i++) {
        const sm_ints4 *rows = under->rows[layers[i]];
        found |= rows[cells.low[1]] | rows[middle[1]] | rows[cells.high[1]];
    }
    return (found & cells.columns) != 0;
}

static void judge_turned(const sm_overlay *at, sm_cell place, const ground *under, sm_verdict *out)
{
    const sm_quaternion back = sm_rotation_inverse(at->pose.rotation);
    const sm_vec corner = sm_pose_undo(&at->pose, sm_cell_corner(sm_block_box(place).low));
    const turn by = {lanes_of(sm_sub(corner, sm_cell_corner(under->first))),
                     {lanes_of(sm_rotate(back, (sm_vec){1, 0, 0})),
                      lanes_of(sm_rotate(back, (sm_vec){0, 1, 0})),
                      lanes_of(sm_rotate(back, (sm_vec){0, 0, 1}))},
                     lanes_of(at->half_voxel)};
    for (int i = 0; i < SM_BLOCK_VOXELS / (BRICK * BRICK * BRICK); i++) {
        const sm_cell low = {i % BRICK * BRICK, i / BRICK % BRICK * BRICK,
                             i / SM_BLOCK_SIDE * BRICK};
        const sm_box brick = {low, sm_cell_add(low, (sm_cell){BRICK - 1, BRICK - 1, BRICK - 1})};
        if (judge_whole_brick(&by, under, brick, out))
            continue;
        for (int z = low.z; z <= brick.high.z; z++)
            for (int y = low.y; y <= brick.high.y; y++) {
                sm_ints4 found = {0};
                for (int x = low.x; x <= brick.high.x; x++)
                    found |= found_under_voxel(&by, under, (sm_cell){x, y, z}) & (1 << x);
                decide(out, sm_block_row(y, z), sm_row_span(low.x, brick.high.x), found);
            }
    }
}

void sm_overlay_judge(const sm_overlay *at, sm_cell place, sm_verdict *verdict)
{
    *verdict = (sm_verdict){0};
    if (at->is_aligned) {
        copy_aligned(at, place, verdict);
        return;
    }
    ground under;
    gather(at, place, &under);
    (at->is_turned ? judge_turned : judge_shifted)(at, place, &under, verdict);
}
