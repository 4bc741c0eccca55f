/* Two counting sorts: by block, and then within each block, which fits the nearest cache. */
#include "daemon/sense/evidence/bundles.h"

#include "daemon/sense/bits.h"

enum {
    KINDS = 4,
    /* Blocks share an entry only if they are 16 apart, or 8 in height. */
    RECENT = KINDS * 16 * 16 * 8,
    LOOK_AHEAD = 8, /* rays */
};

typedef struct {
    sm_sheaf sheaf;
    uint32_t bearing;
    uint32_t number; /* in the order in which they were met */
} ranked_sheaf;

/* Where a ray goes in a counting sort. With its rank known, moving it waits for no other ray. */
typedef struct {
    uint32_t bucket, rank;
} seat;

struct sm_bundling {
    sm_int_quad
        recent[RECENT]; /* local blocks, by kind, with the sheaf's number in the last lane */
    uint32_t in_slot[SM_BLOCK_VOXELS]; /* zeroes, between blocks */
    sm_cell_set met;                   /* local blocks, with the kind in x */
    SM_ARRAY(uint32_t) in_sheaf;
    SM_ARRAY(seat) seats;
    SM_ARRAY(ranked_sheaf) ranked;
    sm_scan_rays by_block;
};

__attribute__((noinline)) static uint32_t meet(struct sm_bundling *work, sm_int_quad block,
                                               int kind)
{
    const uint32_t number =
        sm_cell_set_add(&work->met, (sm_cell){block[0] * KINDS + kind, block[1], block[2]});
    SM_EXTEND(work->in_sheaf, work->met.cells.count);
    return number;
}

static void count_by_block(struct sm_bundling *work, const sm_rays *rays)
{
    const size_t count = rays->rays.count;
    memset(work->recent, 0xff, sizeof work->recent);
    sm_cell_set_free(&work->met);
    work->in_sheaf.count = 0;
    SM_RESIZE(work->seats, count);
    seat *restrict seats = work->seats.items;
    const sm_scan_ray *restrict ray = rays->rays.items;
    uint32_t *in_sheaf = work->in_sheaf.items;
    for (size_t i = 0; i < count; i++, ray++) {
        const sm_int_quad block = sm_quad_truncate(sm_ray_local_end(ray)) >> SM_BLOCK_SHIFT;
        const sm_int_quad halves = block + (SM_SHUFFLE(block, 2, 3, 0, 1) << 8);
        sm_int_quad *known =
            &work->recent[(unsigned)(halves[0] + 16 * halves[1]) % (RECENT / KINDS) +
                          ray->kind * (RECENT / KINDS)];
        if (__builtin_expect((sm_bits4(*known == block) & 7) != 7, 0)) {
            *known = block;
            (*known)[3] = (int32_t)meet(work, block, ray->kind);
            in_sheaf = work->in_sheaf.items;
        }
        const uint32_t number = (uint32_t)(*known)[3];
        seats[i] = (seat){number, in_sheaf[number]++};
    }
}

/* Numbers that are near if the directions are. */
static uint32_t bearing_of(sm_vec offset)
{
    const sm_cell cell = sm_cell_at(
        sm_add(sm_scale(offset, 31.9 / sm_max(sm_norm(offset), 1)), (sm_vec){32, 32, 32}));
    uint32_t bearing = 0;
    for (int bit = 5; bit >= 0; bit--)
        bearing = bearing << 3 | (uint32_t)((cell.x >> bit & 1) << 2 | (cell.y >> bit & 1) << 1 |
                                            (cell.z >> bit & 1));
    return bearing;
}

static int by_bearing(const void *a, const void *b)
{
    const ranked_sheaf *one = a;
    const ranked_sheaf *other = b;
    if (one->bearing != other->bearing)
        return one->bearing < other->bearing ? -1 : 1;
    return (one->number > other->number) - (one->number < other->number);
}

/* Until they are tied, the sheaves count rays. */
static void rank_sheaves(struct sm_bundling *work, const sm_rays *rays)
{
    const sm_vec origin = sm_rays_place(rays, rays->origins[0]);
    SM_RESIZE(work->ranked, work->met.cells.count);
    for (uint32_t number = 0; number < work->ranked.count; number++) {
        const sm_cell met = work->met.cells.items[number];
        const sm_cell place =
            sm_cell_add(sm_block_of(rays->corner), (sm_cell){met.x / KINDS, met.y, met.z});
        work->ranked.items[number] =
            (ranked_sheaf){{place, met.x % KINDS, 0, work->in_sheaf.items[number]},
                           bearing_of(sm_sub(sm_block_middle(place), origin)),
                           number};
    }
    SM_SORT(work->ranked, by_bearing);
    uint32_t first = 0;
    SM_EACH (each, work->ranked) {
        work->in_sheaf.items[each->number] = each->sheaf.first = first;
        first += each->sheaf.count;
    }
}

static void sort_by_block(struct sm_bundling *work, sm_rays *rays)
{
    const size_t count = rays->rays.count;
    SM_RESERVE(work->by_block, count + LOOK_AHEAD);
    sm_scan_ray *restrict sorted = work->by_block.items;
    const uint32_t *restrict firsts = work->in_sheaf.items;
    const sm_scan_ray *restrict laid = rays->rays.items;
    const seat *restrict seats = work->seats.items;
    for (size_t i = 0; i < count; i++) {
        sm_scan_ray *place = &sorted[firsts[seats[i].bucket] + seats[i].rank];
        __builtin_prefetch(place + LOOK_AHEAD, 1);
        *place = laid[i];
    }
}

static void tie_sheaf(sm_bundles *bundles, sm_sheaf sheaf, sm_rays *rays)
{
    struct sm_bundling *work = bundles->scratch;
    const sm_scan_ray *restrict loose = work->by_block.items + sheaf.first;
    seat *restrict seats = work->seats.items;
    uint32_t *restrict in_slot = work->in_slot;
    sm_block_bits ends = {0};
    for (size_t i = 0; i < sheaf.count; i++) {
        const sm_int_quad voxel = sm_quad_truncate(sm_ray_local_end(&loose[i])) & 15;
        const int row = voxel[2] << 4 | voxel[1];
        const uint32_t slot = (uint32_t)(row << 4 | voxel[0]);
        ends.rows[row] |= (uint16_t)(1U << voxel[0]);
        seats[i] = (seat){slot, in_slot[slot]++};
    }
    SM_RESERVE(bundles->bundles, bundles->bundles.count + SM_BLOCK_VOXELS);
    sm_bundle *const first = bundles->bundles.items + bundles->bundles.count;
    sm_bundle *last = first;
    uint32_t next = sheaf.first;
    SM_EACH_BIT (slot, &ends) {
        *last = (sm_bundle){next, in_slot[slot], (uint16_t)slot, false};
        in_slot[slot] = next;
        next += last++->count;
    }
    sm_scan_ray *restrict tied = rays->rays.items;
    for (size_t i = 0; i < sheaf.count; i++)
        tied[in_slot[seats[i].bucket] + seats[i].rank] = loose[i];
    for (const sm_bundle *bundle = first; bundle < last; bundle++)
        in_slot[bundle->slot] = 0;
    sheaf.first = (uint32_t)bundles->bundles.count;
    sheaf.count = (uint32_t)(last - first);
    bundles->bundles.count += sheaf.count;
    SM_PUSH(bundles->sheaves, sheaf);
}

void sm_bundles_tie(sm_bundles *bundles, sm_rays *rays)
{
    bundles->scratch = bundles->scratch ? bundles->scratch : SM_NEW(struct sm_bundling);
    bundles->rays = rays;
    bundles->bundles.count = bundles->sheaves.count = 0;
    count_by_block(bundles->scratch, rays);
    rank_sheaves(bundles->scratch, rays);
    sort_by_block(bundles->scratch, rays);
    bundles->blocks = SM_EMPTY_BOX;
    for (int instant = 0; instant < rays->instants; instant++) {
        const sm_cell place = sm_block_of(sm_rays_voxel(rays, rays->origins[instant]));
        bundles->blocks = sm_box_union(bundles->blocks, (sm_box){place, place});
    }
    SM_EACH (each, bundles->scratch->ranked) {
        tie_sheaf(bundles, each->sheaf, rays);
        bundles->blocks =
            sm_box_union(bundles->blocks, (sm_box){each->sheaf.place, each->sheaf.place});
    }
}

void sm_sheaf_mark(const sm_bundles *bundles, const sm_sheaf *sheaf, sm_block_bits *bits)
{
    SM_EACH_BUNDLE (bundle, bundles, sheaf)
        sm_bits_put(bits, bundle->slot, true);
}

void sm_bundles_free(sm_bundles *bundles)
{
    struct sm_bundling *work = bundles->scratch;
    if (work) {
        sm_cell_set_free(&work->met);
        SM_FREE(work->in_sheaf);
        SM_FREE(work->seats);
        SM_FREE(work->ranked);
        SM_FREE(work->by_block);
    }
    free(work);
    SM_FREE(bundles->bundles);
    SM_FREE(bundles->sheaves);
}
