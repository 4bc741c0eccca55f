/* Which sensed blocks are warm, and where the cold ones lie. */
#pragma once

#include "daemon/sense/cold_blocks.h"

struct sm_cooler {
    sm_ids warm;
    size_t bytes; /* of blocks in memory, warm and cold */
    size_t thawed;
    const sm_map *map;
    sm_packer *packer; /* NULL until it is needed */
    sm_shelf *shelf;
    size_t next_to_shelve;
};

sm_warm_block *sm_sensed_thaw(const sm_sensed *sensed, uint32_t number);

/* Copies a block's voxels and leaves it cold if it is, for a walk over the whole map. False, with
 * `assumed` unset, if none of them is assumed. */
bool sm_sensed_peek(const sm_sensed *sensed, uint32_t number, sm_voxel_block *voxels,
                    sm_block_bits *assumed);

typedef struct {
    /* Cold blocks lean on it. So it is the same in every call, it outlives every read of a block,
     * and no block of it is replaced, zones aside, unless ours is warm. */
    const sm_map *map;
    const sm_id_set *kept; /* warm whatever their age */
    uint32_t patience;     /* the rounds for which a block stays warm after its last use */
} sm_cooling;

void sm_sensed_cool(sm_sensed *sensed, const sm_cooling *cooling);

/* Moves cold blocks out of memory, going on from where it last stopped for this many blocks. The
 * shelf is the same in every call, and outlives `sensed`. */
void sm_sensed_shelve(sm_sensed *sensed, sm_shelf *shelf, size_t visits);

typedef struct {
    size_t warm_blocks, thawed; /* now, and so far */
} sm_cooling_counts;

sm_cooling_counts sm_sensed_cooling_counts(const sm_sensed *sensed);

/* The rest is for sensed.c. Gives the entry an empty warm block. */
sm_warm_block *sm_cooler_add(const sm_sensed *sensed, uint32_t number);
void sm_cooler_free_memory(sm_cooler *cooler, sm_warm_block *warm);

/* With every block. */
void sm_cooler_destroy(sm_sensed *sensed);
