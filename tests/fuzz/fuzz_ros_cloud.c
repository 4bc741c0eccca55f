/* A PointCloud2's layout, which DDS delivers as it was sent. */
#include "client/ros2/mapping/clouds.h"
#include "tests/fuzz/fuzz.h"

typedef struct {
    uint32_t height, width, point_step, row_step, is_bigendian, stamp;
    uint32_t offsets[5], datatypes[5];
} layout;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static char *const names[] = {"x", "y", "z", "intensity", "time"};
    layout given;
    if (size < sizeof given)
        return 0;
    memcpy(&given, data, sizeof given);
    ros_PointField fields[SM_COUNT(names)];
    for (size_t i = 0; i < SM_COUNT(names); i++)
        fields[i] = (ros_PointField){names[i], given.offsets[i], (uint8_t)given.datatypes[i], 1};
    const ros_PointCloud2 message = {
        .header = sm_ros_header(given.stamp, "lidar"),
        .height = given.height,
        .width = given.width,
        .fields = SM_LEND(fields, SM_COUNT(fields)),
        .is_bigendian = given.is_bigendian & 1,
        .point_step = given.point_step,
        .row_step = given.row_step,
        .data = SM_LEND((uint8_t *)data + sizeof given, size - sizeof given),
    };
    sm_ros_cloud cloud = {0};
    sm_error error = {""};
    if (explained(sm_ros_cloud_read(&cloud, &message, &error), &error)) {
        REQUIRE(cloud.points.count == (size_t)given.width * given.height);
        SM_EACH (time, cloud.times)
            REQUIRE(fabsf(*time) <= 1);
        SM_EACH (intensity, cloud.intensities)
            REQUIRE(isfinite(*intensity));
    }
    sm_ros_cloud_free(&cloud);
    return 0;
}
