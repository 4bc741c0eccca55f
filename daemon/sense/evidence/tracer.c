/* Rays go in batches, through one stage at a time, so that the processor works on several while
 * each waits for its roots, its quotients and its memory. */
#include "daemon/sense/evidence/tracer.h"

#include "daemon/sense/bits.h"
#include "daemon/sense/evidence/course.h"

enum {
    /* 64 MB. A lidar fills a few thousand; a scan that fills more is traced in several goes. */
    MOST_PAGES = 1 << 14,
    /* Of a bundle's rays one in this many is traced, and in each scan another. */
    TURNS = 61,
    BATCH = 64,
    CHUNK = 8, /* voxels that are marked at once */
    /* A ray enters at most the root of three voxels for each that it is long. */
    MOST_VOXELS = 2 * SM_MAX_RAY + CHUNK + SM_LOCATE_SLACK,
};

/* Voxels. What a return crosses this near its end is most likely the wall that it ends on. */
#define GRAZE 3.0F

typedef struct {
    sm_beam beam;
    sm_point_run runs[3];
    const sm_scan_ray *ray;
    const sm_sheaf *sheaf;
    const sm_bundle *bundle;
    bool has_met;
} course;

typedef struct {
    uint32_t byte; /* on the canvas */
    course *by;
} meeting;

typedef struct {
    const sm_sheaf *sheaf;
    const sm_bundle *bundle;
} contested_bundle;

typedef struct {
    sm_canvas *canvas;
    const sm_bundles *bundles;
    const sm_absence *absence;
    course batch[BATCH];
    size_t in_batch;
    SM_ARRAY(meeting) meetings; /* with watched voxels, still to be weighed */
    SM_ARRAY(contested_bundle) contested;
    bool is_following_up;
    uint32_t blocks[MOST_VOXELS], slots[MOST_VOXELS]; /* of the ray at hand */
} tracing;

static void weigh_meetings(tracing *job)
{
    SM_EACH (met, job->meetings) {
        uint8_t *byte = &job->canvas->bytes.items[met->byte];
        if (!(*byte & SM_WATCHED))
            continue;
        const sm_canvas_page *page = sm_canvas_page_of(job->canvas, met->byte);
        const int slot = (int)(met->byte % SM_BLOCK_VOXELS);
        const sm_beam *beam = &met->by->beam;
        const sm_int_quad within = {slot & 15, slot >> 4 & 15, slot >> 8};
        const sm_crossing crossing = {beam, page->corner + sm_quad_from_ints(within), page->number,
                                      slot, *byte >> 1 & SM_TALLY_FULL};
        const int answer = sm_absence_weigh(job->absence, &crossing);
        const int tally = answer & SM_TALLY_FULL;
        const sm_quad to_end = beam->end - crossing.corner - 0.5F;
        met->by->has_met |= (beam->kind == SM_RAY_OPEN) | (answer >= SM_NOT_A_WALL) |
                            (sm_quad_dot(to_end, to_end) > GRAZE * GRAZE);
        *byte = (uint8_t)((tally < SM_TALLY_FULL) * SM_WATCHED | tally << 1 | (*byte & SM_PASSED));
    }
    job->meetings.count = 0;
}

__attribute__((noinline)) static void pass_chunk_with_care(tracing *job, course *ray, size_t first)
{
    sm_canvas *canvas = job->canvas;
    const uint32_t *blocks = job->blocks + first;
    const uint32_t *slots = job->slots + first;
    const uint32_t *directory = canvas->directory;
    uint8_t *bytes = canvas->bytes.items;
    unsigned watched = 0;
    for (int i = 0; i < CHUNK; i++) {
        uint8_t *byte = bytes + directory[blocks[i]] + slots[i];
        watched |= (unsigned)(*byte / SM_WATCHED) << i;
        *byte |= SM_PASSED;
    }
    for (; watched; watched &= watched - 1) {
        const int i = __builtin_ctz(watched);
        const uint32_t byte = sm_canvas_reach(canvas, blocks[i], slots[i]);
        canvas->bytes.items[byte] |= SM_PASSED;
        if (!(canvas->bytes.items[byte] & SM_WATCHED))
            continue;
        SM_PUSH(job->meetings, (meeting){byte, ray});
        const sm_block_memory *memory = sm_canvas_page_of(canvas, byte)->memory;
        if (memory)
            sm_spots_prefetch(&memory->spots, (int)slots[i]);
    }
}

static size_t list_voxels(tracing *job, const course *ray)
{
    const sm_canvas *canvas = job->canvas;
    const sm_int_quad origin = sm_quad_truncate(ray->beam.origin - canvas->corner);
    const sm_cell first = {origin[0], origin[1], origin[2]};
    job->blocks[0] = sm_canvas_index(canvas, sm_block_of(first));
    job->slots[0] = (uint32_t)sm_block_slot(first);
    canvas->kernels->locate(&canvas->grid, ray->runs, job->blocks + 1, job->slots + 1);
    const size_t count = 1 + ray->runs[0].count + ray->runs[1].count + ray->runs[2].count;
    const uint32_t padding = canvas->padding;
    for (size_t i = count; i < count + CHUNK; i++)
        job->blocks[i] = padding;
    return count;
}

static void pass_voxels(tracing *job, course *ray)
{
    const size_t count = list_voxels(job, ray);
    const uint32_t *directory = job->canvas->directory;
    uint8_t *bytes = job->canvas->bytes.items;
    for (size_t first = 0; first < count; first += CHUNK) {
        uint32_t voxels[CHUNK];
        uint8_t all = 0;
        for (int i = 0; i < CHUNK; i++) {
            voxels[i] = directory[job->blocks[first + i]] + job->slots[first + i];
            all |= bytes[voxels[i]];
        }
        if (__builtin_expect(all & SM_WATCHED, 0)) {
            pass_chunk_with_care(job, ray, first);
            bytes = job->canvas->bytes.items;
            continue;
        }
        for (int i = 0; i < CHUNK; i++)
            bytes[voxels[i]] = SM_PASSED;
    }
}

static bool is_occupied(const sm_canvas *canvas, uint32_t byte)
{
    const uint32_t number = sm_canvas_page_of(canvas, byte)->number;
    return number != SM_NONE &&
           sm_block_slot_bit(&sm_sensed_block(canvas->sensed, number)->occupied,
                             (int)(byte % SM_BLOCK_VOXELS));
}

static void follow(tracing *job, course *ray)
{
    sm_canvas *canvas = job->canvas;
    if (canvas->pages.count >= MOST_PAGES) {
        weigh_meetings(job);
        sm_canvas_close_pages(canvas);
    }
    const uint32_t end = sm_canvas_reach(
        canvas, sm_canvas_index(canvas, sm_cell_sub(ray->sheaf->place, canvas->first_block)),
        ray->bundle->slot);
    const bool is_passed = (canvas->bytes.items[end] & SM_PASSED) | ray->bundle->is_cleared |
                           (ray->beam.kind == SM_RAY_OPEN && is_occupied(canvas, end));
    pass_voxels(job, ray);
    canvas->bytes.items[end] = (uint8_t)((canvas->bytes.items[end] & ~SM_PASSED) | is_passed);
}

static void trace_batch(tracing *job)
{
    const sm_canvas *canvas = job->canvas;
    const float noise = job->absence ? (float)job->absence->noise : 0;
    course *const end = job->batch + job->in_batch;
    for (course *each = job->batch; each < end; each++)
        each->beam = sm_ray_beam(job->bundles->rays, each->ray);
    for (course *each = job->batch; each < end; each++) {
        const bool stops_short = (each->beam.kind != SM_RAY_OPEN) & !each->ray->clears_to_end;
        const float length = (float)sm_max(each->beam.length - noise * (float)stops_short, 0);
        sm_course_plot(&canvas->grid, each->beam.origin - canvas->corner,
                       each->beam.direction * length, length, each->runs);
    }
    for (course *each = job->batch; each < end; each++)
        follow(job, each);
    weigh_meetings(job);
    for (const course *each = job->batch; each < end && !job->is_following_up; each++)
        if (each->has_met &&
            (!job->contested.count || SM_LAST(job->contested).bundle != each->bundle))
            SM_PUSH(job->contested, (contested_bundle){each->sheaf, each->bundle});
    job->in_batch = 0;
}

static inline void enlist(tracing *job, const sm_sheaf *sheaf, const sm_bundle *bundle,
                          uint32_t ray)
{
    course *next = &job->batch[job->in_batch++];
    next->ray = &job->bundles->rays->rays.items[bundle->first + ray];
    next->sheaf = sheaf;
    next->bundle = bundle;
    next->has_met = !job->absence;
    __builtin_prefetch(next->ray);
    if (job->in_batch == BATCH)
        trace_batch(job);
}

/* It changes with each scan, or a lidar that stands still would always have the same rays passed
 * over. */
static uint32_t turn_of(const tracing *job, const sm_bundle *bundle)
{
    const uint32_t chance = (job->bundles->rays->scans_laid + bundle->slot) * 0x9e3779b1U >> 16;
    return chance * (bundle->count < TURNS ? bundle->count : TURNS) >> 16;
}

/* The rays of a bundle run within a voxel of each other all the way. To pass one over can only
 * leave space unknown, or occupied, for a little longer. */
static void trace_in_turn(tracing *job)
{
    SM_EACH (sheaf, job->bundles->sheaves) {
        if (sheaf->kind == SM_RAY_MASKED)
            continue;
        SM_EACH_BUNDLE (bundle, job->bundles, sheaf)
            for (uint32_t ray = turn_of(job, bundle); ray < bundle->count; ray += TURNS)
                enlist(job, sheaf, bundle, ray);
    }
    trace_batch(job);
}

static void follow_up(tracing *job)
{
    job->is_following_up = true;
    SM_EACH (each, job->contested) {
        const uint32_t turn = turn_of(job, each->bundle);
        for (uint32_t ray = 0; ray < each->bundle->count; ray++)
            if (ray % TURNS != turn)
                enlist(job, each->sheaf, each->bundle, ray);
    }
    trace_batch(job);
}

void sm_trace_rays(sm_canvas *canvas, const sm_bundles *bundles, const sm_absence *absence,
                   sm_sensed *sensed, sm_sightings *seen)
{
    tracing *job = SM_NEW(tracing);
    job->canvas = canvas;
    job->bundles = bundles;
    job->absence = absence;
    sm_canvas_begin(canvas, bundles, absence != NULL, sensed, seen);
    trace_in_turn(job);
    follow_up(job);
    sm_canvas_end(canvas);
    SM_FREE(job->meetings);
    SM_FREE(job->contested);
    free(job);
}
