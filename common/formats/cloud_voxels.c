/* A cloud or a mesh as occupied voxels. */
#include <assert.h>

#include "common/formats/map_file.h"
#include "common/formats/octomap.h"

enum {
    MAX_ROUNDING = 16,     /* voxels */
    MAX_COLUMNS = 1 << 27, /* of voxels, under all the triangles together: some seconds of work */
    MAX_CORNERS = 16,      /* each of four cuts adds one to a triangle, and rounding may add more */
};

typedef struct {
    const sm_cloud *cloud;
    sm_map_file *map;
    double per_metre;
    sm_vec origin, blur; /* in voxels; a point stands for all within `blur` of it on each axis */
    size_t columns;
    bool may_be_too_large;
    sm_cell_set *tally; /* if set, lengths are in blocks, which are only counted in here */
    sm_error *error;
} painter;

typedef struct {
    double corners[MAX_CORNERS][3];
    int count;
} polygon;

static sm_vec in_voxels(const painter *brush, sm_vec point)
{
    return sm_sub(sm_scale(point, brush->per_metre), brush->origin);
}

static bool paint(painter *brush, sm_vec low, sm_vec high)
{
    sm_voxels *voxels = &brush->map->voxels;
    const sm_box box = {sm_cell_at(sm_sub(low, brush->blur)),
                        sm_cell_at(sm_add(high, brush->blur))};
    if (brush->tally) {
        SM_EACH_IN_BOX (place, box)
            sm_cell_set_add(brush->tally, place);
    } else {
        sm_voxels_fill(voxels, box, SM_OCCUPIED);
    }
    return (brush->tally ? brush->tally : &voxels->places)->cells.count <= SM_MAX_BLOCKS ||
           SM_FAIL(brush->error,
                   "at %g m it passes the limit of %d blocks of 16 x 16 x 16 voxels; crop it or "
                   "use a coarser --resolution",
                   voxels->resolution, SM_MAX_BLOCKS);
}

static bool check_columns(const painter *brush, double columns)
{
    return columns <= MAX_COLUMNS ||
           SM_FAIL(brush->error, "its faces cover too much; use a coarser --resolution");
}

/* What lies above `limit` on an axis, or with a `side` of -1, below it. */
static polygon cut(const polygon *whole, int axis, double limit, double side)
{
    polygon part = {.count = 0};
    for (int i = 0; i < whole->count && part.count + 2 <= MAX_CORNERS; i++) {
        const double *a = whole->corners[i];
        const double *b = whole->corners[(i + 1) % whole->count];
        const double height_a = side * (a[axis] - limit);
        const double height_b = side * (b[axis] - limit);
        if (height_a >= 0)
            memcpy(part.corners[part.count++], a, sizeof part.corners[0]);
        if (height_a * height_b >= 0)
            continue;
        double *crossing = part.corners[part.count++];
        for (int k = 0; k < 3; k++)
            crossing[k] = a[k] + (b[k] - a[k]) * height_a / (height_a - height_b);
    }
    return part;
}

static void find_span(const polygon *shape, int axis, double *low, double *high)
{
    *low = *high = shape->corners[0][axis];
    for (int i = 1; i < shape->count; i++) {
        *low = sm_min(*low, shape->corners[i][axis]);
        *high = sm_max(*high, shape->corners[i][axis]);
    }
}

/* Slices the shape along the two axes after `upright`, and paints the span of each column. */
static bool paint_slices(painter *brush, const polygon *shape, int upright, int depth)
{
    const int axis = (upright + 1 + depth) % 3;
    double low[3] = {0};
    double high[3] = {0};
    find_span(shape, axis, &low[axis], &high[axis]);
    if (axis == upright) {
        for (int other = (axis + 1) % 3; other != axis; other = (other + 1) % 3) {
            find_span(shape, other, &low[other], &high[other]);
            low[other] = high[other] = (low[other] + high[other]) / 2;
        }
        return check_columns(brush, (double)++brush->columns) &&
               paint(brush, (sm_vec){low[0], low[1], low[2]}, (sm_vec){high[0], high[1], high[2]});
    }
    for (int slice = sm_floor(low[axis]); slice <= sm_floor(high[axis]); slice++) {
        const polygon above = cut(shape, axis, slice, 1);
        const polygon part = cut(&above, axis, slice + 1, -1);
        if (part.count && !paint_slices(brush, &part, upright, depth + 1))
            return false;
    }
    return true;
}

/* False if one of the corners is missing. */
static bool find_triangle(const painter *brush, size_t first_corner, sm_vec at[3])
{
    const sm_cloud *cloud = brush->cloud;
    for (int i = 0; i < 3; i++) {
        const sm_vec corner = cloud->points.items[cloud->corners.items[first_corner + i]];
        if (!sm_cloud_is_hit(cloud, corner))
            return false;
        at[i] = in_voxels(brush, corner);
    }
    return true;
}

static sm_vec normal_of(const sm_vec at[3])
{
    return sm_cross(sm_sub(at[1], at[0]), sm_sub(at[2], at[0]));
}

/* A mesh's vertices alone would leave its walls full of holes. */
static bool paint_triangle(painter *brush, const sm_vec at[3])
{
    polygon shape = {.count = 3};
    memcpy(shape.corners, at, 3 * sizeof *at);
    const sm_vec normal = normal_of(at);
    const double steepest = sm_extent(normal);
    const int upright = steepest == fabs(normal.x) ? 0 : 1 + (steepest != fabs(normal.y));
    return paint_slices(brush, &shape, upright, 0);
}

static bool paint_all(painter *brush)
{
    const sm_cloud *cloud = brush->cloud;
    bool good = true;
    for (size_t i = 0; good && i < cloud->points.count; i++) {
        const sm_vec at = in_voxels(brush, cloud->points.items[i]);
        good = !sm_cloud_is_hit(cloud, cloud->points.items[i]) || paint(brush, at, at);
    }
    sm_vec triangle[3];
    for (size_t i = 0; good && i < cloud->corners.count; i += 3)
        good = !find_triangle(brush, i, triangle) || paint_triangle(brush, triangle);
    return good;
}

/* These two refuse at once what would otherwise take seconds, or all the memory, to refuse. */

static bool check_area(const painter *brush)
{
    double columns = 0;
    sm_vec triangle[3];
    for (size_t i = 0; i < brush->cloud->corners.count; i += 3)
        columns += find_triangle(brush, i, triangle) ? sm_extent(normal_of(triangle)) / 2 : 0;
    return check_columns(brush, columns);
}

static bool check_blocks(const painter *brush)
{
    const double scale = 1.0 / SM_BLOCK_SIDE;
    sm_cell_set tally = {0};
    painter coarse = *brush;
    coarse.per_metre *= scale;
    coarse.origin = sm_scale(brush->origin, scale);
    coarse.blur = sm_scale(brush->blur, scale);
    coarse.tally = &tally;
    const bool fits = !brush->may_be_too_large || paint_all(&coarse);
    sm_cell_set_free(&tally);
    return fits;
}

static double blur_of(painter *brush, double step)
{
    if (step * brush->per_metre <= 1)
        return 0;
    brush->map->rounding = sm_max(brush->map->rounding, step);
    return step * brush->per_metre / 2;
}

static bool place_grid(painter *brush)
{
    const sm_cloud *cloud = brush->cloud;
    sm_map_file *map = brush->map;
    const double resolution = map->voxels.resolution;
    sm_vec low;
    sm_vec high;
    if (!sm_cloud_bounds(cloud, &low, &high))
        return true;
    const double reach = sm_max(sm_extent(low), sm_extent(high));
    if (reach > 1e8 || sm_extent(sm_sub(high, low)) > SM_MAX_VOXEL * resolution)
        return SM_FAIL(brush->error,
                       "its points reach from (%g, %g, %g) to (%g, %g, %g), too far for voxels of "
                       "%g m; remove stray points",
                       low.x, low.y, low.z, high.x, high.y, high.z, resolution);
    const sm_vec blocks = sm_scale(sm_sub(high, low), brush->per_metre / SM_BLOCK_SIDE);
    brush->may_be_too_large = (blocks.x + 2) * (blocks.y + 2) * (blocks.z + 2) > SM_MAX_BLOCKS;
    const sm_vec middle = sm_lerp(low, high, 0.5);
    map->origin =
        (sm_vec){sm_origin_near(middle.x, resolution), sm_origin_near(middle.y, resolution),
                 sm_origin_near(middle.z, resolution)};
    const sm_vec origin = sm_scale(map->origin, brush->per_metre);
    brush->origin = (sm_vec){round(origin.x), round(origin.y), round(origin.z)};
    const sm_vec steps = sm_cloud_rounding(cloud);
    brush->blur =
        (sm_vec){blur_of(brush, steps.x), blur_of(brush, steps.y), blur_of(brush, steps.z)};
    return map->rounding <= MAX_ROUNDING * resolution ||
           SM_FAIL(
               brush->error,
               "so far from the origin, floats or too few digits have rounded its coordinates to "
               "%g m; export it with doubles or more digits, or use a --resolution of at least %g",
               map->rounding, map->rounding / MAX_ROUNDING);
}

bool sm_map_from_cloud(const sm_cloud *cloud, double resolution, sm_map_file *map, sm_error *error)
{
    assert(resolution > 0);
    *map = (sm_map_file){.voxels.resolution = resolution, .point_count = cloud->points.count};
    painter brush = {cloud, map, .per_metre = 1 / resolution, .error = error};
    const bool good =
        place_grid(&brush) && check_area(&brush) && check_blocks(&brush) && paint_all(&brush);
    if (!good)
        sm_voxels_free(&map->voxels);
    return good;
}
