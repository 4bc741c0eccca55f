/* Files of clouds and meshes, on their way to a scan and to a map. */
#include "common/formats/cloud_file.h"
#include "common/formats/map_file.h"
#include "tests/fuzz/fuzz.h"

#define VOXEL 0.2

/* Metres. A large face is sound, but takes seconds to fill with voxels. */
#define LONGEST_SIDE 10

static bool has_large_face(const sm_cloud *cloud)
{
    const uint32_t *corners = cloud->corners.items;
    REQUIRE(cloud->corners.count % 3 == 0);
    SM_EACH (corner, cloud->corners)
        REQUIRE(*corner < cloud->points.count);
    for (size_t i = 0; i < cloud->corners.count; i++) {
        const sm_vec *points = cloud->points.items;
        const double side = sm_distance(points[corners[i]], points[corners[i - i % 3]]);
        if (side > LONGEST_SIDE && side < 4.0 * SM_MAX_VOXEL * VOXEL)
            return true;
    }
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    sm_error error = {""};
    sm_cloud cloud = {0};
    char *copy = copy_of(data, size);
    /* The last byte chooses the name, which matters only for files that have no mark. */
    static const char *const names[] = {"a.bin", "a.stl", "a.obj", "a"};
    const char *name =
        names[size && data[size - 1] >= 1 && data[size - 1] <= 3 ? data[size - 1] - 1 : 3];
    if (explained(sm_cloud_parse(name, copy, size, &cloud, &error), &error)) {
        sm_floats scan = {0};
        sm_map_file map = {0};
        REQUIRE(!cloud.times.count || cloud.times.count == cloud.points.count);
        REQUIRE(!cloud.intensities.count || cloud.intensities.count == cloud.points.count);
        sm_cloud_as_scan(&cloud, &cloud.viewpoint, &scan);
        if (!has_large_face(&cloud) &&
            explained(sm_map_from_cloud(&cloud, VOXEL, &map, &error), &error))
            REQUIRE(sm_vec_is_finite(map.origin) && map.voxels.blocks.count <= SM_MAX_BLOCKS);
        sm_voxels_free(&map.voxels);
        SM_FREE(scan);
    }
    sm_cloud_free(&cloud);
    free(copy);
    return 0;
}
