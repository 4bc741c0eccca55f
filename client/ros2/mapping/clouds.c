#include "client/ros2/mapping/clouds.h"

#include <assert.h>

/* Seconds. No sweep reaches further from its stamp. */
#define LONGEST_SWEEP 1.0

enum {
    MOST_POINTS = 1 << 21,
};

/* PointField's datatypes. */
enum {
    INT8 = 1,
    UINT8,
    INT16,
    UINT16,
    INT32,
    UINT32,
    FLOAT32,
    FLOAT64,
};

static const uint8_t sizes[] = {0, 1, 1, 2, 2, 4, 4, 4, 8};

/* As the drivers of Ouster, Velodyne, Hesai, RoboSense and Livox name them. */
static const char *const time_fields[] = {"t", "time", "timestamp", "offset_time", "time_stamp", 0};
static const char *const intensity_fields[] = {"intensity", "reflectivity", NULL};

static inline double read_number(const uint8_t *bytes, uint8_t type, bool is_swapped)
{
    uint8_t swapped[8] = {0};
    for (int i = 0; is_swapped && i < sizes[type]; i++)
        swapped[i] = bytes[sizes[type] - 1 - i];
    bytes = is_swapped ? swapped : bytes;
#define AS(kind) (double)*(kind *)memcpy(&(kind){0}, bytes, sizeof(kind))
    switch (type) {
    case INT8:
        return AS(int8_t);
    case UINT8:
        return AS(uint8_t);
    case INT16:
        return AS(int16_t);
    case UINT16:
        return AS(uint16_t);
    case INT32:
        return AS(int32_t);
    case UINT32:
        return AS(uint32_t);
    case FLOAT32:
        return AS(float);
    default:
        return AS(double);
    }
#undef AS
}

/* Some drivers leave row_step at 0. */
static size_t row_step_of(const ros_PointCloud2 *message)
{
    const size_t packed = (size_t)message->width * message->point_step;
    return message->row_step > packed ? message->row_step : packed;
}

/* The first of these fields that the cloud has. */
static const ros_PointField *find_field(const ros_PointCloud2 *message, const char *const *names,
                                        sm_error *error)
{
    for (const char *const *name = names; *name; name++)
        for (uint32_t i = 0; i < message->fields._length; i++) {
            const ros_PointField *field = &message->fields._buffer[i];
            if (strcmp(field->name, *name) != 0)
                continue;
            if (field->datatype >= INT8 && field->datatype <= FLOAT64 &&
                (size_t)field->offset + sizes[field->datatype] <= message->point_step)
                return field;
            sm_error_set(error,
                         "the cloud's field `%s`, of datatype %u at offset %u, is not a number "
                         "within a point of %u bytes",
                         *name, field->datatype, field->offset, message->point_step);
            return NULL;
        }
    sm_error_set(error, "the cloud has no field `%s`", names[0]);
    return NULL;
}

static void read_column(const ros_PointCloud2 *message, const ros_PointField *field, double *values)
{
    assert(field->offset + sizes[field->datatype] <= message->point_step);
    const bool is_swapped = message->is_bigendian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
    for (size_t row = 0; row < message->height; row++) {
        const uint8_t *at = message->data._buffer + row * row_step_of(message) + field->offset;
        for (size_t i = 0; i < message->width; i++)
            *values++ = read_number(at + i * message->point_step, field->datatype, is_swapped);
    }
}

/* A SLAM that keeps no intensities leaves the field at 0. */
static void keep_intensities(sm_ros_cloud *cloud, const double *values)
{
    bool has_any = false;
    SM_RESIZE(cloud->intensities, cloud->points.count);
    for (size_t i = 0; i < cloud->points.count; i++) {
        cloud->intensities.items[i] = fabs(values[i]) < 1e30 ? (float)values[i] : 0;
        has_any |= cloud->intensities.items[i] != 0;
    }
    if (!has_any)
        SM_FREE(cloud->intensities);
}

/* A miss often has no time. */
static bool is_timed(double value)
{
    return isfinite(value) && value != 0;
}

static double further(double one, double other)
{
    return fabs(one) > fabs(other) ? one : other;
}

/* Drivers count in seconds or nanoseconds, from the stamp or from 1970, and no field says which. */
static void keep_times(sm_ros_cloud *cloud, const double *values, bool is_whole)
{
    double least = INFINITY;
    double most = -INFINITY;
    for (size_t i = 0; i < cloud->points.count; i++)
        if (is_timed(values[i])) {
            least = sm_min(least, values[i]);
            most = sm_max(most, values[i]);
        }
    static const double units[] = {1, 1e-9};
    for (size_t which = is_whole; which < SM_COUNT(units); which++) {
        const double unit = units[which];
        const double relative = further(least * unit, most * unit);
        const double absolute = further(least * unit - cloud->stamp, most * unit - cloud->stamp);
        const bool is_absolute = fabs(absolute) < fabs(relative);
        const double zero = is_absolute ? cloud->stamp : 0;
        if (!(fabs(is_absolute ? absolute : relative) <= LONGEST_SWEEP))
            continue;
        cloud->farthest_time = is_absolute ? absolute : relative;
        SM_RESIZE(cloud->times, cloud->points.count);
        for (size_t i = 0; i < cloud->points.count; i++)
            cloud->times.items[i] = is_timed(values[i]) ? (float)(values[i] * unit - zero) : 0;
        return;
    }
}

static bool begin(sm_ros_cloud *cloud, const ros_Header *header, size_t count, sm_error *error)
{
    if (count > MOST_POINTS)
        return SM_FAIL(error, "the cloud has %zu points, and the most is %d", count, MOST_POINTS);
    cloud->frame = sm_name_from(sm_frame_name(header->frame_id));
    cloud->stamp = sm_seconds_of(header->stamp);
    SM_RESIZE(cloud->points, count);
    return true;
}

bool sm_ros_cloud_read(sm_ros_cloud *cloud, const ros_PointCloud2 *message, sm_error *error)
{
    const size_t count = (size_t)message->width * message->height;
    if (!begin(cloud, &message->header, count, error) || !count)
        return count == 0;
    const size_t needed = (size_t)(message->height - 1) * row_step_of(message) +
                          (size_t)message->width * message->point_step;
    if (message->data._length < needed)
        return SM_FAIL(error, "the cloud's data ends at byte %u; %u x %u points need %zu",
                       message->data._length, message->width, message->height, needed);
    const ros_PointField *axes[3];
    static const char *const names[3][2] = {{"x"}, {"y"}, {"z"}};
    for (int axis = 0; axis < 3; axis++) {
        axes[axis] = find_field(message, names[axis], error);
        if (!axes[axis])
            return false;
    }
    double *values = sm_alloc(3 * count, sizeof(double));
    for (int axis = 0; axis < 3; axis++)
        read_column(message, axes[axis], values + axis * count);
    for (size_t i = 0; i < count; i++)
        cloud->points.items[i] = (sm_vec){values[i], values[count + i], values[2 * count + i]};

    /* A cloud is worth mapping without a field that cannot be read. */
    sm_error unused;
    const ros_PointField *field = find_field(message, intensity_fields, &unused);
    if (field) {
        read_column(message, field, values);
        keep_intensities(cloud, values);
    }
    field = find_field(message, time_fields, &unused);
    if (field) {
        read_column(message, field, values);
        keep_times(cloud, values, field->datatype < FLOAT32);
    }
    free(values);
    return true;
}

bool sm_ros_cloud_read_livox(sm_ros_cloud *cloud, const ros_Livox *message, sm_error *error)
{
    const size_t count = message->points._length;
    if (!begin(cloud, &message->header, count, error))
        return false;
    double *values = sm_alloc(2 * count, sizeof(double));
    for (size_t i = 0; i < count; i++) {
        const ros_LivoxPoint *point = &message->points._buffer[i];
        cloud->points.items[i] = (sm_vec){point->x, point->y, point->z};
        values[i] = point->reflectivity;
        values[count + i] = point->offset_time;
    }
    keep_intensities(cloud, values);
    keep_times(cloud, values + count, true);
    free(values);
    return true;
}

void sm_ros_cloud_free(sm_ros_cloud *cloud)
{
    SM_FREE(cloud->points);
    SM_FREE(cloud->intensities);
    SM_FREE(cloud->times);
}
