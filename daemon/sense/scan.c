#include "daemon/sense/scan.h"

static float float_at(const void *packed, size_t index)
{
    float value = 0;
    if (packed)
        memcpy(&value, (const char *)packed + index * sizeof value, sizeof value);
    return value;
}

void sm_scan_add_cloud(sm_scan *scan, const sm_packed_cloud *cloud, bool are_hits, double min_range,
                       sm_dropped_points *dropped)
{
    SM_RESERVE(scan->points, scan->points.count + cloud->count);
    for (size_t i = 0; i < cloud->count; i++) {
        const float intensity = float_at(cloud->intensities, i);
        const sm_scan_point point = {float_at(cloud->points, 3 * i),
                                     float_at(cloud->points, 3 * i + 1),
                                     float_at(cloud->points, 3 * i + 2), float_at(cloud->times, i),
                                     isfinite(intensity) ? intensity : 0};
        const double range_squared = sm_square(point.x) + sm_square(point.y) + sm_square(point.z);
        if (!isfinite(range_squared + point.time) || range_squared == 0)
            dropped->invalid++;
        else if (range_squared < sm_square(min_range))
            dropped->too_near++;
        else
            scan->points.items[scan->points.count++] = point;
    }
    scan->has_times |= cloud->times && cloud->count;
    if (are_hits)
        scan->hit_count = scan->points.count;
}

void sm_scan_mask(sm_scan *scan, sm_vec centre, double radius)
{
    sm_scan_point *points = scan->points.items;
    for (size_t i = scan->masked_count; i < scan->hit_count; i++) {
        const sm_scan_point point = points[i];
        if (sm_distance_squared(sm_scan_point_at(&point), centre) <= sm_square(radius)) {
            points[i] = points[scan->masked_count];
            points[scan->masked_count++] = point;
        }
    }
}

void sm_scan_time_span(const sm_scan *scan, double *earliest, double *latest)
{
    float least = 0;
    float most = 0;
    SM_EACH (point, scan->points) {
        least = point->time < least ? point->time : least;
        most = point->time > most ? point->time : most;
    }
    *earliest = least;
    *latest = most;
}
