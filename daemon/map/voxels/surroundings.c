#include "daemon/map/voxels/surroundings.h"

#include <assert.h>

#include "daemon/map/voxels/occupancy.h"

/* Half a layer of a block, and four rows of the surroundings. */
typedef uint16_t short_rows __attribute__((vector_size(16)));
typedef uint32_t long_rows __attribute__((vector_size(16), aligned(4), may_alias));

enum {
    SHORT_ROWS = sizeof(short_rows) / sizeof(uint16_t),
    LONG_ROWS = sizeof(long_rows) / sizeof(uint32_t),
    GROUPS = SM_PADDED_SIDE / LONG_ROWS,
};

_Static_assert((int)SM_MAX_MARGIN == (int)SHORT_ROWS, "a margin is half a block");

static inline void join(const sm_block_bits *const three[3], int row, long_rows out[2])
{
    short_rows parts[3];
    for (int i = 0; i < 3; i++)
        memcpy(&parts[i], &three[i]->rows[row], sizeof parts[i]);
    const short_rows low = parts[0] >> SM_MAX_MARGIN | parts[1] << SM_MAX_MARGIN;
    const short_rows high = parts[1] >> SM_MAX_MARGIN | parts[2] << SM_MAX_MARGIN;
    out[0] = (long_rows)__builtin_shufflevector(low, high, 0, 8, 1, 9, 2, 10, 3, 11);
    out[1] = (long_rows)__builtin_shufflevector(low, high, 4, 12, 5, 13, 6, 14, 7, 15);
}

static inline long_rows *rows_at(sm_padded_bits *bits, int y, int z)
{
    return (long_rows *)&bits->rows[z + SM_MAX_MARGIN][y + SM_MAX_MARGIN];
}

/* One line of three blocks along x. */
static void gather_line(const sm_map *map, sm_cell place, sm_cell offset, int margin,
                        sm_surroundings *out)
{
    static const sm_voxel_block nothing;
    const sm_block_bits *free_bits[3];
    const sm_block_bits *occupied[3];
    const sm_block_bits *barred[3];
    for (int i = 0; i < 3; i++) {
        const sm_cell at = sm_cell_add(place, (sm_cell){i - 1, offset.y, offset.z});
        const sm_voxel_block *block = sm_occupancy_block(map, at);
        const sm_block_bits *zone = sm_grid_get(&map->barred, at);
        free_bits[i] = &(block ? block : &nothing)->free;
        occupied[i] = &(block ? block : &nothing)->occupied;
        barred[i] = zone ? zone : &nothing.free;
    }
    const sm_box part = sm_box_overlap(sm_box_widen(sm_block_box((sm_cell){0, 0, 0}), margin),
                                       sm_block_box(offset));
    const bool has_zones = map->barred.count;
    for (int y = part.low.y & -SHORT_ROWS; y <= part.high.y; y += SHORT_ROWS)
        for (int z = part.low.z; z <= part.high.z; z++) {
            long_rows is_free[2];
            long_rows is_occupied[2];
            long_rows is_barred[2] = {{0}, {0}};
            join(free_bits, sm_block_row(y, z), is_free);
            join(occupied, sm_block_row(y, z), is_occupied);
            if (has_zones)
                join(barred, sm_block_row(y, z), is_barred);
            for (int i = 0; i < 2; i++) {
                rows_at(&out->free, y, z)[i] = is_free[i];
                rows_at(&out->occupied, y, z)[i] = is_occupied[i];
                rows_at(&out->unknown, y, z)[i] = ~(is_free[i] | is_occupied[i] | is_barred[i]);
            }
        }
}

void sm_surroundings_gather(const sm_map *map, sm_cell place, int margin, sm_surroundings *out)
{
    sm_padded_bits *const all[] = {&out->free, &out->occupied, &out->unknown};
    const size_t spare = (size_t)(SM_MAX_MARGIN - margin);
    for (size_t i = 0; i < SM_COUNT(all); i++) {
        memset(all[i]->rows, 0, spare * sizeof all[i]->rows[0]);
        memset(all[i]->rows + SM_PADDED_SIDE - spare, 0, spare * sizeof all[i]->rows[0]);
    }
    const sm_box lines = {{0, -1, -1}, {0, 1, 1}};
    SM_EACH_IN_BOX (offset, lines)
        gather_line(map, place, offset, margin, out);
}

/* Shrinking is growing the complement. The loops over a layer are unrolled into registers. */
__attribute__((always_inline)) static inline void morph(sm_padded_bits *bits, int radius,
                                                        int margin, bool shrink, int groups)
{
    const int first = (SM_PADDED_SIDE - groups * LONG_ROWS) / 2;
    const int end = SM_PADDED_SIDE - SM_MAX_MARGIN + margin;
    const uint32_t flip = shrink ? UINT32_MAX : 0;
    sm_padded_bits along_y;
    for (int z = SM_MAX_MARGIN - margin - radius; z < end + radius; z++) {
        /* With room for taps beyond both ends. */
        uint32_t layer[SM_PADDED_SIDE + 2 * SM_MAX_MARGIN];
        const uint32_t *own = &bits->rows[z][first];
        if (first < radius) {
            memset(layer, 0, sizeof layer);
            memcpy(layer + SM_MAX_MARGIN, bits->rows[z], sizeof bits->rows[z]);
            own = layer + SM_MAX_MARGIN + first;
        }
        long_rows sums[GROUPS];
        for (int i = 0; i < groups; i++)
            sums[i] = ((const long_rows *)own)[i];
        for (int k = 1; k <= radius; k++)
            for (int i = 0; i < groups; i++) {
                const long_rows before = ((const long_rows *)(own - k))[i];
                const long_rows after = ((const long_rows *)(own + k))[i];
                sums[i] = shrink ? sums[i] & before & after : sums[i] | before | after;
            }
        for (int i = 0; i < groups; i++)
            ((long_rows *)along_y.rows[z])[i] = sums[i] ^ flip;
    }
    for (int z = SM_MAX_MARGIN - margin; z < end; z++) {
        long_rows sums[GROUPS];
        for (int i = 0; i < groups; i++)
            sums[i] = ((const long_rows *)along_y.rows[z])[i];
        for (int k = 1; k <= radius; k++)
            for (int i = 0; i < groups; i++)
                sums[i] |= ((const long_rows *)along_y.rows[z - k])[i] |
                           ((const long_rows *)along_y.rows[z + k])[i];
        for (int k = 0; k < radius; k++)
            for (int i = 0; i < groups; i++)
                sums[i] |= sums[i] << 1 | sums[i] >> 1;
        for (int i = 0; i < groups; i++)
            ((long_rows *)&bits->rows[z][first])[i] = sums[i] ^ flip;
    }
}

__attribute__((always_inline)) static inline void morph_within(sm_padded_bits *bits, int radius,
                                                               int margin, bool shrink)
{
    if (margin == 0)
        morph(bits, radius, margin, shrink, SM_BLOCK_SIDE / LONG_ROWS);
    else if (margin <= LONG_ROWS / 2)
        morph(bits, radius, margin, shrink, SM_BLOCK_SIDE / LONG_ROWS + 1);
    else
        morph(bits, radius, margin, shrink, GROUPS);
}

void sm_padded_morph(sm_padded_bits *bits, int radius, int margin, bool shrink)
{
    assert(margin + radius <= SM_MAX_MARGIN);
    if (shrink)
        morph_within(bits, radius, margin, true);
    else
        morph_within(bits, radius, margin, false);
}
