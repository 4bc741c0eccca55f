#include "daemon/sense/history/resample.h"

#include "daemon/sense/bits.h"
#include "daemon/sense/motion.h"

enum {
    FRACTION = 16 /* bits, of a coordinate in fixed point */
};

/* One plane of 3 x 3 x 3 of the submap's blocks. Turned, one of ours spans less than two. */
typedef struct {
    sm_cell corner; /* in voxels */
    const sm_block_bits *blocks[27];
} window;

static window window_round(const sm_submap_voxels *voxels, sm_plane plane, sm_cell middle)
{
    static const sm_block_bits nothing;
    window near = {.corner = sm_block_box(sm_cell_sub(middle, (sm_cell){1, 1, 1})).low};
    int next = 0;
    SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD) {
        const uint32_t number = sm_cell_set_find(&voxels->places, sm_cell_add(middle, step));
        near.blocks[next++] = number == SM_NONE ? &nothing : sm_submap_plane(voxels, number, plane);
    }
    return near;
}

/* From the window's corner. */
static inline unsigned bit_at(const window *near, int x, int y, int z)
{
    return near->blocks[(z >> 4) * 9 + (y >> 4) * 3 + (x >> 4)]->rows[sm_block_row(y, z)] >>
               (x & 15) &
           1;
}

sm_moved_submap sm_moved(const sm_submap_voxels *voxels, const sm_pose *pose, double voxel)
{
    return (sm_moved_submap){voxels, {sm_scale(pose->position, 1 / voxel), pose->rotation}};
}

sm_box sm_moved_box(const sm_pose *pose, sm_box box)
{
    const sm_vec centre = sm_lerp(sm_cell_centre(box.low), sm_cell_centre(box.high), 0.5);
    const sm_vec moved = sm_pose_apply(pose, centre);
    const sm_vec half =
        sm_turned_half_sides(pose->rotation, sm_sub(centre, sm_cell_corner(box.low)));
    if (sm_box_is_empty(box) || !sm_is_on_grid(sm_sub(moved, half)) ||
        !sm_is_on_grid(sm_add(moved, half)))
        return SM_EMPTY_BOX;
    /* A hit may be carried a little beyond its voxel. */
    return sm_box_widen((sm_box){sm_cell_at(sm_sub(moved, half)), sm_cell_at(sm_add(moved, half))},
                        1);
}

void sm_footprint_add(sm_footprint *footprint, const sm_moved_submap *submap)
{
    const sm_submap_voxels *voxels = submap->voxels;
    for (size_t i = 0; i < voxels->places.cells.count; i++) {
        sm_block_bits said = *sm_submap_plane(voxels, i, SM_PLANE_PASSED);
        sm_bits_add(&said, sm_submap_plane(voxels, i, SM_PLANE_HIT));
        sm_bits_add(&said, sm_submap_plane(voxels, i, SM_PLANE_VIEWED));
        if (!sm_bits_any(&said))
            continue;
        const sm_box reached =
            sm_moved_box(&submap->pose, sm_block_bits_bounds(&said, voxels->places.cells.items[i]));
        const sm_box places = sm_box_coarsen(reached, SM_BLOCK_SHIFT);
        SM_EACH_IN_BOX (place, places) {
            const uint32_t number = sm_cell_set_add(&footprint->places, place);
            if (number == footprint->boxes.count)
                SM_PUSH(footprint->boxes, SM_EMPTY_BOX);
            footprint->boxes.items[number] = sm_box_union(
                footprint->boxes.items[number], sm_box_overlap(reached, sm_block_box(place)));
        }
    }
}

void sm_footprint_free(sm_footprint *footprint)
{
    sm_cell_set_free(&footprint->places);
    SM_FREE(footprint->boxes);
}

static sm_cell fixed(sm_vec at)
{
    return sm_cell_at(sm_add(sm_scale(at, 1 << FRACTION), (sm_vec){0.5, 0.5, 0.5}));
}

static sm_cell times(sm_cell step, int count)
{
    return (sm_cell){step.x * count, step.y * count, step.z * count};
}

/* Where the centres of one of our blocks lie in a window, in fixed point. */
typedef struct {
    sm_cell first, along_x, along_y, along_z;
} lattice;

static sm_cell lattice_at(const lattice *centres, sm_cell voxel)
{
    return sm_cell_add(
        sm_cell_add(centres->first, times(centres->along_x, voxel.x & 15)),
        sm_cell_add(times(centres->along_y, voxel.y & 15), times(centres->along_z, voxel.z & 15)));
}

static void sample(const window *near, const lattice *centres, sm_box part, sm_block_bits *out)
{
    const sm_cell step = centres->along_x;
    for (int z = part.low.z; z <= part.high.z; z++)
        for (int y = part.low.y; y <= part.high.y; y++) {
            sm_cell at = lattice_at(centres, (sm_cell){part.low.x, y, z});
            unsigned row = 0;
            for (int x = part.low.x & 15; x <= (part.high.x & 15); x++, at = sm_cell_add(at, step))
                row |= bit_at(near, at.x >> FRACTION, at.y >> FRACTION, at.z >> FRACTION) << x;
            out->rows[sm_block_row(y, z)] = (uint16_t)row;
        }
}

/* Whether any of the 27 voxels round one has this bit. */
static bool has_round(const window *near, sm_cell at, unsigned bit)
{
    SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD)
        if (bit_at(near, at.x + step.x, at.y + step.y, at.z + step.z) == bit)
            return true;
    return false;
}

void sm_submap_sample(const sm_moved_submap *submap, sm_cell place, sm_box part,
                      const sm_block_bits *occupied, sm_resampled *out)
{
    const sm_submap_voxels *voxels = submap->voxels;
    const sm_pose back = sm_pose_inverse_of(&submap->pose);
    const sm_cell middle = sm_block_of(sm_cell_at(sm_pose_apply(&back, sm_block_middle(place))));
    const window passed = window_round(voxels, SM_PLANE_PASSED, middle);
    const sm_vec first = sm_pose_apply(&back, sm_cell_centre(sm_block_box(place).low));
    const lattice centres = {fixed(sm_sub(first, sm_cell_corner(passed.corner))),
                             fixed(sm_rotate(back.rotation, (sm_vec){1, 0, 0})),
                             fixed(sm_rotate(back.rotation, (sm_vec){0, 1, 0})),
                             fixed(sm_rotate(back.rotation, (sm_vec){0, 0, 1}))};
    *out = (sm_resampled){0};
    sample(&passed, &centres, part, &out->passed);
    sm_block_bits contested = out->passed;
    sm_bits_keep(&contested, occupied);
    if (!sm_bits_any(&contested))
        return;
    const window gone = window_round(voxels, SM_PLANE_GONE, middle);
    SM_EACH_BIT (slot, &contested) {
        const sm_cell at =
            sm_cell_coarsen(lattice_at(&centres, sm_block_voxel(place, slot)), FRACTION);
        sm_bits_put(&out->gone, slot, has_round(&gone, at, 1));
        sm_bits_put(&out->hollowed, slot, !has_round(&passed, at, 0));
    }
}

void sm_carry(const sm_moved_submap *submap, double inward,
              void (*land)(void *context, sm_cell voxel, sm_carried what), void *context)
{
    static const sm_cell axes[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    const sm_submap_voxels *voxels = submap->voxels;
    const uint8_t *spot = voxels->spots;
    sm_vec turned[3];
    for (int axis = 0; axis < 3; axis++)
        turned[axis] = sm_rotate(submap->pose.rotation, sm_cell_corner(axes[axis]));
    for (size_t i = 0; i < voxels->places.cells.count; i++) {
        const sm_cell place = voxels->places.cells.items[i];
        if (sm_box_is_empty(sm_moved_box(&submap->pose, sm_block_box(place)))) {
            spot += sm_block_bits_count(sm_submap_plane(voxels, i, SM_PLANE_HIT));
            continue;
        }
        const window passed = window_round(voxels, SM_PLANE_PASSED, place);
        SM_EACH_BIT (slot, sm_submap_plane(voxels, i, SM_PLANE_HIT)) {
            const sm_cell voxel = sm_block_voxel(place, slot);
            const sm_cell in = sm_cell_sub(voxel, passed.corner);
            const sm_vec at = sm_pose_apply(&submap->pose,
                                            sm_add(sm_cell_corner(voxel), sm_submap_spot(*spot++)));
            sm_vec deeper = at;
            for (int axis = 0; axis < 3; axis++) {
                const sm_cell below = sm_cell_sub(in, axes[axis]);
                const sm_cell above = sm_cell_add(in, axes[axis]);
                const int way = (int)bit_at(&passed, below.x, below.y, below.z) -
                                (int)bit_at(&passed, above.x, above.y, above.z);
                if (!way)
                    continue;
                deeper = sm_add(deeper, sm_scale(turned[axis], way * inward));
                land(context, sm_cell_at(sm_add(at, sm_scale(turned[axis], way * (inward - 1)))),
                     SM_CARRIED_FREE);
            }
            land(context, sm_cell_at(deeper), SM_CARRIED_HIT);
        }
        SM_EACH_BIT (slot, sm_submap_plane(voxels, i, SM_PLANE_VIEWED))
            land(context,
                 sm_cell_at(
                     sm_pose_apply(&submap->pose, sm_cell_centre(sm_block_voxel(place, slot)))),
                 SM_CARRIED_VIEW);
    }
}
