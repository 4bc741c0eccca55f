/* What one scan, or a run of them, showed of each block. All zeroes is nothing. */
#pragma once

#include "common/base/id_set.h"
#include "common/base/voxels.h"

typedef struct {
    sm_block_bits passed; /* a ray went through some part */
    sm_block_bits hit;
    sm_block_bits gone;      /* it was occupied, and has been seen not to be */
    sm_block_bits sheltered; /* in one scan: no ray may count against it */
    sm_block_bits viewed;    /* by a camera */
} sm_sighting;

typedef struct {
    sm_id_set blocks;                /* by their numbers in sm_sensed */
    SM_ARRAY(sm_sighting) sightings; /* in the order of `blocks` */
} sm_sightings;

/* The pointer lasts until another block is added. */
static inline sm_sighting *sm_sightings_edit(sm_sightings *seen, uint32_t number)
{
    if (sm_id_set_add(&seen->blocks, number))
        SM_EXTEND(seen->sightings, seen->blocks.ids.count);
    return &seen->sightings.items[sm_id_set_place(&seen->blocks, number)];
}

static inline sm_sighting *sm_sightings_find(const sm_sightings *seen, uint32_t number)
{
    return sm_id_set_has(&seen->blocks, number)
               ? &seen->sightings.items[sm_id_set_place(&seen->blocks, number)]
               : NULL;
}

static inline void sm_sightings_free(sm_sightings *seen)
{
    sm_id_set_free(&seen->blocks);
    SM_FREE(seen->sightings);
}

static inline void sm_sightings_clear(sm_sightings *seen)
{
    /* A lidar fills a few thousand blocks. What a wilder scan took is given back. */
    if (seen->sightings.count > 1 << 13)
        sm_sightings_free(seen);
    sm_id_set_clear(&seen->blocks);
    seen->sightings.count = 0;
}
