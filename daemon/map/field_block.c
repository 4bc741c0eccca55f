#include "daemon/map/field_block.h"

#include <assert.h>

enum {
    SIDE = 4, /* of a brick, and of a block in bricks */
    ROWS = SIDE * SIDE,
};

/* Four values that lie side by side along x. */
typedef uint64_t brick_row;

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
    memcpy(&four, &values->values[slot_of(brick, row)], sizeof four);
    return four;
}

void sm_field_clear_tight_bricks(sm_field_values *values, uint16_t least)
{
    for (int first = 0; first < SM_BRICKS && least > 1; first += SIDE) {
        uint16_t passes[SM_BLOCK_SIDE] = {0};
        for (int row = 0; row < ROWS; row++)
            for (int x = 0; x < SM_BLOCK_SIDE; x++)
                passes[x] |= values->values[slot_of(first, row) + x] >= least;
        uint16_t kept[SM_BLOCK_SIDE];
        for (int x = 0; x < SM_BLOCK_SIDE; x++) {
            const uint16_t *four = &passes[x & -SIDE];
            kept[x] = (uint16_t) - (four[0] | four[1] | four[2] | four[3]);
        }
        for (int row = 0; row < ROWS; row++)
            for (int x = 0; x < SM_BLOCK_SIDE; x++)
                values->values[slot_of(first, row) + x] &= kept[x];
    }
}

static bool are_alike(const sm_field_values *values, int a, int b)
{
    for (int row = 0; row < ROWS; row++)
        if (row_at(values, a, row) != row_at(values, b, row))
            return false;
    return true;
}

static void keep(const sm_field_encoding *encoding, const sm_field_values *values, int brick,
                 sm_field_block *block)
{
    const size_t first = (size_t)block->kept_count * SM_BRICK_VOXELS;
    for (int row = 0; row < ROWS; row++) {
        const uint16_t *four = &values->values[slot_of(brick, row)];
        const size_t at = first + (size_t)row * SIDE;
        if (!encoding) {
            memcpy(&block->kept.values[at], four, sizeof(brick_row));
            continue;
        }
        for (int x = 0; x < SIDE; x++)
            block->kept.codes[at + (size_t)x] = encoding->codes[four[x]];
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

void sm_field_unpack(const sm_field_coding *coding, const sm_field_block *block,
                     sm_field_values *values)
{
    uint16_t decoded[SM_BLOCK_VOXELS];
    for (int at = 0; coding->is_coded && at < block->kept_count * SM_BRICK_VOXELS; at++)
        decoded[at] = coding->values[block->kept.codes[at]];
    const uint16_t *kept = coding->is_coded ? decoded : block->kept.values;
    for (int brick = 0; brick < SM_BRICKS; brick++)
        for (int row = 0; row < ROWS; row++)
            memcpy(&values->values[slot_of(brick, row)],
                   &kept[block->kept_as[brick] * SM_BRICK_VOXELS + row * SIDE], sizeof(brick_row));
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

int sm_field_widest(const sm_field_coding *coding, const sm_field_block *block,
                    const sm_block_bits *marks, uint16_t *value)
{
    int best_slot = -1;
    uint16_t best = 0;
    for (int row = 0; row < SM_BLOCK_ROWS && best < *value; row += SIDE) {
        uint64_t bits = 0;
        memcpy(&bits, &marks->rows[row], sizeof bits);
        const unsigned first = sm_field_address((sm_cell){0, row & 15, row >> 4});
        for (; bits; bits &= bits - 1) {
            const int bit = __builtin_ctzll(bits);
            const uint16_t here =
                sm_field_read(coding, block, first + sm_field_address((sm_cell){bit, bit >> 4, 0}));
            if (here > best) {
                best = here;
                best_slot = row * SM_BLOCK_SIDE + bit;
            }
        }
    }
    *value = best;
    return best_slot;
}
