#include "daemon/sense/evidence/lidar_evidence.h"

#include "daemon/sense/evidence/insertion.h"

/* Of a near wall's thousands of returns, some stray by three standard deviations. */
#define DEVIATIONS 4

/* Voxels. A return from the middle of a voxel always marks that voxel. */
#define MOST_NOISE 0.4

/* Metres: a little more than a person is wide. */
#define NEWCOMER_DEPTH 0.6

enum {
    LOOK_AHEAD = 6 /* suspects */
};

void sm_lidar_evidence_init(sm_lidar_evidence *evidence, double range_noise, double self_radius)
{
    *evidence = (sm_lidar_evidence){.noise = sm_min(DEVIATIONS * range_noise, MOST_NOISE),
                                    .body_core = self_radius / 2,
                                    .dust = sm_dust_create(),
                                    .blocks = SM_NEW(sm_block_cache)};
}

void sm_lidar_evidence_free(sm_lidar_evidence *evidence)
{
    sm_dust_destroy(evidence->dust);
    sm_shadows_free(&evidence->shadows);
    free(evidence->blocks);
    sm_steady_free(&evidence->steady);
    SM_FREE(evidence->suspects);
    SM_FREE(evidence->suspect_rays);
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
    if (state_of(in, voxel) != SM_FREE)
        return false;
    const sm_block_bits *assumed = find(in, voxel)->block->assumed;
    return !assumed || !sm_block_bit(assumed, voxel);
}

static void describe_suspects(insertion *in)
{
    const double voxel = in->sensed->voxels.resolution;
    in->evidence->suspects.count = 0;
    SM_EACH (suspect, in->evidence->suspect_rays) {
        const sm_scan_ray *ray = &suspect->ray;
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
    const sm_voxel_state state = state_of(in, behind);
    if (state != SM_OCCUPIED)
        return state == SM_FREE;
    const sm_spot *spot = sm_spots_find(
        &sm_sensed_memory(in->sensed, find(in, behind)->number)->spots, sm_block_slot(behind));
    return spot && spot->is_newcomer;
}

/* False if it is dust. */
static bool admit(insertion *in, const struct sm_suspect_ray *from, const sm_suspect *suspect)
{
    const sm_scan_ray *ray = &from->ray;
    const sm_cell voxel = sm_cell_at(ray->end);
    if (sm_block_bit(&steady_block(in, find(in, voxel))->hit, voxel))
        return true;
    const sm_vec direction = sm_ray_direction(in->rays, ray);
    const int slot = sm_block_slot(voxel);
    const bool is_first = state_of(in, voxel) != SM_OCCUPIED;
    const uint32_t block = find(in, voxel)->number;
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
    else if (!is_thin)
        settle(in, voxel);
    return true;
}

size_t sm_lidar_evidence_insert(sm_lidar_evidence *evidence, sm_rays *rays, sm_sensed *sensed,
                                sm_sightings *seen)
{
    insertion in = {evidence, rays, sensed, seen};
    memset(evidence->blocks, 0, sizeof *evidence->blocks);
    sm_walls_sort_returns(&in);
    sm_absence absence = {sensed, seen, rays, evidence->noise, evidence->body_core};
    sm_trace_rays(rays, evidence->noise / 2, &(sm_crossing_listener){sm_absence_weigh, &absence},
                  sensed, seen);
    memset(evidence->blocks, 0, sizeof *evidence->blocks); /* the rays have made blocks */
    free_passed(&in);
    describe_suspects(&in);
    sm_dust_measure(evidence->dust, &evidence->suspects, rays, sensed->voxels.resolution);
    size_t specks = 0;
    for (size_t i = 0; i < evidence->suspects.count; i++) {
        const struct sm_suspect_ray *from = &evidence->suspect_rays.items[i];
        if (i + LOOK_AHEAD < evidence->suspects.count)
            prefetch_spot(&in, sm_cell_at(from[LOOK_AHEAD].ray.end));
        if (!admit(&in, from, &evidence->suspects.items[i])) {
            rays->rays.items[from->index].kind = SM_RAY_SPECK;
            specks++;
        }
    }
    sm_shadows_settle(&evidence->shadows, seen, sensed);
    return specks;
}
