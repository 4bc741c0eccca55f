/* Which sensed blocks are warm, and where the cold ones lie. For sensed.c and cooler.c. */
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

/* Gives the entry an empty warm block. */
sm_warm_block *sm_cooler_add(const sm_sensed *sensed, uint32_t number);
void sm_cooler_free_memory(sm_cooler *cooler, sm_warm_block *warm);

/* With every block. */
void sm_cooler_destroy(sm_sensed *sensed);
