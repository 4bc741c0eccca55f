#include "daemon/sense/history/witness.h"

#include "daemon/sense/bits.h"

enum {
    /* What a scan takes from the score of a voxel that it meets. Its returns give as much back if
     * they are LEAST_SHARE of the rays there. */
    SCAN = 128,
    /* A thing that has just come must not be outvoted by the time before. */
    LOWEST_SCORE = -32 * SCAN,
    CERTAIN = 100 * SCAN,
    /* Voxels. Few rays cross a voxel beyond this, so one return is a large share of them. */
    NEAR = 32,
    FURTHEST = 128,
};

/* A cable of 2 cm stops a tenth of the rays through its voxel, and thick dust under a hundredth. */
#define LEAST_SHARE 0.01

/* Metres, within which propellers raise dust. */
#define WASH 5.0

struct sm_block_witness {
    uint32_t scan;         /* the last with a return here */
    sm_block_bits before;  /* occupied before that scan */
    sm_block_bits struck;  /* by a return, since they were occupied */
    sm_block_bits certain; /* the submap itself found them, or has seen enough of them */
    int16_t scores[SM_BLOCK_VOXELS];
};

static sm_block_witness *find(const sm_witness *witness, uint32_t number)
{
    return sm_id_set_has(&witness->blocks, number)
               ? witness->witnesses.items[sm_id_set_place(&witness->blocks, number)]
               : NULL;
}

static sm_block_witness *make(sm_witness *witness, uint32_t number, const sm_sightings *kept)
{
    if (!sm_id_set_add(&witness->blocks, number))
        return find(witness, number);
    sm_block_witness *block = SM_NEW(sm_block_witness);
    const sm_sighting *from_afar = sm_sightings_find(kept, number);
    if (from_afar)
        block->certain = from_afar->hit;
    SM_PUSH(witness->witnesses, block);
    return block;
}

static void score_returns(sm_block_witness *block, int slot, double worth, uint32_t count,
                          bool may_be_dust)
{
    /* A few metres out, one speck would outweigh many scans. */
    const bool is_first = !sm_block_slot_bit(&block->struck, slot);
    sm_bits_put(&block->struck, slot, true);
    const double score = block->scores[slot] + worth * (count - (is_first & may_be_dust));
    sm_bits_put(&block->certain, slot, score >= CERTAIN);
    block->scores[slot] = (int16_t)sm_floor(sm_min(score, CERTAIN) + 0.5);
}

void sm_witness_returns(sm_witness *witness, const sm_bundles *bundles, const sm_sightings *kept,
                        const sm_sensed *sensed)
{
    const sm_rays *rays = bundles->rays;
    const double wash = WASH / sensed->voxels.resolution;
    const double reach = sm_min(sm_max(wash, NEAR), FURTHEST);
    /* A ray's share of those that cross a voxel grows with the square of the range. */
    const double worth = SCAN / LEAST_SHARE / rays->rays_per_steradian;
    const sm_vec sensor = sm_rays_place(rays, rays->origins[0]);
    witness->near = sm_box_coarsen(sm_box_around(sensor, reach), SM_BLOCK_SHIFT);
    witness->scan++;
    SM_EACH (sheaf, bundles->sheaves) {
        if (sheaf->kind != SM_RAY_RETURN || !sm_box_holds(witness->near, sheaf->place))
            continue;
        const uint32_t number = sm_cell_set_find(&sensed->voxels.places, sheaf->place);
        if (number == SM_NONE)
            continue;
        sm_block_witness *block = make(witness, number, kept);
        block->scan = witness->scan;
        block->before = sm_sensed_block(sensed, number)->occupied;
        sm_block_bits doubted = block->before;
        sm_bits_remove(&doubted, &block->certain);
        SM_EACH_BUNDLE (bundle, bundles, sheaf) {
            if (!sm_block_slot_bit(&doubted, bundle->slot))
                continue;
            const double range_squared = sm_distance_squared(
                sm_cell_centre(sm_block_voxel(sheaf->place, bundle->slot)), sensor);
            score_returns(block, bundle->slot, range_squared * worth, bundle->count,
                          range_squared < sm_square(wash));
        }
    }
}

static void score_passes(sm_block_witness *block, sm_block_bits met)
{
    sm_bits_remove(&met, &block->certain);
    SM_EACH_BIT (slot, &met)
        block->scores[slot] = (int16_t)sm_max_int(block->scores[slot] - SCAN, LOWEST_SCORE);
}

void sm_witness_passes(sm_witness *witness, const sm_sightings *seen, const sm_sightings *kept,
                       const sm_sensed *sensed)
{
    for (size_t i = 0; i < seen->blocks.ids.count; i++) {
        const uint32_t number = seen->blocks.ids.items[i];
        const sm_sighting *sighting = &seen->sightings.items[i];
        sm_block_witness *block = find(witness, number);
        if (block) {
            sm_block_bits found = sighting->hit;
            if (block->scan == witness->scan)
                sm_bits_remove(&found, &block->before);
            sm_bits_add(&block->certain, &found);
        }
        if (!sm_box_holds(witness->near, sm_sensed_place(sensed, number)))
            continue;
        sm_block_bits met = sm_sensed_block(sensed, number)->occupied;
        sm_bits_keep(&met, &sighting->passed);
        if (!block && sm_bits_any(&met)) {
            block = make(witness, number, kept);
            sm_bits_add(&block->certain, &sighting->hit);
        }
        if (block)
            score_passes(block, met);
    }
}

void sm_witness_sift(const sm_witness *witness, uint32_t number, sm_block_bits *hits)
{
    const sm_block_witness *block = find(witness, number);
    if (!block)
        return;
    sm_block_bits doubted = *hits;
    sm_bits_remove(&doubted, &block->certain);
    SM_EACH_BIT (slot, &doubted)
        sm_bits_put(hits, slot, block->scores[slot] >= 0);
}

size_t sm_witness_bytes(const sm_witness *witness)
{
    return witness->witnesses.count * sizeof(sm_block_witness);
}

void sm_witness_free(sm_witness *witness)
{
    SM_EACH (block, witness->witnesses)
        free(*block);
    SM_FREE(witness->witnesses);
    sm_id_set_free(&witness->blocks);
}
