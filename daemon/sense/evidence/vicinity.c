#include "daemon/sense/evidence/vicinity.h"

typedef struct {
    const sm_block_bits *free, *occupied, *skin;
} planes;

static planes planes_of(const sm_warm_block *block)
{
    static const sm_block_bits none;
    if (!block)
        return (planes){&none, &none, &none};
    return (planes){&block->voxels.free, &block->voxels.occupied,
                    block->memory ? &block->memory->skin : &none};
}

static inline uint32_t join(const sm_block_bits *before, const sm_block_bits *own,
                            const sm_block_bits *after, int row)
{
    return before->rows[row] >> 15 | own->rows[row] << 1 | (after->rows[row] & 1U) << 17;
}

/* `line` is three blocks along x. */
static inline void copy_rows(sm_vicinity *restrict vicinity, int to, const planes *line, int from,
                             int count)
{
    for (int i = 0; i < count; i++) {
        const uint32_t occupied =
            join(line[0].occupied, line[1].occupied, line[2].occupied, from + i);
        vicinity->free.rows[to + i] = join(line[0].free, line[1].free, line[2].free, from + i);
        vicinity->occupied.rows[to + i] = occupied;
        vicinity->firm.rows[to + i] =
            occupied & ~join(line[0].skin, line[1].skin, line[2].skin, from + i);
    }
}

void sm_vicinity_gather(sm_vicinity *vicinity, sm_block_cache *cache, const sm_sensed *sensed,
                        sm_cell place, int lowest, int highest)
{
    planes round[3][3][3];
    SM_EACH_IN_BOX (step, SM_NEIGHBOURHOOD)
        round[step.z + 1][step.y + 1][step.x + 1] =
            planes_of(sm_block_cache_find(cache, sensed, sm_cell_add(place, step))->block);
    for (int z = lowest - 1; z <= highest + 1; z++) {
        const int layer = (z + SM_BLOCK_SIDE) / SM_BLOCK_SIDE;
        const int first = (z + 1) * SM_VICINITY_SIDE;
        copy_rows(vicinity, first, round[layer][0], sm_block_row(-1, z), 1);
        copy_rows(vicinity, first + 1, round[layer][1], sm_block_row(0, z), SM_BLOCK_SIDE);
        copy_rows(vicinity, first + 1 + SM_BLOCK_SIDE, round[layer][2], sm_block_row(0, z), 1);
    }
}

static void put(sm_rimmed_bits *bits, int slot, bool is_set)
{
    uint32_t *row = &bits->rows[((slot >> 8) + 1) * SM_VICINITY_SIDE + (slot >> 4 & 15) + 1];
    *row = (*row & ~(2U << (slot & 15))) | (2U * is_set) << (slot & 15);
}

void sm_vicinity_renew(sm_vicinity *vicinity, const sm_warm_block *block, int slot)
{
    const planes own = planes_of(block);
    const bool is_occupied = sm_block_slot_bit(own.occupied, slot);
    put(&vicinity->free, slot, sm_block_slot_bit(own.free, slot));
    put(&vicinity->occupied, slot, is_occupied);
    put(&vicinity->firm, slot, is_occupied & !sm_block_slot_bit(own.skin, slot));
}
