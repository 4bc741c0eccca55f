#include "daemon/sense/evidence/rays.h"

#include <float.h>

enum {
    SAMPLES = 509, /* a prime, so that no pattern of beams keeps step with it */
    SECTORS = 16,
};

/* Dust sends back a small part of what a surface does. */
#define STRONG_SHARE 0.5F

typedef struct {
    sm_vec x, y, z;
} axes;

static const sm_scan_point *sample(const sm_scan *scan, size_t count, size_t number)
{
    return &scan->points.items[number * 2654435761U % count];
}

static int by_value(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

/* Units differ between makers, so a return is judged beside the scan's others. */
static float least_strong_intensity(const sm_scan *scan)
{
    float intensities[SAMPLES];
    bool differ = false;
    for (size_t i = 0; i < SAMPLES && scan->hit_count; i++) {
        intensities[i] = sample(scan, scan->hit_count, i)->intensity;
        differ |= intensities[i] != intensities[0];
    }
    if (!differ)
        return INFINITY;
    qsort(intensities, SAMPLES, sizeof(float), by_value);
    return STRONG_SHARE * intensities[SAMPLES / 2];
}

/* From the scan itself, since a lidar need not be described. */
static double solid_angle(const sm_rays *rays, const sm_scan *scan)
{
    unsigned sectors = 0;
    for (size_t i = 0; i < SAMPLES && scan->points.count; i++) {
        const sm_vec at = sm_scan_point_at(sample(scan, scan->points.count, i));
        sectors |= 1U << (int)((atan2(at.y, at.x) / (2 * M_PI) + 1) * SECTORS) % SECTORS;
    }
    return sm_max(rays->highest - rays->lowest, 0.1) * sm_max(__builtin_popcount(sectors), 1) * 2 *
           M_PI / SECTORS;
}

static axes place_instant(sm_rays *rays, int instant, const sm_pose *pose, double voxel)
{
    rays->origins[instant] = sm_scale(pose->position, 1 / voxel);
    rays->bounds = sm_box_union(rays->bounds, sm_box_around(rays->origins[instant], 0));
    return (axes){sm_rotate(pose->rotation, (sm_vec){1 / voxel, 0, 0}),
                  sm_rotate(pose->rotation, (sm_vec){0, 1 / voxel, 0}),
                  sm_rotate(pose->rotation, (sm_vec){0, 0, 1 / voxel})};
}

void sm_rays_lay(sm_rays *rays, const sm_scan *scan, const sm_pose *sensor, const sm_twist *twist,
                 double voxel)
{
    double earliest = 0;
    double latest = 0;
    if (twist)
        sm_scan_time_span(scan, &earliest, &latest);
    const double tick = (latest - earliest) / (SM_SWEEP_INSTANTS - 1);
    axes turned[SM_SWEEP_INSTANTS];
    rays->bounds = SM_EMPTY_BOX;
    turned[0] = place_instant(rays, 0, sensor, voxel);
    for (int instant = 0; tick > 0 && instant < SM_SWEEP_INSTANTS; instant++) {
        const sm_pose step = sm_twist_step(twist, earliest + instant * tick);
        const sm_pose pose = sm_pose_compose(sensor, &step);
        turned[instant] = place_instant(rays, instant, &pose, voxel);
    }

    const double range = sm_min(scan->max_range / voxel, SM_MAX_RAY);
    const double ticks_a_second = tick > 0 ? 1 / tick : 0;
    const float least_strong = least_strong_intensity(scan);
    rays->up = sm_rotate(sensor->rotation, (sm_vec){0, 0, 1});
    rays->scans_laid++;
    rays->instants = tick > 0 ? SM_SWEEP_INSTANTS : 1;
    SM_RESIZE(rays->rays, scan->points.count);
    /* In locals, which the stores to the rays cannot alias. */
    sm_scan_ray *restrict laid = rays->rays.items;
    double lowest = voxel;
    double highest = -voxel;
    double shortest = INFINITY;
    sm_vec low = rays->origins[0];
    sm_vec high = low;
    for (size_t i = 0; i < scan->points.count; i++) {
        const sm_scan_point *point = &scan->points.items[i];
        const int instant = tick > 0 ? (int)((point->time - earliest) * ticks_a_second + 0.5) : 0;
        const axes *to = &turned[instant];
        sm_vec span = sm_add(sm_scale(to->x, point->x),
                             sm_add(sm_scale(to->y, point->y), sm_scale(to->z, point->z)));
        double length = sm_norm(span);
        const double rise = point->z / length;
        lowest = sm_min(lowest, rise);
        highest = sm_max(highest, rise);
        shortest = sm_min(shortest, length);
        sm_ray_kind kind = i < scan->masked_count ? SM_RAY_MASKED : SM_RAY_RETURN;
        kind = i >= scan->hit_count || length > range ? SM_RAY_OPEN : kind;
        if (length > range) {
            span = sm_scale(span, range / length);
            length = range;
        }
        const sm_vec end = sm_add(rays->origins[instant], span);
        laid[i] = (sm_scan_ray){end,           (float)sm_max(length, FLT_MIN),  (uint8_t)instant,
                                (uint8_t)kind, point->intensity > least_strong, false};
        low = (sm_vec){sm_min(low.x, end.x), sm_min(low.y, end.y), sm_min(low.z, end.z)};
        high = (sm_vec){sm_max(high.x, end.x), sm_max(high.y, end.y), sm_max(high.z, end.z)};
    }
    rays->lowest = lowest / voxel;
    rays->highest = highest / voxel;
    rays->shortest = shortest;
    rays->bounds = sm_box_union(rays->bounds, (sm_box){sm_cell_at(low), sm_cell_at(high)});
    rays->rays_per_steradian = (double)scan->points.count / solid_angle(rays, scan);
}
