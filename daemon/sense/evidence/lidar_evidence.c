#include "daemon/sense/evidence/lidar_evidence.h"

#include "daemon/sense/bits.h"
#include "daemon/sense/evidence/absence.h"

/* Of a near wall's thousands of returns, some stray by three standard deviations. */
#define DEVIATIONS 4

/* Voxels. A return from the middle of a voxel always marks that voxel. */
#define MOST_NOISE 0.4

/* Metres: a little more than a person is wide. */
#define NEWCOMER_DEPTH 0.6

struct sm_suspect_ray {
    sm_scan_ray *ray;
    bool was_free;
};

typedef struct {
    sm_lidar_evidence *evidence;
    sm_rays *rays;
    sm_sensed *sensed;
    sm_sightings *seen;
    sm_voxel_finder finder;
} insertion;

void sm_lidar_evidence_init(sm_lidar_evidence *evidence, double range_noise)
{
    *evidence = (sm_lidar_evidence){.noise = sm_min(DEVIATIONS * range_noise, MOST_NOISE),
                                    .dust = sm_dust_create()};
}

void sm_lidar_evidence_free(sm_lidar_evidence *evidence)
{
    sm_dust_destroy(evidence->dust);
    sm_shadows_free(&evidence->shadows);
    SM_FREE(evidence->suspects);
    SM_FREE(evidence->suspect_rays);
}

static bool is_skin(const insertion *in, uint32_t block, int slot)
{
    const sm_block_memory *memory = sm_sensed_recall(in->sensed, block);
    return memory && sm_block_slot_bit(&memory->skin, slot);
}

static bool is_firm(insertion *in, sm_cell voxel)
{
    return sm_finder_state(&in->finder, voxel) == SM_OCCUPIED &&
           !is_skin(in, in->finder.number, sm_block_slot(voxel));
}

static void set_skin(insertion *in, uint32_t block, int slot, bool is_set)
{
    sm_bits_put(&sm_sensed_memory(in->sensed, block)->skin, slot, is_set);
}

/* The voxel's block exists. */
static sm_spot *add_return(insertion *in, sm_vec at)
{
    const sm_cell voxel = sm_cell_at(at);
    const int slot = sm_block_slot(voxel);
    const uint32_t block = sm_finder_find(&in->finder, voxel);
    sm_spot *spot = sm_sensed_spot(in->sensed, block, slot);
    sm_sighting *sighting = sm_sightings_edit(in->seen, block);
    sm_absence_refute(spot);
    sm_spot_add_return(spot, sm_sub(at, sm_cell_corner(voxel)));
    sm_bits_put(&sighting->hit, slot, true);
    sm_bits_put(&sighting->sheltered, slot, true);
    return spot;
}

/* A voxel in front of a wall has open space round it, along the wall: on both sides one way, and on
 * one at least the other way, in a corner. One that lies in the wall, beside the other, has the
 * wall on both sides, or unknown rock on one. */
static bool lies_in_front(insertion *in, sm_cell voxel, sm_cell wall)
{
    const sm_cell sides[] = {
        {voxel.x == wall.x, 0, 0}, {0, voxel.y == wall.y, 0}, {0, 0, voxel.z == wall.z}};
    bool has_open_way = false;
    for (size_t i = 0; i < SM_COUNT(sides); i++) {
        if (sm_cell_equal(sides[i], (sm_cell){0, 0, 0}))
            continue;
        const sm_cell pair[] = {sm_cell_add(voxel, sides[i]), sm_cell_sub(voxel, sides[i])};
        int firm = 0;
        for (int k = 0; k < 2; k++) {
            const sm_voxel_state state = sm_finder_state(&in->finder, pair[k]);
            firm += state == SM_OCCUPIED && !is_skin(in, in->finder.number, sm_block_slot(pair[k]));
            if (state == SM_UNKNOWN || firm == 2)
                return false;
        }
        has_open_way |= firm == 0;
    }
    return has_open_way;
}

/* Looks along the ray, from its end by `span`, for a point in a firm voxel that it lies before. */
static bool find_firm(insertion *in, sm_vec end, sm_vec span, sm_vec *found)
{
    enum {
        STEPS = 4
    };
    sm_cell last = sm_cell_at(end);
    if (sm_cell_equal(last, sm_cell_at(sm_add(end, span))))
        return false;
    for (int step = 1; step <= STEPS; step++) {
        *found = sm_add(end, sm_scale(span, (double)step / STEPS));
        const sm_cell voxel = sm_cell_at(*found);
        if (!sm_cell_equal(voxel, last) && is_firm(in, voxel))
            return lies_in_front(in, sm_cell_at(end), voxel);
        last = voxel;
    }
    return false;
}

/* Whether the return could have come from the voxel behind its own. */
static bool is_shallow(insertion *in, const sm_scan_ray *ray, sm_vec noise)
{
    const sm_cell behind = sm_cell_at(sm_add(ray->end, noise));
    return !sm_cell_equal(behind, sm_cell_at(ray->end)) &&
           sm_finder_state(&in->finder, behind) != SM_FREE;
}

/* Range noise puts half of a wall's returns in front of it. Were those to mark their own voxels,
 * every wall near a face would grow by a whole voxel, so they count for the wall. False if nothing
 * on the map explains the return. */
static bool explain(insertion *in, sm_scan_ray *ray, uint32_t block)
{
    const sm_cell voxel = sm_cell_at(ray->end);
    const int slot = sm_block_slot(voxel);
    const sm_vec noise = sm_scale(sm_ray_direction(in->rays, ray), in->evidence->noise);
    const bool is_occupied = sm_block_slot_bit(&sm_sensed_block(in->sensed, block)->occupied, slot);
    const bool is_thin = is_occupied && is_skin(in, block, slot);
    sm_vec wall;
    if (find_firm(in, ray->end, noise, &wall)) {
        if (is_occupied && !is_thin) {
            /* It speaks for neither: were it to hold this voxel, nothing by a wall could leave. */
            sm_bits_put(&sm_sightings_edit(in->seen, block)->hit, slot, true);
            return true;
        }
        if (is_thin)
            sm_sensed_set(in->sensed, block, slot, SM_FREE);
        ray->clears_to_end = true;
        add_return(in, wall);
    } else if (is_occupied) {
        if (is_thin && !is_shallow(in, ray, noise))
            set_skin(in, block, slot, false);
        if (add_return(in, ray->end)->is_newcomer)
            sm_shadows_cast(&in->evidence->shadows, in->rays, ray);
    } else if (find_firm(in, ray->end, sm_scale(noise, -1), &wall)) {
        add_return(in, wall);
    } else {
        return false;
    }
    return true;
}

/* Returns claim their blocks here, so that if the map fills up it is free space that is lost. */
static void sort_returns(insertion *in)
{
    in->evidence->suspect_rays.count = 0;
    SM_EACH (ray, in->rays->rays) {
        if (ray->kind != SM_RAY_RETURN && ray->kind != SM_RAY_MASKED)
            continue;
        const sm_cell voxel = sm_cell_at(ray->end);
        const uint32_t block = sm_finder_make(&in->finder, voxel);
        if (block == SM_NONE)
            continue;
        if (ray->kind == SM_RAY_MASKED)
            sm_bits_put(&sm_sightings_edit(in->seen, block)->sheltered, sm_block_slot(voxel), true);
        else if (!explain(in, ray, block))
            SM_PUSH(in->evidence->suspect_rays,
                    (struct sm_suspect_ray){
                        ray, sm_block_bit(&sm_sensed_block(in->sensed, block)->free, voxel)});
    }
}

static void free_passed(insertion *in)
{
    for (size_t i = 0; i < in->seen->blocks.ids.count; i++) {
        const uint32_t number = in->seen->blocks.ids.items[i];
        sm_voxel_block block = *sm_sensed_block(in->sensed, number);
        sm_block_bits freed = in->seen->sightings.items[i].passed;
        sm_bits_remove(&freed, &in->seen->sightings.items[i].sheltered);
        sm_bits_remove(&freed, &block.occupied);
        sm_bits_add(&block.free, &freed);
        sm_sensed_store(in->sensed, number, &block, &freed);
    }
}

static bool is_known_free(insertion *in, sm_cell voxel)
{
    if (sm_finder_state(&in->finder, voxel) != SM_FREE)
        return false;
    const sm_block_bits *assumed = sm_sensed_assumed(in->sensed, in->finder.number);
    return !assumed || !sm_block_bit(assumed, voxel);
}

static void describe_suspects(insertion *in)
{
    const double voxel = in->sensed->voxels.resolution;
    in->evidence->suspects.count = 0;
    SM_EACH (suspect, in->evidence->suspect_rays) {
        const sm_scan_ray *ray = suspect->ray;
        const sm_vec behind =
            sm_add(ray->end, sm_scale(sm_ray_direction(in->rays, ray), SM_FLOATING_DEPTH / voxel));
        const bool is_afloat =
            is_known_free(in, sm_cell_at(ray->end)) && is_known_free(in, sm_cell_at(behind));
        SM_PUSH(in->evidence->suspects,
                (sm_suspect){sm_scale(ray->end, voxel), ray->length * (float)voxel, is_afloat,
                             ray->is_strong});
    }
}

/* Behind a wall lies unknown rock. Behind a person lies free space, or his own trail. */
static bool stands_free(insertion *in, const sm_scan_ray *ray, sm_vec direction)
{
    const sm_cell behind = sm_cell_at(
        sm_add(ray->end, sm_scale(direction, NEWCOMER_DEPTH / in->sensed->voxels.resolution)));
    const sm_voxel_state state = sm_finder_state(&in->finder, behind);
    if (state != SM_OCCUPIED)
        return state == SM_FREE;
    const sm_spot *spot = sm_spots_find(&sm_sensed_memory(in->sensed, in->finder.number)->spots,
                                        sm_block_slot(behind));
    return spot && spot->is_newcomer;
}

/* False if it is dust. */
static bool admit(insertion *in, const struct sm_suspect_ray *from, const sm_suspect *suspect)
{
    const sm_scan_ray *ray = from->ray;
    const sm_vec direction = sm_ray_direction(in->rays, ray);
    const sm_cell voxel = sm_cell_at(ray->end);
    const int slot = sm_block_slot(voxel);
    const bool is_first = sm_finder_state(&in->finder, voxel) != SM_OCCUPIED;
    const uint32_t block = in->finder.number;
    if (is_first && !sm_dust_is_thing(in->evidence->dust, suspect))
        return false;
    const bool is_thin = is_shallow(in, ray, sm_scale(direction, in->evidence->noise));
    if (is_first || !is_thin)
        set_skin(in, block, slot, is_thin);
    if (is_first) {
        sm_sensed_set(in->sensed, block, slot, SM_OCCUPIED);
        sm_sensed_spot(in->sensed, block, slot)->returns = 0;
    }
    sm_spot *spot = add_return(in, ray->end);
    /* What stands where space was free has moved there, and will most likely move on. */
    if (is_first) {
        spot->is_broad = from->was_free && sm_dust_is_broad(in->evidence->dust, suspect, direction);
        spot->is_newcomer = from->was_free && stands_free(in, ray, direction);
    }
    if (spot->is_newcomer)
        sm_shadows_cast(&in->evidence->shadows, in->rays, ray);
    return true;
}

size_t sm_lidar_evidence_insert(sm_lidar_evidence *evidence, sm_rays *rays, sm_sensed *sensed,
                                sm_sightings *seen)
{
    insertion in = {evidence, rays, sensed, seen, {.sensed = sensed}};
    sort_returns(&in);
    sm_absence absence = {sensed, seen, rays, evidence->noise};
    sm_trace_rays(rays, evidence->noise / 2, &(sm_crossing_listener){sm_absence_weigh, &absence},
                  sensed, seen);
    free_passed(&in);
    describe_suspects(&in);
    sm_dust_measure(evidence->dust, &evidence->suspects, rays, sensed->voxels.resolution);
    size_t specks = 0;
    for (size_t i = 0; i < evidence->suspects.count; i++)
        if (!admit(&in, &evidence->suspect_rays.items[i], &evidence->suspects.items[i])) {
            evidence->suspect_rays.items[i].ray->kind = SM_RAY_SPECK;
            specks++;
        }
    sm_shadows_settle(&evidence->shadows, seen, sensed);
    return specks;
}
