#include "daemon/sense/evidence/rays.h"

#include "common/base/voxels.h"

enum {
    SAMPLES = 509, /* a prime, so that no pattern of beams keeps step with it */
    SECTORS = 16,
};

/* Dust sends back a small part of what a surface does. */
#define STRONG_SHARE 0.5F

/* Voxels. So that a point within one of a ray's end is positive too. */
#define MARGIN 2

/* Seconds. In a sweep of shorter instants nothing moves, and their rate would overflow a float. */
#define LEAST_TICK 1e-12

typedef struct {
    sm_quad x, y, z;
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

static axes turn_axes(const sm_pose *pose, double voxel)
{
    return (axes){sm_quad_of(sm_rotate(pose->rotation, (sm_vec){1 / voxel, 0, 0})),
                  sm_quad_of(sm_rotate(pose->rotation, (sm_vec){0, 1 / voxel, 0})),
                  sm_quad_of(sm_rotate(pose->rotation, (sm_vec){0, 0, 1 / voxel}))};
}

/* The corner lies below all that a ray of this `range` can reach. */
static void place_origins(sm_rays *rays, const sm_pose *poses, double range, double voxel)
{
    sm_box reach = SM_EMPTY_BOX;
    for (int instant = 0; instant < rays->instants; instant++)
        reach = sm_box_union(
            reach, sm_box_around(sm_scale(poses[instant].position, 1 / voxel), range + MARGIN));
    rays->corner = sm_block_box(sm_block_of(reach.low)).low;
    for (int instant = 0; instant < rays->instants; instant++)
        rays->origins[instant] = sm_quad_of(
            sm_sub(sm_scale(poses[instant].position, 1 / voxel), sm_cell_corner(rays->corner)));
}

typedef struct {
    axes turned[SM_SWEEP_INSTANTS];
    float earliest, ticks_a_second;
    double range; /* metres */
} sweep;

static void lay_points(sm_rays *rays, const sm_scan *scan, const sweep *during, double voxel)
{
    const float least_strong = least_strong_intensity(scan);
    const float range_squared = (float)sm_square(during->range);
    SM_RESIZE(rays->rays, scan->points.count);
    /* In locals, which the stores to the rays cannot alias. Squares spare a root for each ray. */
    sm_scan_ray *restrict laid = rays->rays.items;
    const sm_scan given = *scan;
    const float earliest = during->earliest;
    const float ticks_a_second = during->ticks_a_second;
    float lowest = 1;
    float highest = -1;
    float shortest = INFINITY;
    for (size_t i = 0; i < given.points.count; i++) {
        sm_scan_point point = given.points.items[i];
        float squared = point.x * point.x + point.y * point.y + point.z * point.z;
        sm_ray_kind kind = i < given.masked_count ? SM_RAY_MASKED : SM_RAY_RETURN;
        kind = i < given.hit_count ? kind : SM_RAY_OPEN;
        if (__builtin_expect(squared > range_squared, 0)) {
            const double share = during->range / sm_norm(sm_scan_point_at(&point));
            point.x = (float)(point.x * share);
            point.y = (float)(point.y * share);
            point.z = (float)(point.z * share);
            squared = range_squared;
            kind = SM_RAY_OPEN;
        }
        const float rise = point.z * fabsf(point.z) / (squared + FLT_MIN);
        lowest = lowest < rise ? lowest : rise;
        highest = highest > rise ? highest : rise;
        shortest = shortest < squared ? shortest : squared;
        const int instant = (int)((point.time - earliest) * ticks_a_second + 0.5F);
        const axes *to = &during->turned[instant];
        const sm_quad end =
            rays->origins[instant] + (to->x * point.x + to->y * point.y + to->z * point.z);
        memcpy(&laid[i], &end, sizeof end);
        laid[i].instant = (uint8_t)instant;
        laid[i].kind = (uint8_t)kind;
        laid[i].is_strong = point.intensity > least_strong;
        laid[i].clears_to_end = false;
    }
    rays->lowest = copysignf(sqrtf(fabsf(lowest)), lowest);
    rays->highest = copysignf(sqrtf(fabsf(highest)), highest);
    rays->shortest = sqrtf(shortest) / voxel;
}

void sm_rays_lay(sm_rays *rays, const sm_scan *scan, const sm_pose *sensor, const sm_twist *twist,
                 double voxel)
{
    double earliest = 0;
    double latest = 0;
    if (twist)
        sm_scan_time_span(scan, &earliest, &latest);
    const double tick = (latest - earliest) / (SM_SWEEP_INSTANTS - 1);
    const bool is_swept = tick > LEAST_TICK;
    sweep during = {.earliest = (float)earliest,
                    .ticks_a_second = is_swept ? (float)(1 / tick) : 0,
                    .range = sm_min(scan->max_range, SM_MAX_RAY * voxel)};
    sm_pose poses[SM_SWEEP_INSTANTS];
    rays->instants = is_swept ? SM_SWEEP_INSTANTS : 1;
    for (int instant = 0; instant < rays->instants; instant++) {
        const sm_pose step =
            is_swept ? sm_twist_step(twist, earliest + instant * tick) : SM_IDENTITY;
        poses[instant] = sm_pose_compose(sensor, &step);
        during.turned[instant] = turn_axes(&poses[instant], voxel);
    }
    place_origins(rays, poses, during.range / voxel, voxel);
    lay_points(rays, scan, &during, voxel);
    rays->up = sm_rotate(sensor->rotation, (sm_vec){0, 0, 1});
    rays->scans_laid++;
    rays->rays_per_steradian = (double)scan->points.count / solid_angle(rays, scan);
}
