#include "daemon/sense/evidence/steady.h"

#include "daemon/sense/bits.h"

void sm_steady_next_scan(sm_steady_walls *walls)
{
    const sm_steady_scan spare = walls->before;
    walls->before = walls->now;
    walls->now = spare;
    /* A lidar fills a few thousand blocks. What a wilder scan took is given back. */
    if (spare.blocks.count > 1 << 13)
        SM_FREE(walls->now.blocks);
    walls->now.blocks.count = 0;
    sm_id_set_clear(&walls->now.numbers);
    walls->scans++;
}

uint32_t sm_steady_open(sm_steady_walls *walls, const sm_sensed *sensed, uint32_t number)
{
    if (!sm_id_set_add(&walls->now.numbers, number))
        return sm_id_set_place(&walls->now.numbers, number);
    SM_EXTEND(walls->now.blocks, walls->now.numbers.ids.count);
    const sm_warm_block *block = sm_sensed_warm(sensed, number);
    if (block->memory && sm_id_set_has(&walls->before.numbers, number)) {
        const sm_block_bits *hit =
            &walls->before.blocks.items[sm_id_set_place(&walls->before.numbers, number)].hit;
        sm_block_bits *trusted = &SM_LAST(walls->now.blocks).trusted;
        /* Each is judged in every fourth scan: what stood by a wall may have gone, and be held
         * only by the wall's noise. */
        const unsigned judged = 0x1111U << walls->scans % 4;
        for (int row = 0; row < SM_BLOCK_ROWS; row++)
            trusted->rows[row] = (uint16_t)(hit->rows[row] & block->voxels.occupied.rows[row] &
                                            ~block->memory->skin.rows[row] & ~judged);
    }
    return (uint32_t)walls->now.blocks.count - 1;
}

void sm_steady_tell(const sm_steady_walls *walls, sm_sightings *seen)
{
    for (size_t i = 0; i < walls->now.blocks.count; i++) {
        sm_sighting *sighting = sm_sightings_edit(seen, walls->now.numbers.ids.items[i]);
        sm_bits_add(&sighting->hit, &walls->now.blocks.items[i].hit);
        sm_bits_add(&sighting->sheltered, &walls->now.blocks.items[i].hit);
    }
}

void sm_steady_free(sm_steady_walls *walls)
{
    sm_id_set_free(&walls->now.numbers);
    sm_id_set_free(&walls->before.numbers);
    SM_FREE(walls->now.blocks);
    SM_FREE(walls->before.blocks);
}
