/* OctoMap's files and message payloads, read and written without OctoMap. */
#pragma once

#include "common/base/file.h"
#include "common/base/voxels.h"

enum {
    SM_OCTOMAP_DEPTH = 16,
    SM_OCTOMAP_REACH = 1 << 15, /* voxels from the origin to the side of the root */
    SM_OCTOMAP_MAX_FILE = 256 << 20,
};

#define SM_MIN_RESOLUTION 0.001
#define SM_MAX_RESOLUTION 100.0

typedef enum {
    SM_OCTOMAP_BINARY,     /* .bt: two bits a node */
    SM_OCTOMAP_FULL,       /* .ot of an OcTree: log-odds for each node */
    SM_OCTOMAP_FULL_COLOR, /* .ot of a ColorOcTree */
} sm_octomap_layout;

bool sm_octomap_has_header(const uint8_t *data, size_t size);

/* The old layout, whose header is binary. */
bool sm_octomap_is_legacy(const uint8_t *data, size_t size);

/* Where a grid's origin goes, on an axis along which the mission lies near `at`. Zero wherever a
 * .bt file could hold the mission as it is. Otherwise a whole number of blocks, so that voxels lie
 * where they would have lain. */
static inline double sm_origin_near(double at, double resolution)
{
    const double step = 1024 * resolution;
    return fabs(at) < SM_OCTOMAP_REACH * resolution / 2 ? 0 : round(at / step) * step;
}

/* The readers overwrite `voxels`, and leave it empty when they fail. */
bool sm_octomap_read_file(const char *path, sm_voxels *voxels, sm_error *error);
bool sm_octomap_read(const uint8_t *data, size_t size, sm_voxels *voxels, sm_error *error);
bool sm_octomap_read_within(const uint8_t *data, size_t size, size_t most_blocks, sm_voxels *voxels,
                            sm_error *error);

/* A tree with no header, as octomap_msgs carries it. */
bool sm_octomap_read_bare(const uint8_t *data, size_t size, sm_octomap_layout layout,
                          double resolution, sm_voxels *voxels, sm_error *error);

/* Appends a pruned .bt file to `out`. Fails if a voxel lies beyond the format's reach. */
bool sm_octomap_write(const sm_voxels *voxels, sm_bytes *out, sm_error *error);
bool sm_octomap_write_file(const sm_voxels *voxels, const char *path, sm_error *error);

/* The two bits of a child in the binary layout. A leaf's are its sm_voxel_state. */
enum {
    SM_OCTOMAP_ABSENT = SM_UNKNOWN,
    SM_OCTOMAP_INNER = 3,
};

static inline sm_cell sm_octomap_child(sm_cell corner, int child, int child_side)
{
    return sm_cell_add(corner, (sm_cell){(child & 1) * child_side, (child >> 1 & 1) * child_side,
                                         (child >> 2) * child_side});
}

#define SM_OCTOMAP_ROOT ((sm_cell){-SM_OCTOMAP_REACH, -SM_OCTOMAP_REACH, -SM_OCTOMAP_REACH})
