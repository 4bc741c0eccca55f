#include "common/formats/map_file.h"

#include <assert.h>

#include "common/formats/cloud_file.h"
#include "common/formats/octomap.h"

static bool parse(const char *path, char *data, size_t size, double resolution, size_t most_blocks,
                  sm_map_file *map, sm_error *error)
{
    *map = (sm_map_file){0};
    const uint8_t *bytes = (const uint8_t *)data;
    if (sm_octomap_has_header(bytes, size) || sm_octomap_is_legacy(bytes, size))
        return sm_octomap_read_within(bytes, size, most_blocks, &map->voxels, error);
    if (strncmp(data, "# Octomap", strlen("# Octomap")) == 0)
        return SM_FAIL(error, "line 1: the OctoMap's header is cut or of an unknown kind");
    sm_cloud cloud = {0};
    const bool good = sm_cloud_parse(path, data, size, &cloud, error) &&
                      sm_map_from_cloud(&cloud, resolution, map, error);
    sm_cloud_free(&cloud);
    return good;
}

bool sm_map_file_read(const char *path, double resolution, sm_map_file *map, sm_error *error)
{
    return sm_map_file_read_within(path, resolution, SM_MAX_BLOCKS, map, error);
}

bool sm_map_file_read_within(const char *path, double resolution, size_t most_blocks,
                             sm_map_file *map, sm_error *error)
{
    *map = (sm_map_file){0};
    sm_bytes file = {0};
    if (!sm_file_read(path, SM_CLOUD_MAX_FILE, &file, error))
        return false;
    const bool good =
        parse(path, (char *)file.items, file.count, resolution, most_blocks, map, error);
    SM_FREE(file);
    return good || SM_FAIL_IN(error, "%s", path);
}

static sm_box known_bounds(const sm_voxels *voxels)
{
    sm_box bounds = SM_EMPTY_BOX;
    for (size_t i = 0; i < voxels->blocks.count; i++) {
        const sm_voxel_block *block = &voxels->blocks.items[i];
        const sm_cell place = voxels->places.cells.items[i];
        bounds = sm_box_union(bounds, sm_block_bits_bounds(&block->free, place));
        bounds = sm_box_union(bounds, sm_block_bits_bounds(&block->occupied, place));
    }
    return bounds;
}

static sm_vec sides_of(sm_box box)
{
    return sm_cell_corner(sm_cell_add(sm_cell_sub(box.high, box.low), (sm_cell){1, 1, 1}));
}

bool sm_map_free_unknown(sm_voxels *voxels, sm_voxels *assumed, sm_error *error)
{
    assert(!assumed->blocks.count);
    assumed->resolution = voxels->resolution;
    const sm_box bounds = known_bounds(voxels);
    if (sm_box_is_empty(bounds))
        return true;
    const sm_box places = sm_box_coarsen(bounds, SM_BLOCK_SHIFT);
    const sm_vec blocks = sides_of(places);
    const sm_vec metres = sm_scale(sides_of(bounds), voxels->resolution);
    if (blocks.x * blocks.y * blocks.z > SM_MAX_BLOCKS)
        return SM_FAIL(error,
                       "--unknown-is-free would fill its bounds, %.1f x %.1f x %.1f m, with %.0f "
                       "blocks of 16 x 16 x 16 voxels, and the limit is %d; crop it, remove stray "
                       "points or use a coarser resolution",
                       metres.x, metres.y, metres.z, blocks.x * blocks.y * blocks.z, SM_MAX_BLOCKS);
    SM_EACH_IN_BOX (place, places) {
        sm_voxel_block *block = sm_voxels_edit(voxels, place);
        sm_block_bits *fresh = &sm_voxels_edit(assumed, place)->free;
        sm_block_bits_fill(fresh, sm_box_overlap(bounds, sm_block_box(place)));
        for (int row = 0; row < SM_BLOCK_ROWS; row++) {
            fresh->rows[row] &= (uint16_t) ~(block->occupied.rows[row] | block->free.rows[row]);
            block->free.rows[row] |= fresh->rows[row];
        }
    }
    return true;
}
