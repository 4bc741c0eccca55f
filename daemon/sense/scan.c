#include "daemon/sense/scan.h"

enum {
    /* 256 MB of sightings. A lidar fills a few thousand blocks; only noise fills more. */
    MAX_SIGHTED_BLOCKS = 1 << 16
};

typedef struct {
    sm_cell place;
    uint8_t *sightings;
} sighted_block;

/* One scan's sightings are gathered first, since a voxel counts once however many rays meet it.
 * Coordinates are in voxels from the corner of a box of blocks round the scan. */
typedef struct {
    sm_cell first_block, blocks_across;
    /* A voxel's address is the sum of one entry for each axis: its block's place in `directory`
     * above bit 12, and its slot below. */
    uint64_t *address_parts[3];
    uint8_t **directory;
    SM_ARRAY(sighted_block) blocks;
    uint8_t overflow[SM_BLOCK_VOXELS];
} canvas;

typedef struct {
    sm_vec at;
    bool is_hit;
} ray_end;

void sm_scan_add(sm_scan *scan, const void *packed, size_t count, bool are_hits, double min_range,
                 sm_dropped_points *dropped)
{
    SM_RESERVE(scan->points, scan->points.count + count);
    for (size_t i = 0; i < count; i++) {
        sm_cloud_point point;
        memcpy(&point, (const char *)packed + i * sizeof point, sizeof point);
        const double range_squared = sm_square(point.x) + sm_square(point.y) + sm_square(point.z);
        if (!isfinite(range_squared) || range_squared == 0)
            dropped->invalid++;
        else if (range_squared < sm_square(min_range))
            dropped->too_near++;
        else
            scan->points.items[scan->points.count++] = point;
    }
    if (are_hits)
        scan->hit_count = scan->points.count;
}

void sm_scan_mask(sm_scan *scan, sm_vec centre, double radius)
{
    sm_cloud_point *points = scan->points.items;
    for (size_t i = scan->masked_count; i < scan->hit_count; i++) {
        const sm_cloud_point point = points[i];
        if (sm_distance_squared((sm_vec){point.x, point.y, point.z}, centre) <= sm_square(radius)) {
            points[i] = points[scan->masked_count];
            points[scan->masked_count++] = point;
        }
    }
}

static canvas *canvas_create(sm_box voxels)
{
    const sm_box places = sm_box_coarsen(sm_box_widen(voxels, 1), SM_BLOCK_SHIFT);
    canvas *seen = SM_NEW(canvas);
    seen->first_block = places.low;
    seen->blocks_across = sm_cell_add(sm_cell_sub(places.high, places.low), (sm_cell){1, 1, 1});
    const int32_t across[3] = {seen->blocks_across.x, seen->blocks_across.y, seen->blocks_across.z};
    uint64_t stride = 1;
    for (int axis = 0; axis < 3; axis++) {
        const uint64_t side = (uint64_t)across[axis] * SM_BLOCK_SIDE;
        seen->address_parts[axis] = sm_alloc(side, sizeof(uint64_t));
        for (uint64_t i = 0; i < side; i++)
            seen->address_parts[axis][i] = (i >> 4) * stride << 12 | (i & 15) << 4 * axis;
        stride *= (uint64_t)across[axis];
    }
    seen->directory = sm_alloc(stride, sizeof *seen->directory);
    return seen;
}

static void canvas_destroy(canvas *seen)
{
    SM_EACH (block, seen->blocks)
        free(block->sightings);
    SM_FREE(seen->blocks);
    for (int axis = 0; axis < 3; axis++)
        free(seen->address_parts[axis]);
    free(seen->directory);
    free(seen);
}

__attribute__((cold, noinline)) static uint8_t *open_block(canvas *seen, int32_t index)
{
    if (seen->blocks.count == MAX_SIGHTED_BLOCKS)
        return seen->directory[index] = seen->overflow;
    const sm_cell across = seen->blocks_across;
    const sm_cell offset = {index % across.x, index / across.x % across.y,
                            index / across.x / across.y};
    SM_PUSH(seen->blocks,
            (sighted_block){sm_cell_add(seen->first_block, offset), sm_alloc(SM_BLOCK_VOXELS, 1)});
    return seen->directory[index] = SM_LAST(seen->blocks).sightings;
}

static inline uint8_t *sighting(canvas *seen, uint8_t *const *directory, uint64_t address)
{
    uint8_t *block = directory[address >> 12];
    return (block ? block : open_block(seen, (int32_t)(address >> 12))) + (address & 4095);
}

static uint8_t *sighting_at(canvas *seen, sm_vec at)
{
    uint64_t *const *parts = seen->address_parts;
    return sighting(seen, seen->directory,
                    parts[0][(int)at.x] + parts[1][(int)at.y] + parts[2][(int)at.z]);
}

/* Every voxel but the first is entered through a face. At the faces across one axis the other two
 * coordinates advance evenly, so unlike the usual walk from voxel to voxel no step waits for a
 * comparison in the step before. */
static inline void cross_faces(canvas *seen, const double from[3], const double to[3], int axis)
{
    const int first = (int)from[axis];
    const int last = (int)to[axis];
    if (first == last)
        return;
    const int way = last > first ? 1 : -1;
    const double span = fabs(to[axis] - from[axis]);
    const double to_face = way > 0 ? first + 1 - from[axis] : from[axis] - first;
    const uint64_t *parts[2];
    int64_t at[2];
    int64_t step[2];
    for (int i = 0; i < 2; i++) {
        const int other = (axis + 1 + i) % 3;
        const double change = to[other] - from[other];
        parts[i] = seen->address_parts[other];
        /* Fixed point. A span below 1 crosses one face, and needs no step. */
        at[i] = (int64_t)((from[other] + change * (to_face / span)) * 0x1p32);
        step[i] = (int64_t)(change / sm_max(span, 1) * 0x1p32);
    }
    const uint64_t *along = seen->address_parts[axis];
    uint8_t *const *directory = seen->directory;
    for (ptrdiff_t voxel = first; voxel != last; at[0] += step[0], at[1] += step[1]) {
        voxel += way;
        *sighting(seen, directory, along[voxel] + parts[0][at[0] >> 32] + parts[1][at[1] >> 32]) =
            SM_PASSED;
    }
}

/* All but the last voxel: the ray says nothing of the part beyond its end. */
static void pass_through(canvas *seen, sm_vec origin, sm_vec end)
{
    const double from[3] = {origin.x, origin.y, origin.z};
    const double to[3] = {end.x, end.y, end.z};
    uint8_t *last = sighting_at(seen, end);
    const uint8_t before = *last;
    *sighting_at(seen, origin) = SM_PASSED;
    cross_faces(seen, from, to, 0);
    cross_faces(seen, from, to, 1);
    cross_faces(seen, from, to, 2);
    *last = before;
}

/* Fills `ends`, in voxels, and returns the box round them and the sensor. */
static sm_box find_ends(const sm_scan *scan, const sm_pose *sensor, double voxel, ray_end *ends)
{
    const sm_vec origin = sm_scale(sensor->position, 1 / voxel);
    const sm_vec x_axis = sm_rotate(sensor->rotation, (sm_vec){1 / voxel, 0, 0});
    const sm_vec y_axis = sm_rotate(sensor->rotation, (sm_vec){0, 1 / voxel, 0});
    const sm_vec z_axis = sm_rotate(sensor->rotation, (sm_vec){0, 0, 1 / voxel});
    const double range = sm_min(scan->max_range / voxel, SM_MAX_RAY);
    sm_box bounds = sm_box_around(origin, 0);
    for (size_t i = 0; i < scan->points.count; i++) {
        const sm_cloud_point point = scan->points.items[i];
        sm_vec ray = sm_add(sm_scale(x_axis, point.x),
                            sm_add(sm_scale(y_axis, point.y), sm_scale(z_axis, point.z)));
        const bool in_range = sm_dot(ray, ray) <= sm_square(range);
        if (!in_range)
            ray = sm_scale(ray, range / sm_norm(ray));
        ends[i] = (ray_end){sm_add(origin, ray), in_range && i < scan->hit_count};
        const sm_cell cell = sm_cell_at(ends[i].at);
        bounds = sm_box_union(bounds, (sm_box){cell, cell});
    }
    return bounds;
}

void sm_scan_insert(sm_sensed *sensed, const sm_scan *scan, const sm_pose *sensor)
{
    const double voxel = sensed->voxels.resolution;
    const size_t count = scan->points.count;
    ray_end *ends = sm_alloc(count, sizeof *ends);
    canvas *seen = canvas_create(find_ends(scan, sensor, voxel, ends));
    const sm_vec corner = sm_cell_corner(sm_block_box(seen->first_block).low);
    const sm_vec origin = sm_sub(sm_scale(sensor->position, 1 / voxel), corner);

    /* Hits claim their blocks first, so that if room runs out it is free space that is lost. */
    for (size_t i = 0; i < count; i++) {
        ends[i].at = sm_sub(ends[i].at, corner);
        if (ends[i].is_hit)
            sighting_at(seen, ends[i].at);
    }
    for (size_t i = scan->masked_count; i < count; i++)
        pass_through(seen, origin, ends[i].at);
    for (size_t i = 0; i < count; i++)
        if (ends[i].is_hit)
            *sighting_at(seen, ends[i].at) = i < scan->masked_count ? 0 : SM_HIT;

    SM_EACH (block, seen->blocks)
        sm_sensed_observe(sensed, block->place, block->sightings);
    canvas_destroy(seen);
    free(ends);
}
