#include "daemon/map/spheres/unclaimed.h"

#include <assert.h>

#include "common/base/lanes.h"

bool sm_unclaimed_init(sm_unclaimed *block, const sm_map *map, sm_cell place)
{
    const uint16_t passable = sm_field_value_for(sm_passable_clearance(&map->model.costs));
    block->field = sm_field_block_at(map, place);
    if (!block->field || block->field->greatest < passable)
        return false;
    block->widest = block->field->greatest;
    sm_field_mark_at_least(&map->field_coding, block->field, passable, &block->open);
    sm_band_mask(map->band, place, &block->open);
    block->words = 0;
    for (int word = 0; word < 64; word++)
        block->words |= (uint64_t)(sm_block_word(&block->open, word) != 0) << word;
    return block->words;
}

/* Two to the power of each lane's whole part, held between 0 and 16. */
static inline sm_ints4 bit_at(sm_floats4 place)
{
    const sm_floats4 held = sm_min4(sm_max4(place, sm_splat4(0)), sm_splat4(SM_BLOCK_SIDE));
    const sm_ints4 exponent = __builtin_convertvector(held, sm_ints4) + 127;
    return __builtin_convertvector((sm_floats4)(exponent << 23), sm_ints4);
}

/* Lanes of 16 bits, side by side. */
static inline uint64_t as_rows(sm_ints4 lanes)
{
    typedef uint64_t two_words __attribute__((vector_size(sizeof lanes)));
    const sm_ints4 pairs = (sm_ints4)((two_words)lanes | (two_words)lanes >> 16);
    return ((two_words)SM_SHUFFLE(pairs, 0, 2, 0, 2))[0];
}

/* In half voxels from the block's corner, where all is whole and exact. Four rows go together. */
static void rule_out_rows(sm_unclaimed *block, sm_box inside, sm_cell centre, int radius_squared)
{
    const uint64_t ys =
        (UINT64_C(2) << (inside.high.y >> 2 & 3)) - (UINT64_C(1) << (inside.low.y >> 2 & 3));
    const uint64_t zs =
        (UINT64_C(16) << 4 * (inside.high.z & 15)) - (UINT64_C(1) << 4 * (inside.low.z & 15));
    const float middle = 0.5F * (float)centre.x + 0.5F;
    const sm_floats4 first_ys = (sm_floats4){1, 3, 5, 7} - (float)centre.y;
    uint64_t emptied = 0;
    for (uint64_t words = block->words & zs & ys * 0x1111111111111111; words; words &= words - 1) {
        const int word = __builtin_ctzll(words);
        const int above = 2 * (word >> 2) + 1 - centre.z;
        const sm_floats4 aside = first_ys + (float)(8 * (word & 3));
        const sm_floats4 left = (float)(radius_squared - above * above) - aside * aside;
        /* A hair more takes in a centre on the surface, and none beyond. */
        const sm_floats4 reach = 0.5F * sm_sqrt4(sm_max4(left, sm_splat4(0))) + 2e-4F;
        const sm_ints4 span = bit_at(middle + reach) - bit_at(middle - reach);
        const uint64_t rows = sm_block_word(&block->open, word) & ~as_rows(span & (left >= 0));
        memcpy(&block->open.rows[(size_t)word * SM_LANES], &rows, sizeof rows);
        emptied |= (uint64_t)!rows << word;
    }
    block->words &= ~emptied;
}

void sm_unclaimed_rule_out(sm_unclaimed *block, sm_cell place, sm_vec centre, double radius)
{
    const sm_box whole = sm_block_box(place);
    if (!block->words || sm_box_distance_squared(whole, centre) > sm_square(radius))
        return;
    const sm_box inside = sm_box_overlap(sm_box_around(centre, radius), whole);
    const sm_vec halves = sm_scale(sm_sub(centre, sm_cell_corner(whole.low)), 2);
    assert(sm_distance_squared(halves, sm_cell_corner(sm_cell_at(halves))) == 0);
    if (!sm_box_is_empty(inside))
        rule_out_rows(block, inside, sm_cell_at(halves), (int)sm_square(2 * radius));
}
