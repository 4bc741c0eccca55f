#include "common/formats/cloud.h"

#include <assert.h>
#include <strings.h>

enum {
    /* Fewer points may have been typed, and be round for that reason. */
    LEAST_TO_SHOW_ROUNDING = 100,
};

sm_cloud_field sm_cloud_field_named(const char *name)
{
    static const struct {
        const char *name;
        sm_cloud_field field;
    } fields[] = {{"x", SM_FIELD_X},
                  {"y", SM_FIELD_Y},
                  {"z", SM_FIELD_Z},
                  {"intensity", SM_FIELD_INTENSITY},
                  {"scalar_intensity", SM_FIELD_INTENSITY},
                  {"t", SM_FIELD_TIME},
                  {"time", SM_FIELD_TIME},
                  {"timestamp", SM_FIELD_TIME},
                  {"offset_time", SM_FIELD_TIME}};
    for (size_t i = 0; i < SM_COUNT(fields); i++)
        if (strcasecmp(name, fields[i].name) == 0)
            return fields[i].field;
    return SM_FIELD_OTHER;
}

void sm_cloud_add_point(sm_cloud *cloud, const double values[SM_FIELD_OTHER], unsigned present)
{
    SM_PUSH(cloud->points, (sm_vec){values[SM_FIELD_X], values[SM_FIELD_Y], values[SM_FIELD_Z]});
    if (present >> SM_FIELD_INTENSITY & 1)
        SM_PUSH(cloud->intensities, sm_cloud_intensity(values[SM_FIELD_INTENSITY]));
    if (present >> SM_FIELD_TIME & 1)
        SM_PUSH(cloud->times, values[SM_FIELD_TIME]);
}

bool sm_cloud_check_count(double count, sm_error *error)
{
    return count <= SM_CLOUD_MAX_POINTS ||
           SM_FAIL(error, "it has more than %d points; thin it or crop it", SM_CLOUD_MAX_POINTS);
}

bool sm_cloud_add_corner(sm_cloud *cloud, sm_face *face, double index, sm_error *error)
{
    assert(face->held < 3 && face->vertex_count <= SM_CLOUD_MAX_POINTS);
    if (!(index >= 0 && index < (double)face->vertex_count && index == floor(index)))
        return SM_FAIL(error, "%g is not one of the %zu vertices", index, face->vertex_count);
    face->corners[face->held++] = (uint32_t)index;
    if (face->held < 3)
        return true;
    if (cloud->corners.count / 3 == SM_CLOUD_MAX_POINTS)
        return SM_FAIL(error, "it has more than %d triangles", SM_CLOUD_MAX_POINTS);
    for (int corner = 0; corner < 3; corner++)
        SM_PUSH(cloud->corners, face->corners[corner]);
    face->corners[0] = face->corners[face->is_strip];
    face->corners[1] = face->corners[--face->held];
    return true;
}

bool sm_cloud_bounds(const sm_cloud *cloud, sm_vec *low, sm_vec *high)
{
    *low = (sm_vec){INFINITY, INFINITY, INFINITY};
    *high = sm_scale(*low, -1);
    SM_EACH (at, cloud->points)
        if (sm_cloud_is_hit(cloud, *at)) {
            *low = (sm_vec){sm_min(low->x, at->x), sm_min(low->y, at->y), sm_min(low->z, at->z)};
            *high =
                (sm_vec){sm_max(high->x, at->x), sm_max(high->y, at->y), sm_max(high->z, at->z)};
        }
    return low->x <= high->x;
}

static bool is_on_steps(const sm_cloud *cloud, sm_vec axis, double step)
{
    SM_EACH (at, cloud->points)
        if (sm_cloud_is_hit(cloud, *at) && fabs(remainder(sm_dot(*at, axis), step)) > 1e-3 * step)
            return false;
    return true;
}

static bool are_floats(const sm_cloud *cloud, sm_vec axis, double slack)
{
    SM_EACH (at, cloud->points) {
        const double value = sm_dot(*at, axis);
        if (sm_cloud_is_hit(cloud, *at) &&
            (fabs(value) > FLT_MAX || fabs(value - (float)value) > slack))
            return false;
    }
    return true;
}

/* Near a UTM northing, one 4-byte float is half a metre from the next, and six digits leave ten
 * metres. A file's types do not settle it, since floats get saved as text and as doubles. */
static double rounding_on(const sm_cloud *cloud, sm_vec axis, double low, double high)
{
    const double reach = sm_max(sm_max(-low, high), 1);
    const double float_step = ldexp(FLT_EPSILON, ilogb(reach));
    const double eighth_digit = pow(10, floor(log10(reach)) - 7);
    const bool can_show = cloud->points.count >= LEAST_TO_SHOW_ROUNDING && low < high;
    if (!can_show && !cloud->is_single)
        return 0;
    for (int digits = 6; can_show && digits <= 7; digits++) {
        const double step = eighth_digit * pow(10, 8 - digits);
        if (step > float_step && is_on_steps(cloud, axis, step))
            return step + float_step;
    }
    return are_floats(cloud, axis, 0.51 * eighth_digit) ? float_step : 0;
}

sm_vec sm_cloud_rounding(const sm_cloud *cloud)
{
    sm_vec low;
    sm_vec high;
    if (!sm_cloud_bounds(cloud, &low, &high))
        return (sm_vec){0, 0, 0};
    return (sm_vec){rounding_on(cloud, (sm_vec){1, 0, 0}, low.x, high.x),
                    rounding_on(cloud, (sm_vec){0, 1, 0}, low.y, high.y),
                    rounding_on(cloud, (sm_vec){0, 0, 1}, low.z, high.z)};
}

void sm_cloud_as_scan(const sm_cloud *cloud, const sm_pose *sensor, sm_floats *points)
{
    SM_RESIZE(*points, 3 * cloud->points.count);
    float *out = points->items;
    SM_EACH (point, cloud->points) {
        /* Drivers write a miss as zero, wherever the sensor stands. */
        const sm_vec seen = sm_dot(*point, *point) == 0 ? *point : sm_pose_undo(sensor, *point);
        *out++ = (float)seen.x;
        *out++ = (float)seen.y;
        *out++ = (float)seen.z;
    }
}

void sm_cloud_clear(sm_cloud *cloud)
{
    cloud->points.count = cloud->intensities.count = cloud->times.count = cloud->corners.count = 0;
    cloud->viewpoint = SM_IDENTITY;
    cloud->unnamed_columns = 0;
    cloud->is_organised = cloud->is_single = false;
}

void sm_cloud_free(sm_cloud *cloud)
{
    SM_FREE(cloud->points);
    SM_FREE(cloud->intensities);
    SM_FREE(cloud->times);
    SM_FREE(cloud->corners);
}
