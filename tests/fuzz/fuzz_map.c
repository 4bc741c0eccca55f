/* OctoMap files. Whatever is read must come back the same from our own writer. */
#include "common/formats/octomap.h"
#include "tests/fuzz/fuzz.h"

enum {
    /* A few bytes can fill far more, which would only slow the search. */
    MOST_BLOCKS_REWRITTEN = 16
};

static void check_rewriting(const sm_voxels *voxels)
{
    sm_error error;
    sm_bytes file = {0};
    sm_voxels again;
    REQUIRE(sm_octomap_write(voxels, &file, &error));
    REQUIRE(sm_octomap_read(file.items, file.count, &again, &error));
    REQUIRE(again.blocks.count == voxels->blocks.count);
    for (size_t i = 0; i < again.blocks.count; i++) {
        const sm_voxel_block *block = sm_voxels_block(voxels, again.places.cells.items[i]);
        REQUIRE(block && memcmp(block, &again.blocks.items[i], sizeof *block) == 0);
    }
    sm_voxels_free(&again);
    SM_FREE(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    sm_error error = {""};
    sm_voxels voxels;
    /* A first byte that names a layout leads a tree with no header, as ROS carries it. */
    const bool good = size && data[0] <= SM_OCTOMAP_FULL_COLOR
                          ? sm_octomap_read_bare(data + 1, size - 1, data[0], 0.2, &voxels, &error)
                          : sm_octomap_read(data, size, &voxels, &error);
    REQUIRE(voxels.blocks.count <= (explained(good, &error) ? SM_MAX_BLOCKS : 0));
    if (good && voxels.blocks.count <= MOST_BLOCKS_REWRITTEN)
        check_rewriting(&voxels);
    sm_voxels_free(&voxels);
    return 0;
}
