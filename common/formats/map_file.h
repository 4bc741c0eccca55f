/* Any file that can be a map, told apart by its content: an OctoMap, a point cloud or a mesh. */
#pragma once

#include "common/base/voxels.h"
#include "common/formats/cloud.h"

typedef struct {
    sm_voxels voxels;
    sm_vec origin;      /* of the voxels in the file's frame; not zero only for far coordinates */
    size_t point_count; /* of a cloud, misses too */
    /* If above 0, the coordinates were rounded to this many metres, which is more than a voxel.
     * Each point then fills every voxel that it may have been in. */
    double rounding;
} sm_map_file;

/* `resolution` is for clouds; an OctoMap has its own. These overwrite `map`, and leave it empty
 * when they fail. Free its voxels when done. */
bool sm_map_file_read(const char *path, double resolution, sm_map_file *map, sm_error *error);

/* The same, but an OctoMap may have this many blocks, and not just SM_MAX_BLOCKS. */
bool sm_map_file_read_within(const char *path, double resolution, size_t most_blocks,
                             sm_map_file *map, sm_error *error);

/* Every voxel that holds a point, or that a triangle touches, is occupied. The rest is unknown. */
bool sm_map_from_cloud(const sm_cloud *cloud, double resolution, sm_map_file *map, sm_error *error);

/* Frees what is unknown inside the least box round all that is known, and frees the same voxels in
 * an empty `assumed`. Changes nothing, and fails, if that would pass the limit on blocks. */
bool sm_map_free_unknown(sm_voxels *voxels, sm_voxels *assumed, sm_error *error);
