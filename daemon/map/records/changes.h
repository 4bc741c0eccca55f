/* Where a layer changed: some blocks, and in each the box of voxels concerned.
 * All zeroes is no change. */
#pragma once

#include "common/base/voxels.h"

typedef struct {
    sm_cell_set places;
    SM_ARRAY(sm_box) boxes; /* in the order of `places` */
    /* Likewise, as far as it goes: a bit for each brick whose clearance changed. */
    SM_ARRAY(uint64_t) bricks;
} sm_changes;

/* `box` lies within one block, or is empty. */
static inline void sm_changes_add(sm_changes *changes, sm_box box)
{
    if (sm_box_is_empty(box))
        return;
    const uint32_t number = sm_cell_set_add(&changes->places, sm_block_of(box.low));
    if (number == changes->boxes.count)
        SM_PUSH(changes->boxes, box);
    else
        changes->boxes.items[number] = sm_box_union(changes->boxes.items[number], box);
}

static inline void sm_changes_free(sm_changes *changes)
{
    sm_cell_set_free(&changes->places);
    SM_FREE(changes->boxes);
    SM_FREE(changes->bricks);
}
