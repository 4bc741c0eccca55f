#include "daemon/sense/evidence/tracer.h"

#include "daemon/sense/bits.h"

enum {
    /* 64 MB. A lidar fills a few thousand; a scan that fills more is traced in several goes. */
    MOST_PAGES = 1 << 14,
    /* A voxel's byte. The tally stands between these. */
    PASSED = 1,
    WATCHED = 0x80,
    OCCUPIED = 0x40,
};

/* A byte for each voxel of a block, since bytes are quicker to mark than bits. */
typedef struct {
    uint8_t voxels[SM_BLOCK_VOXELS];
    sm_cell place;
    uint32_t number; /* SM_NONE if the block is new */
    size_t index;    /* in the directory */
} page;

/* Coordinates are in voxels from the corner of a box of blocks round the scan. */
typedef struct {
    sm_cell first_block, blocks_across;
    /* A voxel's address is the sum of one entry for each axis: its block's place in `directory`
     * above bit 12, and its slot below. */
    uint64_t *address_parts[3];
    page **directory;
    SM_ARRAY(page *) pages;
    const sm_scan_ray *ray;
    const sm_crossing_listener *listener;
    sm_sensed *sensed;
    sm_sightings *seen;
} canvas;

static void span_box(canvas *on, sm_box voxels)
{
    const sm_box places = sm_box_coarsen(sm_box_widen(voxels, 1), SM_BLOCK_SHIFT);
    on->first_block = places.low;
    on->blocks_across = sm_cell_add(sm_cell_sub(places.high, places.low), (sm_cell){1, 1, 1});
    const int32_t across[3] = {on->blocks_across.x, on->blocks_across.y, on->blocks_across.z};
    uint64_t stride = 1;
    for (int axis = 0; axis < 3; axis++) {
        const uint64_t side = (uint64_t)across[axis] * SM_BLOCK_SIDE;
        on->address_parts[axis] = sm_alloc(side, sizeof(uint64_t));
        for (uint64_t i = 0; i < side; i++)
            on->address_parts[axis][i] = (i >> 4) * stride << 12 | (i & 15) << 4 * axis;
        stride *= (uint64_t)across[axis];
    }
    on->directory = sm_alloc(stride, sizeof(page *));
}

__attribute__((cold, noinline)) static page *open_page(canvas *on, size_t index)
{
    const size_t x = (size_t)on->blocks_across.x;
    const size_t y = (size_t)on->blocks_across.y;
    page *opened = SM_NEW(page);
    opened->index = index;
    opened->place = sm_cell_add(
        on->first_block, (sm_cell){(int)(index % x), (int)(index / x % y), (int)(index / x / y)});
    opened->number = sm_cell_set_find(&on->sensed->voxels.places, opened->place);
    if (opened->number != SM_NONE) {
        sm_block_bits watched = sm_sensed_block(on->sensed, opened->number)->occupied;
        const sm_sighting *sighting = sm_sightings_find(on->seen, opened->number);
        if (sighting)
            sm_bits_remove(&watched, &sighting->sheltered);
        SM_EACH_BIT (slot, &watched)
            opened->voxels[slot] = on->listener ? OCCUPIED | WATCHED : OCCUPIED;
    }
    SM_PUSH(on->pages, opened);
    return on->directory[index] = opened;
}

/* Gathers the lowest bits of 16 bytes: the product's top byte sums each in its own place. */
static uint16_t pack_row(const uint8_t *flags)
{
    uint64_t halves[2];
    memcpy(halves, flags, sizeof halves);
    const uint64_t lowest = 0x0101010101010101ULL;
    const uint64_t places = 0x0102040810204080ULL;
    return (uint16_t)((halves[0] & lowest) * places >> 56 | ((halves[1] & lowest) * places >> 56)
                                                                << 8);
}

static void close_pages(canvas *on)
{
    SM_EACH (open, on->pages) {
        sm_block_bits passed;
        for (int row = 0; row < SM_BLOCK_ROWS; row++)
            passed.rows[row] = pack_row((*open)->voxels + row * SM_BLOCK_SIDE);
        const uint32_t number =
            sm_bits_any(&passed) ? sm_sensed_number(on->sensed, (*open)->place) : SM_NONE;
        if (number != SM_NONE)
            sm_bits_add(&sm_sightings_edit(on->seen, number)->passed, &passed);
        on->directory[(*open)->index] = NULL;
        free(*open);
    }
    on->pages.count = 0;
}

static inline page *page_at(canvas *on, page *const *directory, uint64_t address)
{
    page *found = directory[address >> 12];
    return found ? found : open_page(on, address >> 12);
}

static uint64_t address_of(const canvas *on, sm_vec at)
{
    uint64_t *const *parts = on->address_parts;
    return parts[0][(int)at.x] + parts[1][(int)at.y] + parts[2][(int)at.z];
}

__attribute__((noinline)) static void report(const canvas *on, page *block, int slot)
{
    const int tally = on->listener->crossed(on->listener->context, block->number, slot, on->ray,
                                            block->voxels[slot] >> 1 & SM_TALLY_FULL);
    block->voxels[slot] =
        (uint8_t)((tally < SM_TALLY_FULL ? WATCHED : 0) | OCCUPIED | tally << 1 | PASSED);
}

static inline void pass(canvas *on, page *const *directory, uint64_t address)
{
    page *block = page_at(on, directory, address);
    uint8_t *voxel = &block->voxels[address & 4095];
    if (__builtin_expect(*voxel & WATCHED, 0))
        report(on, block, (int)(address & 4095));
    else
        *voxel |= PASSED;
}

/* Every voxel but the first is entered through a face. At the faces across one axis the other two
 * coordinates advance evenly, so unlike the usual walk from voxel to voxel no step waits for a
 * comparison in the step before. */
static inline void cross_faces(canvas *on, const double from[3], const double to[3], int axis)
{
    const int first = (int)from[axis];
    const int last = (int)to[axis];
    if (first == last)
        return;
    const int way = last > first ? 1 : -1;
    const double per_face = 1 / fabs(to[axis] - from[axis]);
    const double to_face = way > 0 ? first + 1 - from[axis] : from[axis] - first;
    const uint64_t *parts[2];
    int64_t at[2];
    int64_t step[2];
    for (int i = 0; i < 2; i++) {
        const int other = (axis + 1 + i) % 3;
        const double change = to[other] - from[other];
        /* Through an edge or a corner, the voxel entered is the one ahead on every axis. */
        const double ahead = change == 0 ? 0 : copysign(0x1p-21, change);
        parts[i] = on->address_parts[other];
        /* Fixed point. A span below 1 crosses one face, and needs no step. */
        at[i] = (int64_t)((from[other] + change * to_face * per_face + ahead) * 0x1p32);
        step[i] = (int64_t)(change * sm_min(per_face, 1) * 0x1p32);
    }
    const uint64_t *along = on->address_parts[axis];
    page *const *directory = on->directory;
    for (ptrdiff_t voxel = first; voxel != last; at[0] += step[0], at[1] += step[1]) {
        voxel += way;
        pass(on, directory, along[voxel] + parts[0][at[0] >> 32] + parts[1][at[1] >> 32]);
    }
}

static void trace(canvas *on, sm_vec origin, sm_vec end, double noise)
{
    const sm_scan_ray *ray = on->ray;
    const bool is_open = ray->kind == SM_RAY_OPEN;
    const bool is_whole = is_open || ray->clears_to_end;
    const sm_vec stop = is_whole ? end : sm_lerp(end, origin, sm_min(noise / ray->length, 1));
    const double from[3] = {origin.x, origin.y, origin.z};
    const double to[3] = {stop.x, stop.y, stop.z};
    const uint64_t end_address = address_of(on, end);
    uint8_t *last = &page_at(on, on->directory, end_address)->voxels[end_address & 4095];
    const bool keeps_mark = *last & PASSED || ray->clears_to_end || (is_open && *last & OCCUPIED);
    pass(on, on->directory, address_of(on, origin));
    cross_faces(on, from, to, 0);
    cross_faces(on, from, to, 1);
    cross_faces(on, from, to, 2);
    *last &= keeps_mark ? UINT8_MAX : (uint8_t)~PASSED;
}

void sm_trace_rays(const sm_rays *rays, double noise, const sm_crossing_listener *listener,
                   sm_sensed *sensed, sm_sightings *seen)
{
    canvas on = {.listener = listener, .sensed = sensed, .seen = seen};
    span_box(&on, rays->bounds);
    const sm_vec corner = sm_cell_corner(sm_block_box(on.first_block).low);
    SM_EACH (ray, rays->rays) {
        if (on.pages.count >= MOST_PAGES)
            close_pages(&on);
        on.ray = ray;
        if (ray->kind != SM_RAY_MASKED)
            trace(&on, sm_sub(sm_ray_origin(rays, ray), corner), sm_sub(ray->end, corner), noise);
    }
    close_pages(&on);
    SM_FREE(on.pages);
    for (int axis = 0; axis < 3; axis++)
        free(on.address_parts[axis]);
    free(on.directory);
}
