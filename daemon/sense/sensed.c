#include "daemon/sense/sensed.h"

enum {
    NO_BELIEF = INT8_MIN,
    BARELY_FREE = -1,
};

static const sm_voxel_block unknown_block;

static int8_t log_odds(double probability)
{
    const double steps = 32 * log(probability / (1 - probability));
    return (int8_t)copysign(sm_min(sm_max(round(fabs(steps)), 1), INT8_MAX), steps);
}

void sm_sensed_init(sm_sensed *sensed, sm_voxels *voxels, const sm_sensor_model *model)
{
    *sensed = (sm_sensed){.voxels = *voxels,
                          .hit = log_odds(model->hit),
                          .miss = log_odds(model->miss),
                          .least = log_odds(model->least),
                          .most = log_odds(model->most),
                          .max_blocks = SM_MAX_BLOCKS};
    *voxels = (sm_voxels){.resolution = voxels->resolution};
    SM_EXTEND(sensed->beliefs, sensed->voxels.blocks.count);
    for (uint32_t number = 0; number < sensed->voxels.blocks.count; number++)
        sm_id_set_add(&sensed->changed, number);
}

void sm_sensed_free(sm_sensed *sensed)
{
    SM_EACH (beliefs, sensed->beliefs)
        free(*beliefs);
    SM_FREE(sensed->beliefs);
    sm_voxels_free(&sensed->voxels);
    sm_id_set_free(&sensed->changed);
}

/* SM_NONE if the block is new and the map is full. */
static uint32_t number_of(sm_sensed *sensed, sm_cell place)
{
    const uint32_t number = sm_cell_set_find(&sensed->voxels.places, place);
    if (number != SM_NONE)
        return number;
    if (sensed->beliefs.count >= sensed->max_blocks) {
        sensed->blocks_refused++;
        return SM_NONE;
    }
    sm_voxels_edit(&sensed->voxels, place);
    SM_PUSH(sensed->beliefs, NULL);
    return (uint32_t)sensed->beliefs.count - 1;
}

/* Sets the beliefs of the voxels whose state differs between two versions of a block. */
static void believe(const sm_sensed *sensed, int8_t *beliefs, const sm_voxel_block *old,
                    const sm_voxel_block *block, int8_t if_free)
{
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        const unsigned free_bits = block->free.rows[row];
        const unsigned occupied_bits = block->occupied.rows[row];
        unsigned differing =
            (old->free.rows[row] ^ free_bits) | (old->occupied.rows[row] ^ occupied_bits);
        for (; differing; differing &= differing - 1) {
            const int x = __builtin_ctz(differing);
            int8_t *belief = &beliefs[row * SM_BLOCK_SIDE + x];
            *belief = NO_BELIEF;
            if (free_bits >> x & 1)
                *belief = if_free;
            if (occupied_bits >> x & 1)
                *belief = sensed->most;
        }
    }
}

static int8_t *beliefs_of(sm_sensed *sensed, uint32_t number)
{
    int8_t **beliefs = &sensed->beliefs.items[number];
    if (!*beliefs) {
        *beliefs = memset(sm_alloc(SM_BLOCK_VOXELS, 1), NO_BELIEF, SM_BLOCK_VOXELS);
        believe(sensed, *beliefs, &unknown_block, &sensed->voxels.blocks.items[number],
                (int8_t)(number < sensed->doubted_blocks ? BARELY_FREE : sensed->least));
    }
    return *beliefs;
}

static void store(sm_sensed *sensed, uint32_t number, const sm_voxel_block *block)
{
    sm_voxel_block *stored = &sensed->voxels.blocks.items[number];
    if (memcmp(stored, block, sizeof *block) != 0) {
        *stored = *block;
        sm_id_set_add(&sensed->changed, number);
    }
}

void sm_sensed_overwrite(sm_sensed *sensed, sm_cell place, const sm_voxel_block *block)
{
    const sm_voxel_block *old = sm_voxels_block(&sensed->voxels, place);
    if (memcmp(old ? old : &unknown_block, block, sizeof *block) == 0)
        return;
    const uint32_t number = number_of(sensed, place);
    if (number == SM_NONE)
        return;
    if (sensed->beliefs.items[number])
        believe(sensed, sensed->beliefs.items[number], &sensed->voxels.blocks.items[number], block,
                sensed->least);
    store(sensed, number, block);
}

/* Gathers 16 bytes that are 0 or 1 into bits: the product's top byte sums each in its own place. */
static uint16_t pack_row(const uint8_t *flags)
{
    uint64_t halves[2];
    memcpy(halves, flags, sizeof halves);
    const uint64_t places = 0x0102040810204080ULL;
    return (uint16_t)(halves[0] * places >> 56 | (halves[1] * places >> 56) << 8);
}

void sm_sensed_observe(sm_sensed *sensed, sm_cell place, const uint8_t *restrict sightings)
{
    const uint32_t number = number_of(sensed, place);
    if (number == SM_NONE)
        return;
    int8_t *restrict beliefs = beliefs_of(sensed, number);
    const int16_t hit = (int16_t)sensed->hit;
    const int16_t miss = (int16_t)sensed->miss;
    const int16_t least = (int16_t)sensed->least;
    const int16_t most = (int16_t)sensed->most;
    uint8_t is_free[SM_BLOCK_VOXELS];
    uint8_t is_occupied[SM_BLOCK_VOXELS];
    /* Selections only, in narrow types, so that the compiler makes vector code of it. */
    for (int i = 0; i < SM_BLOCK_VOXELS; i++) {
        const int8_t old = beliefs[i];
        int16_t sum =
            (int16_t)((old == NO_BELIEF ? 0 : old) + (sightings[i] == SM_HIT ? hit : miss));
        sum = (int16_t)(sum < least ? least : sum);
        sum = (int16_t)(sum > most ? most : sum);
        const int8_t belief = (int8_t)(sightings[i] == SM_UNSEEN ? old : sum);
        beliefs[i] = belief;
        is_free[i] = (belief < 0) & (belief != NO_BELIEF);
        is_occupied[i] = belief >= 0;
    }
    sm_voxel_block block;
    for (int row = 0; row < SM_BLOCK_ROWS; row++) {
        block.free.rows[row] = pack_row(is_free + row * SM_BLOCK_SIDE);
        block.occupied.rows[row] = pack_row(is_occupied + row * SM_BLOCK_SIDE);
    }
    store(sensed, number, &block);
}

void sm_sensed_assume_free(sm_sensed *sensed, sm_vec centre, double radius)
{
    const sm_box around = sm_box_around(centre, radius);
    const sm_box places = sm_box_coarsen(around, SM_BLOCK_SHIFT);
    SM_EACH_IN_BOX (place, places) {
        const bool is_touched =
            sm_box_distance_squared(sm_block_box(place), centre) < sm_square(radius);
        const uint32_t number = is_touched ? number_of(sensed, place) : SM_NONE;
        if (number == SM_NONE)
            continue;
        const sm_voxel_block *old = &sensed->voxels.blocks.items[number];
        sm_voxel_block block = *old;
        const sm_box inside = sm_box_overlap(around, sm_block_box(place));
        SM_EACH_IN_BOX (voxel, inside)
            if (sm_block_state(old, voxel) == SM_UNKNOWN &&
                sm_box_distance_squared((sm_box){voxel, voxel}, centre) < sm_square(radius))
                sm_block_bits_fill(&block.free, (sm_box){voxel, voxel});
        believe(sensed, beliefs_of(sensed, number), old, &block, BARELY_FREE);
        store(sensed, number, &block);
    }
}
