#include "client/sim/lidar.h"

#include "common/base/ray.h"

/* The share of the line at which it meets a surface, or a negative number. The true surface lies
 * somewhere inside the occupied voxel, so we take the middle of the line's way through it. */
static double cast(const sm_voxels *world, sm_vec from, sm_vec to)
{
    sm_ray ray = sm_ray_between(from, to);
    sm_cell block_place = sm_block_of(sm_cell_at(from));
    sm_ray_place place = sm_ray_place_of(sm_cell_at(from));
    const sm_voxel_block *block = sm_voxels_block(world, block_place);
    for (int32_t left = ray.steps; left > 0; left--) {
        const sm_ray before = ray;
        if (sm_ray_advance(&ray, &place, &block_place))
            block = sm_voxels_block(world, block_place);
        if (block && sm_block_slot_bit(&block->occupied, sm_ray_slot(place)))
            return (sm_ray_exit(&before) + sm_min(sm_ray_exit(&ray), 1)) / 2;
    }
    return -1;
}

/* The sum of three uniform numbers is bell-shaped enough, and has a variance of 1. */
static double bell(sm_random *random)
{
    double sum = 0;
    for (int i = 0; i < 3; i++)
        sum += sm_random_between(random, -1, 1);
    return sum;
}

void sm_lidar_sweep(const sm_lidar *lidar, const sm_voxels *world, const sm_pose *pose,
                    sm_random *random, sm_sweep *sweep)
{
    const sm_vec origin = sm_scale(pose->position, 1 / world->resolution);
    const double turn = 2 * M_PI / lidar->columns;
    const sm_quaternion next_column = sm_rotation_about_z(turn);
    sweep->hits.count = sweep->misses.count = 0;
    for (int beam = 0; beam < lidar->beams; beam++) {
        const double share = lidar->beams > 1 ? (double)beam / (lidar->beams - 1) : 0.5;
        const double elevation = (share - 0.5) * lidar->vertical_fov;
        sm_vec direction = {cos(elevation), 0, sin(elevation)};
        for (int column = 0; column < lidar->columns; column++) {
            direction = sm_rotate(next_column, direction);
            const sm_vec end = sm_pose_apply(pose, sm_scale(direction, lidar->range));
            const double hit = cast(world, origin, sm_scale(end, 1 / world->resolution));
            const double range =
                hit < 0 ? lidar->range : hit * lidar->range + lidar->noise * bell(random);
            const sm_vec point = sm_scale(direction, sm_max(range, 0));
            sm_floats *cloud = hit < 0 ? &sweep->misses : &sweep->hits;
            SM_PUSH(*cloud, (float)point.x);
            SM_PUSH(*cloud, (float)point.y);
            SM_PUSH(*cloud, (float)point.z);
        }
    }
}

void sm_sweep_free(sm_sweep *sweep)
{
    SM_FREE(sweep->hits);
    SM_FREE(sweep->misses);
}
