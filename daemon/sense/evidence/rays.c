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

/* A ray's last four bytes are written as one word. */
#define TAIL_SHIFT(field) (8 * (int)(offsetof(sm_scan_ray, field) - offsetof(sm_scan_ray, instant)))

_Static_assert(SM_RAY_RETURN == 0 && (SM_RAY_MASKED | SM_RAY_OPEN) == SM_RAY_OPEN,
               "a ray's kind is made of masks");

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
    float range_squared, least_strong;
} sweep;

/* Four points, each whole and each coordinate side by side. */
typedef struct {
    sm_floats4 whole[SM_LANES]; /* with the time last */
    sm_floats4 z, time, squared;
} foursome;

static inline void transpose(foursome *four)
{
    const sm_floats4 *whole = four->whole;
    const sm_floats4 first_level = __builtin_shufflevector(whole[0], whole[1], 0, 4, 1, 5);
    const sm_floats4 second_level = __builtin_shufflevector(whole[2], whole[3], 0, 4, 1, 5);
    const sm_floats4 first_rest = __builtin_shufflevector(whole[0], whole[1], 2, 6, 3, 7);
    const sm_floats4 second_rest = __builtin_shufflevector(whole[2], whole[3], 2, 6, 3, 7);
    const sm_floats4 x = __builtin_shufflevector(first_level, second_level, 0, 1, 4, 5);
    const sm_floats4 y = __builtin_shufflevector(first_level, second_level, 2, 3, 6, 7);
    four->z = __builtin_shufflevector(first_rest, second_rest, 0, 1, 4, 5);
    four->time = __builtin_shufflevector(first_rest, second_rest, 2, 3, 6, 7);
    four->squared = x * x + y * y + four->z * four->z;
}

/* In doubles, since the square of a far point may overflow a float. */
__attribute__((noinline)) static sm_floats4 cut_to_range(sm_floats4 point, double range)
{
    const sm_vec cut = sm_scale(sm_quad_vec(point), range / sm_norm(sm_quad_vec(point)));
    return (sm_floats4){(float)cut.x, (float)cut.y, (float)cut.z, point[3]};
}

/* Squares spare a root for each ray. */
typedef struct {
    sm_floats4 lowest, highest, shortest;
} extremes;

/* `kinds` are theirs if they are within the range. */
__attribute__((always_inline)) static inline void lay_four(const sm_scan_point *points,
                                                           sm_ints4 kinds, const sweep *during,
                                                           const sm_quad *origins, extremes *so_far,
                                                           sm_scan_ray *laid)
{
    foursome four;
    for (int i = 0; i < SM_LANES; i++)
        memcpy(&four.whole[i], &points[i], sizeof four.whole[i]);
    transpose(&four);
    const sm_ints4 is_far = four.squared > during->range_squared;
    if (__builtin_expect(sm_bits4(is_far) != 0, 0)) {
        for (int i = 0; i < SM_LANES; i++)
            four.whole[i] = is_far[i] ? cut_to_range(four.whole[i], during->range) : four.whole[i];
        transpose(&four);
    }
    const sm_floats4 rise = four.z * sm_abs4(four.z) / (four.squared + FLT_MIN);
    so_far->lowest = sm_min4(so_far->lowest, rise);
    so_far->highest = sm_max4(so_far->highest, rise);
    so_far->shortest = sm_min4(so_far->shortest, four.squared);
    const sm_ints4 instants =
        sm_quad_truncate((four.time - during->earliest) * during->ticks_a_second + 0.5F);
    const sm_floats4 intensities = {points[0].intensity, points[1].intensity, points[2].intensity,
                                    points[3].intensity};
    const sm_ints4 tails = instants << TAIL_SHIFT(instant) |
                           (kinds | (is_far & SM_RAY_OPEN)) << TAIL_SHIFT(kind) |
                           ((intensities > during->least_strong) & 1) << TAIL_SHIFT(is_strong);
    for (int i = 0; i < SM_LANES; i++) {
        const int32_t tail = tails[i];
        const int instant = tail >> TAIL_SHIFT(instant) & UINT8_MAX;
        const axes *to = &during->turned[instant];
        const sm_floats4 point = four.whole[i];
        const sm_quad end =
            origins[instant] + (to->x * point[0] + to->y * point[1] + to->z * point[2]);
        memcpy(&laid[i], &end, sizeof end);
        memcpy((char *)&laid[i] + offsetof(sm_scan_ray, instant), &tail, sizeof tail);
    }
}

static void lay_points(sm_rays *rays, const sm_scan *scan, const sweep *during, double voxel)
{
    const size_t count = scan->points.count;
    const int32_t masked = (int32_t)scan->masked_count;
    const int32_t hits = (int32_t)scan->hit_count;
    SM_RESERVE(rays->rays, count + SM_LANES);
    rays->rays.count = count;
    /* The last four are made up with copies of the last point. */
    sm_scan_point last[SM_LANES];
    for (size_t i = 0; i < SM_LANES && count; i++) {
        const size_t index = count / SM_LANES * SM_LANES + i;
        last[i] = scan->points.items[index < count ? index : count - 1];
    }
    const sm_scan_point *points = scan->points.items;
    sm_scan_ray *laid = rays->rays.items;
    extremes all = {sm_splat4(1), sm_splat4(-1), sm_splat4(INFINITY)};
    sm_ints4 indices = {0, 1, 2, 3};
    for (size_t i = 0; i < count; i += SM_LANES, indices += SM_LANES) {
        const sm_ints4 kinds =
            ((indices < masked) & SM_RAY_MASKED) | ((indices >= hits) & SM_RAY_OPEN);
        lay_four(i + SM_LANES <= count ? points + i : last, kinds, during, rays->origins, &all,
                 laid + i);
    }
    const float lowest = sm_least4(all.lowest);
    const float highest = sm_most4(all.highest);
    rays->lowest = copysignf(sqrtf(fabsf(lowest)), lowest);
    rays->highest = copysignf(sqrtf(fabsf(highest)), highest);
    rays->shortest = sqrtf(sm_least4(all.shortest)) / voxel;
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
    during.range_squared = (float)sm_square(during.range);
    during.least_strong = least_strong_intensity(scan);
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
