#include "daemon/sense/camera.h"

#include "common/base/ray.h"

typedef struct {
    sm_pose pose;                          /* in voxels */
    double range, half_width, half_height; /* the last two at a distance of 1 */
    const sm_sensed *world;
} view;

static bool is_in_frame(const view *eye, sm_vec point, double margin)
{
    const sm_vec at = sm_pose_undo(&eye->pose, point);
    const double depth = at.x + margin;
    return depth > 0 && sm_norm(at) <= eye->range + margin &&
           fabs(at.y) - margin <= depth * eye->half_width &&
           fabs(at.z) - margin <= depth * eye->half_height;
}

static bool is_all_free(const sm_sensed *world, sm_vec from, sm_vec to)
{
    sm_ray ray = sm_ray_between(from, to);
    sm_cell block_place = sm_block_of(sm_cell_at(from));
    sm_ray_place place = sm_ray_place_of(sm_cell_at(from));
    const sm_voxel_block *block = sm_sensed_find(world, block_place);
    for (int32_t left = ray.steps; block && sm_block_slot_bit(&block->free, sm_ray_slot(place));
         left--) {
        if (left == 0)
            return true;
        if (sm_ray_advance(&ray, &place, &block_place))
            block = sm_sensed_find(world, block_place);
    }
    return false;
}

/* Rays go from the wall to the camera, not the other way, so that a wall seen at a slant is not
 * sampled more thinly, and a hidden face is dismissed in a step or two. */
static bool shows_a_face(const view *eye, sm_cell voxel)
{
    const sm_vec centre = sm_cell_centre(voxel);
    const sm_vec towards = sm_sub(eye->pose.position, centre);
    for (int axis = 0; axis < 3; axis++) {
        const sm_vec normal = {axis == 0, axis == 1, axis == 2};
        const double facing = sm_dot(normal, towards);
        const sm_vec face = sm_add(centre, sm_scale(normal, copysign(0.51, facing)));
        if (fabs(facing) > 0.5 && is_in_frame(eye, face, 0) &&
            is_all_free(eye->world, face, eye->pose.position))
            return true;
    }
    return false;
}

void sm_camera_look(const sm_camera *camera, const sm_pose *pose, const sm_sensed *world,
                    sm_voxels *seen)
{
    const view eye = {{sm_scale(pose->position, 1 / world->voxels.resolution), pose->rotation},
                      camera->range / world->voxels.resolution,
                      tan(camera->horizontal_fov / 2),
                      tan(camera->vertical_fov / 2),
                      world};
    const sm_box places =
        sm_box_coarsen(sm_box_around(eye.pose.position, eye.range + 1), SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        const bool may_show = is_in_frame(&eye, sm_block_middle(place), SM_BLOCK_SIDE);
        const sm_voxel_block *block = may_show ? sm_sensed_find(world, place) : NULL;
        if (!block)
            continue;
        for (int row = 0; row < SM_BLOCK_ROWS; row++)
            for (unsigned bits = block->occupied.rows[row]; bits; bits &= bits - 1) {
                const sm_cell voxel = sm_block_voxel(place, row << 4 | __builtin_ctz(bits));
                if (shows_a_face(&eye, voxel))
                    sm_voxels_fill(seen, (sm_box){voxel, voxel}, SM_OCCUPIED);
            }
    }
}
