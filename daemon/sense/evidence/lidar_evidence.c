#include "daemon/sense/evidence/lidar_evidence.h"

#include "daemon/sense/evidence/insertion.h"

/* Of a near wall's thousands of returns, some stray by three standard deviations. */
#define DEVIATIONS 4

/* Voxels. A return from the middle of a voxel always marks that voxel. */
#define MOST_NOISE 0.4

/* Metres: a little more than a person is wide. */
#define NEWCOMER_DEPTH 0.6

enum {
    LOOK_AHEAD = 6 /* voxels */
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
    SM_FREE(evidence->untrusted);
    SM_FREE(evidence->suspects);
    SM_FREE(evidence->suspect_rays);
    SM_FREE(evidence->suspect_voxels);
    SM_FREE(evidence->doubts);
}

static void free_passed(insertion *in)
{
    for (size_t i = 0; i < in->seen->blocks.ids.count; i++) {
        const uint32_t number = in->seen->blocks.ids.items[i];
        const sm_sighting *sighting = &in->seen->sightings.items[i];
        const sm_voxel_block *before = sm_sensed_block(in->sensed, number);
        sm_voxel_block after;
        sm_block_bits freed;
        for (int row = 0; row < SM_BLOCK_ROWS; row++) {
            freed.rows[row] = sighting->passed.rows[row] & ~sighting->sheltered.rows[row] &
                              ~before->occupied.rows[row];
            after.free.rows[row] = before->free.rows[row] | freed.rows[row];
            after.occupied.rows[row] = before->occupied.rows[row];
        }
        sm_sensed_store(in->sensed, number, &after, &freed);
    }
}

static inline bool is_known_free(insertion *in, sm_cell voxel)
{
    const sm_warm_block *block = find(in, voxel)->block;
    if (!block || (block->assumed && sm_block_bit(block->assumed, voxel)))
        return false;
    return sm_block_bit(&block->voxels.free, voxel);
}

static sm_cell voxel_behind(const insertion *in, const sm_beam *beam, double metres)
{
    const float depth = (float)(metres / in->sensed->voxels.resolution);
    return sm_rays_voxel(in->rays, beam->end + beam->direction * depth);
}

static void describe_suspects(insertion *in)
{
    const float voxel = (float)in->sensed->voxels.resolution;
    SM_RESIZE(in->evidence->suspects, in->evidence->suspect_rays.count);
    SM_EACH (group, in->evidence->suspect_voxels) {
        const bool is_free = is_known_free(in, group->voxel);
        for (uint32_t i = group->first; i < group->first + group->count; i++) {
            const struct sm_suspect_ray *ray = &in->evidence->suspect_rays.items[i];
            const bool is_afloat =
                is_free && is_known_free(in, voxel_behind(in, &ray->beam, SM_FLOATING_DEPTH));
            const sm_quad at = (ray->beam.end - in->rays->origins[0]) * voxel;
            in->evidence->suspects.items[i] = (sm_suspect){
                at[0], at[1], at[2], is_afloat, ray->is_strong, ray->beam.length * voxel};
        }
    }
}

/* Behind a wall lies unknown rock. Behind a person lies free space, or his own trail. */
static bool stands_free(insertion *in, const sm_beam *beam)
{
    const sm_cell behind = voxel_behind(in, beam, NEWCOMER_DEPTH);
    const sm_voxel_state state = state_of(in, behind);
    if (state != SM_OCCUPIED)
        return state == SM_FREE;
    const sm_spot *spot =
        sm_sensed_find_spot(in->sensed, find(in, behind)->number, sm_block_slot(behind));
    return spot && spot->is_newcomer;
}

static void admit(insertion *in, const struck_block *block, const struct sm_suspect_voxel *group,
                  uint32_t number)
{
    const sm_suspect *suspect = &in->evidence->suspects.items[number];
    const int slot = sm_block_slot(group->voxel);
    const bool is_first = !sm_block_slot_bit(&block->warm->voxels.occupied, slot);
    const sm_beam beam = in->evidence->suspect_rays.items[number].beam;
    const bool is_thin = in->evidence->suspect_rays.items[number].is_shallow;
    if (is_first || !is_thin)
        sm_bits_put(&block->memory->skin, slot, is_thin);
    if (is_first)
        sm_sensed_set(in->sensed, block->number, slot, SM_OCCUPIED);
    sm_spot *spot = spot_in(block, slot);
    if (is_first)
        spot->returns = spot->alibis = 0;
    add_return(spot, beam.end);
    note_hit(in, block->number, slot);
    /* What stands where space was free has moved there, and will most likely move on. */
    if (is_first) {
        spot->is_broad =
            group->was_free && sm_dust_is_broad(in->evidence->dust, suspect, beam.direction);
        spot->is_newcomer = group->was_free && stands_free(in, &beam);
    }
    if (spot->is_newcomer)
        sm_shadows_cast(&in->evidence->shadows, in->rays, &beam);
    else if (!is_thin)
        sm_bits_put(&block->memory->steady, slot, true);
}

static void prefetch_spot(insertion *in, sm_cell voxel)
{
    sm_spots_prefetch(&sm_sensed_memory(in->sensed, find(in, voxel)->number)->spots,
                      sm_block_slot(voxel));
}

static void admit_suspects(insertion *in)
{
    sm_lidar_evidence *evidence = in->evidence;
    evidence->doubts.count = 0;
    SM_EACH (group, evidence->suspect_voxels) {
        if (group + LOOK_AHEAD <= &SM_LAST(evidence->suspect_voxels))
            prefetch_spot(in, group[LOOK_AHEAD].voxel);
        const struck_block block = open_struck(in, find(in, group->voxel)->number);
        for (uint32_t i = group->first;
             i < group->first + group->count && !sm_block_bit(&block.memory->steady, group->voxel);
             i++) {
            if (sm_block_bit(&block.warm->voxels.occupied, group->voxel) ||
                sm_dust_is_thing(evidence->dust, &evidence->suspects.items[i])) {
                admit(in, &block, group, i);
            } else {
                sm_dust_doubt(evidence->dust, &evidence->suspects.items[i]);
                SM_PUSH(evidence->doubts, (struct sm_doubt){group, i});
            }
        }
    }
}

/* Returns how many of the doubted are dust. */
static size_t admit_cables(insertion *in)
{
    const sm_lidar_evidence *evidence = in->evidence;
    size_t specks = 0;
    SM_EACH (doubt, evidence->doubts) {
        if (sm_dust_is_on_cable(evidence->dust, &evidence->suspects.items[doubt->number])) {
            const struck_block block = open_struck(in, find(in, doubt->group->voxel)->number);
            admit(in, &block, doubt->group, doubt->number);
        } else {
            in->rays->rays.items[evidence->suspect_rays.items[doubt->number].index].kind =
                SM_RAY_SPECK;
            specks++;
        }
    }
    return specks;
}

size_t sm_lidar_evidence_insert(sm_lidar_evidence *evidence, sm_canvas *canvas,
                                const sm_bundles *bundles, sm_sensed *sensed, sm_sightings *seen)
{
    sm_rays *rays = bundles->rays;
    insertion in = {evidence, bundles, rays, sensed, seen};
    memset(evidence->blocks, 0, sizeof *evidence->blocks);
    sm_walls_sort_returns(&in);
    sm_absence absence = {sensed, seen, rays, evidence->noise, evidence->body_core};
    sm_trace_rays(canvas, bundles, &absence, sensed, seen);
    memset(evidence->blocks, 0, sizeof *evidence->blocks); /* the rays have made blocks */
    free_passed(&in);
    describe_suspects(&in);
    sm_dust_measure(evidence->dust, &evidence->suspects, rays, sensed->voxels.resolution);
    admit_suspects(&in);
    const size_t specks = admit_cables(&in);
    sm_shadows_settle(&evidence->shadows, seen, sensed);
    return specks;
}
