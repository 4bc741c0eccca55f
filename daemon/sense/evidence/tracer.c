#include "daemon/sense/evidence/tracer.h"

#include "common/base/heap.h"
#include "daemon/sense/bits.h"

enum {
    /* 64 MB. A lidar fills a few thousand; a scan that fills more is traced in several goes. */
    MOST_PAGES = 1 << 14,
    /* A voxel's byte. The tally stands between these. */
    PASSED = 1,
    WATCHED = 0x80,
    OCCUPIED = 0x40,
    REACHED = 0x20, /* by a ray that ended here, and met nothing on its way */
    /* Of the rays that would be passed over, one in this many is traced, and in each scan another.
     */
    TURNS = 61,
    WINDOW = 512, /* rays */
};

/* Voxels. What a return crosses this near its end is most likely the wall that it ends on. */
#define GRAZE 3.0

/* A byte for each voxel of a block, since bytes are quicker to mark than bits. */
typedef struct {
    uint8_t voxels[SM_BLOCK_VOXELS];
    sm_block_bits contested; /* the ends of rays that met something */
    sm_cell place;
    uint32_t number; /* SM_NONE if the block is new */
    size_t index;    /* in the directory */
} page;

/* Coordinates are in voxels from the corner of a box of blocks round the scan. */
typedef struct {
    sm_cell first_block, blocks_across;
    sm_vec corner;
    /* A voxel's address is the sum of one entry for each axis: its block's place in `directory`
     * above bit 12, and its slot below. */
    uint64_t *address_parts[3];
    page **directory;
    SM_ARRAY(page *) pages;
    const sm_rays *rays;
    double noise;
    const sm_scan_ray *ray;
    bool has_met; /* that ray, a watched voxel */
    const sm_crossing_listener *listener;
    sm_sensed *sensed;
    sm_sightings *seen;
} canvas;

static void span_box(canvas *on, sm_box voxels)
{
    const sm_box places = sm_box_coarsen(sm_box_widen(voxels, 1), SM_BLOCK_SHIFT);
    on->first_block = places.low;
    on->corner = sm_cell_corner(sm_block_box(places.low).low);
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

__attribute__((noinline)) static page *open_page(canvas *on, size_t index)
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
    return __builtin_expect(found != NULL, 1) ? found : open_page(on, address >> 12);
}

static uint64_t address_of(const canvas *on, sm_vec at)
{
    uint64_t *const *parts = on->address_parts;
    return parts[0][(int)at.x] + parts[1][(int)at.y] + parts[2][(int)at.z];
}

__attribute__((noinline)) static void report(canvas *on, page *block, int slot)
{
    const sm_vec met = sm_cell_centre(sm_block_voxel(block->place, slot));
    on->has_met |=
        on->ray->kind == SM_RAY_OPEN || sm_distance_squared(met, on->ray->end) > sm_square(GRAZE);
    const int answer = on->listener->crossed(on->listener->context, block->number, slot, on->ray,
                                             block->voxels[slot] >> 1 & SM_TALLY_FULL);
    const int tally = answer & SM_TALLY_FULL;
    on->has_met |= answer & SM_NOT_A_WALL;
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

/* `last` is the voxel of its end. */
static void trace(canvas *on, sm_vec origin, sm_vec end, uint8_t *last)
{
    const sm_scan_ray *ray = on->ray;
    const bool is_open = ray->kind == SM_RAY_OPEN;
    const bool is_whole = is_open || ray->clears_to_end;
    const sm_vec stop = is_whole ? end : sm_lerp(end, origin, sm_min(on->noise / ray->length, 1));
    const double from[3] = {origin.x, origin.y, origin.z};
    const double to[3] = {stop.x, stop.y, stop.z};
    const bool keeps_mark = *last & PASSED || ray->clears_to_end || (is_open && *last & OCCUPIED);
    on->has_met = false;
    pass(on, on->directory, address_of(on, origin));
    cross_faces(on, from, to, 0);
    cross_faces(on, from, to, 1);
    cross_faces(on, from, to, 2);
    *last &= keeps_mark ? UINT8_MAX : (uint8_t)~PASSED;
}

/* Most rays of a real scan end in the same voxel as another, and run within a voxel of it all the
 * way. To pass one over can only leave space unknown, or occupied, for a little longer. */
static bool is_repeat(const sm_scan_ray *ray, uint8_t last)
{
    const unsigned needed = ray->clears_to_end ? REACHED | PASSED : REACHED;
    return (last & needed) == needed;
}

static inline void follow(canvas *on, const sm_scan_ray *ray, bool has_turn)
{
    if (ray->kind == SM_RAY_MASKED)
        return;
    const sm_vec end = sm_sub(ray->end, on->corner);
    const uint64_t address = address_of(on, end);
    const int slot = (int)(address & 4095);
    page *ending = page_at(on, on->directory, address);
    uint8_t *last = &ending->voxels[slot];
    if (is_repeat(ray, *last) && !has_turn)
        return;
    on->ray = ray;
    trace(on, sm_sub(sm_ray_origin(on->rays, ray), on->corner), end, last);
    if (on->has_met)
        sm_bits_put(&ending->contested, slot, true);
    const bool is_reached = on->listener && !sm_block_slot_bit(&ending->contested, slot);
    *last = (uint8_t)((*last & ~REACHED) | (is_reached ? REACHED : 0));
}

/* In an order that changes with each scan, or a lidar that stands still would always have the same
 * rays passed over. Within a window, so that the rays stay in the cache. Those for which the pages
 * ran out are `left`. */
static void follow_shuffled(canvas *on, sm_ids *left)
{
    const size_t count = on->rays->rays.count;
    const size_t scan = on->rays->scans_laid;
    const size_t padded = (count + WINDOW - 1) / WINDOW * WINDOW;
    for (size_t step = 0; step < padded; step++) {
        const size_t shuffled = step / WINDOW * WINDOW + (step * 181 + scan * 67) % WINDOW;
        const size_t index = scan % 2 ? padded - 1 - shuffled : shuffled;
        const size_t ahead = scan % 2 ? padded - 1 - step - WINDOW : step + WINDOW;
        if (ahead < count)
            __builtin_prefetch(&on->rays->rays.items[ahead]);
        if (index >= count)
            continue;
        if (on->pages.count < MOST_PAGES)
            follow(on, &on->rays->rays.items[index], (index + scan) % TURNS == 0);
        else
            SM_PUSH(*left, (uint32_t)index);
    }
}

/* One of 4,096 bundles, whose numbers are near if their directions are. */
static uint32_t bundle_of(sm_vec direction)
{
    const sm_cell cell = sm_cell_at(sm_add(sm_scale(direction, 7.9), (sm_vec){8, 8, 8}));
    uint32_t bundle = 0;
    for (int bit = 3; bit >= 0; bit--)
        bundle = bundle << 3 | (uint32_t)((cell.x >> bit & 1) << 2 | (cell.y >> bit & 1) << 1 |
                                          (cell.z >> bit & 1));
    return bundle;
}

/* By their directions, so that the rays of each go share their pages. */
static void follow_in_goes(canvas *on, const sm_ids *indices)
{
    sm_heap order = {0};
    SM_EACH (index, *indices)
        sm_heap_push(&order,
                     (float)bundle_of(sm_ray_direction(on->rays, &on->rays->rays.items[*index])),
                     *index);
    while (order.count) {
        if (on->pages.count >= MOST_PAGES)
            close_pages(on);
        follow(on, &on->rays->rays.items[sm_heap_pop(&order)], true);
    }
    SM_FREE(order);
}

void sm_trace_rays(const sm_rays *rays, double noise, const sm_crossing_listener *listener,
                   sm_sensed *sensed, sm_sightings *seen)
{
    canvas on = {
        .rays = rays, .noise = noise, .listener = listener, .sensed = sensed, .seen = seen};
    span_box(&on, rays->bounds);
    sm_ids left = {0};
    follow_shuffled(&on, &left);
    follow_in_goes(&on, &left);
    close_pages(&on);
    SM_FREE(left);
    SM_FREE(on.pages);
    for (int axis = 0; axis < 3; axis++)
        free(on.address_parts[axis]);
    free(on.directory);
}
