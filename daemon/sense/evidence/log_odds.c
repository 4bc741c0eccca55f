#include "daemon/sense/evidence/log_odds.h"

#include "daemon/sense/bits.h"

enum {
    NO_BELIEF = INT8_MIN,
    BARELY_FREE = -1,
};

typedef struct {
    int16_t hit, miss, least, most;
} model_steps;

static int16_t log_odds(double probability)
{
    const double steps = 32 * log(probability / (1 - probability));
    return (int16_t)copysign(sm_min(sm_max(round(fabs(steps)), 1), INT8_MAX), steps);
}

/* Voxels that something other than a scan has changed become as certain as the model allows. */
static sm_beliefs *beliefs_of(model_steps model, sm_sensed *sensed, uint32_t number)
{
    sm_block_memory *memory = sm_sensed_memory(sensed, number);
    if (!memory->beliefs) {
        memory->beliefs = SM_NEW(sm_beliefs);
        memset(memory->beliefs->steps, NO_BELIEF, SM_BLOCK_VOXELS);
    }
    sm_beliefs *beliefs = memory->beliefs;
    const sm_voxel_block *block = sm_sensed_block(sensed, number);
    sm_block_bits differing;
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        differing.rows[row] = (beliefs->voxels.free.rows[row] ^ block->free.rows[row]) |
                              (beliefs->voxels.occupied.rows[row] ^ block->occupied.rows[row]);
    SM_EACH_BIT (slot, &differing) {
        const int if_free = sm_block_slot_bit(&memory->weak, slot) ? BARELY_FREE : model.least;
        const int if_solid = sm_block_slot_bit(&block->occupied, slot) ? model.most : NO_BELIEF;
        beliefs->steps[slot] = (int8_t)(sm_block_slot_bit(&block->free, slot) ? if_free : if_solid);
    }
    memory->weak = (sm_block_bits){0};
    return beliefs;
}

/* Selections only, in narrow types, so that the compiler makes vector code of it. */
static void weigh_row(model_steps model, uint16_t hit, uint16_t seen, int8_t *restrict steps,
                      uint16_t *free_row, uint16_t *occupied_row)
{
    static const uint16_t bits[SM_BLOCK_SIDE] = {1,   2,   4,    8,    16,   32,   64,    128,
                                                 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    uint16_t known = 0;
    uint16_t occupied = 0;
    for (int x = 0; x < SM_BLOCK_SIDE; x++) {
        const int16_t old = (int16_t)steps[x];
        int16_t sum =
            (int16_t)((old == NO_BELIEF ? 0 : old) + (hit & bits[x] ? model.hit : model.miss));
        sum = (int16_t)(sum < model.least ? model.least : sum);
        sum = (int16_t)(sum > model.most ? model.most : sum);
        const int16_t belief = (int16_t)(seen & bits[x] ? sum : old);
        steps[x] = (int8_t)belief;
        known |= belief != NO_BELIEF ? bits[x] : 0;
        occupied |= belief >= 0 ? bits[x] : 0;
    }
    *free_row = known & (uint16_t)~occupied;
    *occupied_row = occupied;
}

static void weigh_block(model_steps model, sm_sensed *sensed, uint32_t number,
                        sm_sighting *sighting)
{
    sm_beliefs *beliefs = beliefs_of(model, sensed, number);
    sm_voxel_block *block = &beliefs->voxels;
    sm_block_bits seen = sighting->passed;
    sm_bits_remove(&seen, &sighting->sheltered);
    sm_bits_add(&seen, &sighting->hit);
    *block = *sm_sensed_block(sensed, number);
    sighting->gone = block->occupied;
    for (int row = 0; row < SM_BLOCK_ROWS; row++)
        if (seen.rows[row])
            weigh_row(model, sighting->hit.rows[row], seen.rows[row],
                      beliefs->steps + row * SM_BLOCK_SIDE, &block->free.rows[row],
                      &block->occupied.rows[row]);
    sm_bits_keep(&sighting->gone, &block->free);
    sm_sensed_store(sensed, number, block, &seen);
}

static void mark_ends(const sm_bundles *bundles, const sm_sheaf *sheaf, sm_sensed *sensed,
                      sm_sightings *seen)
{
    const uint32_t number = sm_sensed_number(sensed, sheaf->place);
    if (number == SM_NONE)
        return;
    sm_sighting *sighting = sm_sightings_edit(seen, number);
    if (sheaf->kind == SM_RAY_MASKED) {
        sm_sheaf_mark(bundles, sheaf, &sighting->sheltered);
        return;
    }
    sm_sheaf_mark(bundles, sheaf, &sighting->hit);
    /* A correction needs to know where in the voxel they were. */
    SM_EACH_BUNDLE (bundle, bundles, sheaf) {
        sm_spot *spot = sm_sensed_spot(sensed, number, bundle->slot);
        SM_EACH_RAY (ray, bundles->rays, bundle)
            sm_spot_add_return(spot, sm_ray_local_end(ray));
    }
}

void sm_log_odds_insert(const sm_probabilities *model, sm_canvas *canvas, const sm_bundles *bundles,
                        sm_sensed *sensed, sm_sightings *seen)
{
    /* Hits claim their blocks first, so that if the map fills up it is free space that is lost. */
    SM_EACH (sheaf, bundles->sheaves)
        if (sheaf->kind == SM_RAY_RETURN || sheaf->kind == SM_RAY_MASKED)
            mark_ends(bundles, sheaf, sensed, seen);
    sm_trace_rays(canvas, bundles, NULL, sensed, seen);
    const model_steps steps = {log_odds(model->hit), log_odds(model->miss), log_odds(model->least),
                               log_odds(model->most)};
    for (size_t i = 0; i < seen->blocks.ids.count; i++)
        weigh_block(steps, sensed, seen->blocks.ids.items[i], &seen->sightings.items[i]);
}
