/* KITTI's .bin scans: x, y, z and reflectance as 4-byte floats, with no header. */
#include "common/formats/cloud_formats.h"

#define NOT_KITTI "a .bin is read as KITTI's, four floats a point; convert other layouts to PCD"

/* Metres. */
#define LONGEST_RANGE 1e4

bool sm_kitti_parse(sm_cursor file, sm_cloud *cloud, sm_error *error)
{
    const sm_scalar single = {sizeof(float), SM_FLOATING};
    const size_t stride = 4 * single.size;
    const size_t size = (size_t)(file.end - file.begin);
    if (size % stride)
        return SM_FAIL(error, "byte %zu: it ends inside a point; " NOT_KITTI, size);
    cloud->is_single = true;
    for (size_t at = 0; at < size; at += stride) {
        double values[SM_FIELD_OTHER] = {0};
        for (size_t i = 0; i <= SM_FIELD_INTENSITY; i++)
            values[i] = sm_scalar_decode(single, file.begin + at + i * single.size, false);
        /* In any other layout, coordinates soon fall in the fourth place, and half are negative. */
        const double extent = sm_extent((sm_vec){values[0], values[1], values[2]});
        if (values[SM_FIELD_INTENSITY] < 0 || (isfinite(extent) && extent > LONGEST_RANGE))
            return SM_FAIL(error, "byte %zu: this is no lidar's return; " NOT_KITTI, at);
        sm_cloud_add_point(cloud, values, 1U << SM_FIELD_INTENSITY);
    }
    return true;
}
