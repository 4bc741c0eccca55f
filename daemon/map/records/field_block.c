#include "daemon/map/records/field_block.h"

#include <assert.h>

enum {
    SIDE = 4, /* of a brick, and of a block in bricks */
    ROWS = SIDE * SIDE,
};

/* Four values that lie side by side along x. */
typedef uint64_t brick_row;

typedef uint64_t two_words __attribute__((vector_size(16)));
typedef uint16_t eight_shorts __attribute__((vector_size(16)));

void sm_field_coding_init(sm_field_coding *coding, sm_field_encoding *encoding, int horizon)
{
    *coding = (sm_field_coding){.is_coded = horizon <= SM_WIDEST_CODED_HORIZON};
    if (!coding->is_coded)
        return;
    const int cap = 4 * horizon * horizon;
    bool occurs[SM_COUNT(encoding->codes)] = {0};
    const sm_box gaps = {{0, 0, 0}, {horizon, horizon, horizon}};
    SM_EACH_IN_BOX (gap, gaps) {
        const sm_cell halves = {sm_max_int(0, 2 * gap.x - 1), sm_max_int(0, 2 * gap.y - 1),
                                sm_max_int(0, 2 * gap.z - 1)};
        const int value = halves.x * halves.x + halves.y * halves.y + halves.z * halves.z;
        occurs[sm_min_int(value, cap)] = true;
    }
    size_t count = 0;
    for (int value = 0; value <= cap; value++) {
        if (occurs[value])
            coding->values[count++] = (uint16_t)value;
        assert(count <= SM_COUNT(coding->values));
        encoding->codes[value] = (uint8_t)(count - 1);
    }
    while (count < SM_COUNT(coding->values))
        coding->values[count++] = (uint16_t)cap;
}

/* The slot at which a row of a brick begins. */
static inline int slot_of(int brick, int row)
{
    return ((brick >> 4) * SIDE + row / SIDE) * SM_BLOCK_ROWS +
           ((brick >> 2 & 3) * SIDE + row % SIDE) * SM_BLOCK_SIDE + (brick & 3) * SIDE;
}

static inline brick_row row_at(const sm_field_values *values, int brick, int row)
{
    brick_row four = 0;
    memcpy(&four, &values->values[slot_of(brick, 0)] + slot_of(0, row), sizeof four);
    return four;
}

void sm_field_clear_tight_bricks(sm_field_values *values, uint16_t least)
{
    for (int pair = 0; pair < SM_BRICKS && least > 1; pair += 2) {
        uint16_t *first = &values->values[slot_of(pair, 0)];
        eight_shorts passes = {0};
        for (int row = 0; row < ROWS; row++) {
            eight_shorts own;
            memcpy(&own, first + slot_of(0, row), sizeof own);
            passes |= (eight_shorts)(own >= least);
        }
        const two_words bricks = (two_words)passes;
        for (int brick = 0; brick < 2; brick++)
            for (int row = 0; !bricks[brick] && row < ROWS; row++)
                memset(first + slot_of(brick, row), 0, sizeof(brick_row));
    }
}

static bool are_alike(const sm_field_values *values, int a, int b)
{
    brick_row unlike = 0;
    for (int row = 0; row < ROWS; row++)
        unlike |= row_at(values, a, row) ^ row_at(values, b, row);
    return !unlike;
}

static void keep(const sm_field_encoding *restrict encoding, const sm_field_values *restrict values,
                 int brick, sm_field_block *restrict block)
{
    const size_t first = (size_t)block->kept_count * SM_BRICK_VOXELS;
    for (int row = 0; row < ROWS; row++) {
        const brick_row four = row_at(values, brick, row);
        const size_t at = first + (size_t)row * SIDE;
        if (!encoding) {
            memcpy(&block->kept.values[at], &four, sizeof four);
            continue;
        }
        uint32_t codes = 0;
        for (int x = 0; x < SIDE; x++)
            codes |= (uint32_t)encoding->codes[(uint16_t)(four >> 16 * x)] << 8 * x;
        memcpy(&block->kept.codes[at], &codes, sizeof codes);
    }
    block->kept_as[brick] = block->kept_count++;
}

size_t sm_field_pack(const sm_field_encoding *encoding, const sm_field_values *values,
                     sm_field_block *block)
{
    /* By a hash of its voxels, the last brick that was kept, plus one. */
    uint8_t last_like[256] = {0};
    block->kept_count = 0;
    for (int brick = 0; brick < SM_BRICKS; brick++) {
        uint64_t sum = 0;
        for (int row = 0; row < ROWS; row++)
            sum += row_at(values, brick, row);
        uint8_t *like = &last_like[sum * 0x9e3779b97f4a7c15U >> 56];
        if (*like && are_alike(values, brick, *like - 1)) {
            block->kept_as[brick] = block->kept_as[*like - 1];
        } else {
            keep(encoding, values, brick, block);
            *like = (uint8_t)(brick + 1);
        }
    }
    return offsetof(sm_field_block, kept) +
           (size_t)block->kept_count * SM_BRICK_VOXELS * (encoding ? 1 : sizeof(uint16_t));
}

uint64_t sm_field_differences(const sm_field_coding *coding, const sm_field_block *a,
                              const sm_field_block *b)
{
    static const sm_field_block tight;
    if (a == b)
        return 0;
    a = a ? a : &tight;
    b = b ? b : &tight;
    const size_t parts = coding->is_coded ? 1 : sizeof(uint16_t);
    uint64_t bricks = 0;
    for (int brick = 0; brick < SM_BRICKS; brick++) {
        two_words unlike = {0};
        for (size_t part = 0; part < parts; part++) {
            two_words own[2][SM_BRICK_VOXELS / sizeof(two_words)];
            memcpy(own[0],
                   (const char *)&a->kept + (a->kept_as[brick] * parts + part) * sizeof own[0],
                   sizeof own[0]);
            memcpy(own[1],
                   (const char *)&b->kept + (b->kept_as[brick] * parts + part) * sizeof own[1],
                   sizeof own[1]);
            for (size_t i = 0; i < SM_COUNT(own[0]); i++)
                unlike |= own[0][i] ^ own[1][i];
        }
        bricks |= (uint64_t)((unlike[0] | unlike[1]) != 0) << brick;
    }
    return bricks;
}

sm_box sm_bricks_bounds(uint64_t bricks, sm_cell place)
{
    /* By axis, the bricks that come first along it. */
    static const uint64_t firsts[3] = {0x1111111111111111, 0x000f000f000f000f, 0xffff};
    int lows[3];
    int highs[3];
    for (int axis = 0; axis < 3; axis++) {
        unsigned used = 0;
        for (int at = 0; at < SIDE; at++)
            used |= (unsigned)((bricks & firsts[axis] << (at << 2 * axis)) != 0) << at;
        assert(used);
        lows[axis] = SIDE * __builtin_ctz(used);
        highs[axis] = SIDE * (32 - __builtin_clz(used)) - 1;
    }
    const sm_cell corner = sm_block_box(place).low;
    return (sm_box){sm_cell_add(corner, (sm_cell){lows[0], lows[1], lows[2]}),
                    sm_cell_add(corner, (sm_cell){highs[0], highs[1], highs[2]})};
}

/* Eight bytes, each 0 or 1, as eight bits. */
static inline uint64_t bits_of_bytes(const uint8_t *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return word * 0x0102040810204080U >> 56;
}

/* A bit for each voxel of a kept brick. `least` is a code if the field is coded. */
static uint64_t mark_brick(const sm_field_block *block, bool is_coded, size_t kept, uint16_t least)
{
    uint8_t passes[SM_BRICK_VOXELS];
    for (size_t i = 0; is_coded && i < SM_BRICK_VOXELS; i++)
        passes[i] = block->kept.codes[kept * SM_BRICK_VOXELS + i] >= (uint8_t)least;
    for (size_t i = 0; !is_coded && i < SM_BRICK_VOXELS; i++)
        passes[i] = block->kept.values[kept * SM_BRICK_VOXELS + i] >= least;
    uint64_t marks = 0;
    for (int i = 0; i < SM_BRICK_VOXELS; i += 8)
        marks |= bits_of_bytes(&passes[i]) << i;
    return marks;
}

/* Sixteen bits, four to each of the rows that a word holds. */
static inline uint64_t spread_nibbles(uint64_t bits)
{
    bits = (bits | bits << 24) & 0x000000ff000000ffU;
    return (bits | bits << 12) & 0x000f000f000f000fU;
}

void sm_field_mark_at_least(const sm_field_coding *coding, const sm_field_block *block,
                            uint16_t least, sm_block_bits *marks)
{
    memset(marks, 0, sizeof *marks);
    if (least > block->greatest)
        return;
    int code = 0;
    for (int step = 128; coding->is_coded && step; step /= 2)
        code += coding->values[code + step - 1] < least ? step : 0;
    uint64_t kept[SM_BRICKS];
    for (size_t i = 0; i < block->kept_count; i++)
        kept[i] = mark_brick(block, coding->is_coded, i, coding->is_coded ? (uint16_t)code : least);
    uint64_t words[SM_BLOCK_ROWS / SIDE] = {0};
    for (int brick = 0; brick < SM_BRICKS; brick++) {
        const uint64_t own = kept[block->kept_as[brick]];
        for (int z = 0; own && z < SIDE; z++)
            words[slot_of(brick, z * SIDE) / 64] |= spread_nibbles(own >> ROWS * z & UINT16_MAX)
                                                    << (brick & 3) * SIDE;
    }
    memcpy(marks, words, sizeof words);
}

/* One layer of a brick: its codes, or a byte for each of its voxels. */
typedef uint8_t brick_layer __attribute__((vector_size(ROWS)));

/* Whether any marked voxel of four rows has a code above `floor`. `first` is their address. */
static inline bool any_above(const sm_field_block *block, unsigned first, uint64_t marks,
                             uint8_t floor)
{
    const brick_layer own_bits = {1, 2, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8};
    const eight_shorts four = (eight_shorts)(two_words){marks, 0};
    const eight_shorts rows = __builtin_shufflevector(four, four, 0, 0, 1, 1, 2, 2, 3, 3);
    brick_layer above = {0};
    for (unsigned x = 0; x < SM_BLOCK_SIDE; x += SIDE) {
        brick_layer codes;
        memcpy(&codes, &block->kept.codes[sm_field_kept_at(block, first + SM_FIELD_PART(0, x))],
               sizeof codes);
        above |= (brick_layer)((rows >> x & 15) * 0x101) & (brick_layer)(codes > floor);
    }
    const two_words found = (two_words)(above & own_bits);
    return found[0] | found[1];
}

int sm_field_widest(const sm_field_coding *coding, const sm_field_block *block,
                    const sm_block_bits *marks, uint64_t words, uint16_t *value)
{
    int best_slot = -1;
    uint16_t best = 0;
    uint8_t best_code = 0;
    for (; words && best < *value; words &= words - 1) {
        const int row = SIDE * __builtin_ctzll(words);
        uint64_t bits = sm_block_word(marks, row / SIDE);
        const unsigned first = sm_field_address((sm_cell){0, row & 15, row >> 4});
        if (coding->is_coded && !any_above(block, first, bits, best_code))
            continue;
        /* The greatest value, and below it the first place, with no branch. */
        uint32_t top = 0;
        for (; bits; bits &= bits - 1) {
            const int bit = __builtin_ctzll(bits);
            const uint32_t here =
                sm_field_read(coding, block, first + sm_field_address((sm_cell){bit, bit >> 4, 0}));
            const uint32_t rank = here << 6 | (uint32_t)(63 - bit);
            top = rank > top ? rank : top;
        }
        if (top >> 6 <= best)
            continue;
        const int bit = 63 - (int)(top & 63);
        best = (uint16_t)(top >> 6);
        best_slot = row * SM_BLOCK_SIDE + bit;
        if (coding->is_coded)
            best_code = block->kept.codes[sm_field_kept_at(
                block, first + sm_field_address((sm_cell){bit, bit >> 4, 0}))];
    }
    *value = best;
    return best_slot;
}
