/* What is remembered of one block's occupied voxels: where in each the returns fell, and what has
 * been seen against them since. All zeroes is an empty table. */
#pragma once

#include "common/base/voxels.h"
#include "daemon/sense/quad.h"

/* Places are in 256ths of the voxel. */
typedef struct {
    uint16_t key;    /* the voxel's slot plus one; 0 is vacant */
    uint8_t returns; /* counted up to a few. With none, the two places mean nothing */
    uint8_t last[3], mean[3];
    uint8_t doubt;
    uint8_t octants;       /* of a voxel with no return, those that rays have crossed */
    uint8_t comebacks : 2; /* times that it was hit again after rays had passed it */
    uint8_t alibis : 3;    /* scans in which a ray came through it to a wall beyond */
    bool is_rim : 1;       /* it touched a broad newcomer that has gone */
    bool is_newcomer : 1;  /* it stands free, where space had been seen empty */
    bool is_broad : 1;     /* part of a surface, so that no ray can pass close beside it */
} sm_spot;

typedef struct {
    sm_spot *items;
    uint16_t count, capacity;
} sm_spots;

/* Where the search for a voxel's spot begins. */
static inline unsigned sm_spots_first_place(const sm_spots *spots, int slot)
{
    return (unsigned)slot * 0x9e3779b1U >> 16 & (spots->capacity - 1U);
}

/* The spots of a scan's walls are too many for the processor's cache. */
static inline void sm_spots_prefetch(const sm_spots *spots, int slot)
{
    if (spots->items)
        __builtin_prefetch(&spots->items[sm_spots_first_place(spots, slot)]);
}

/* Its spot, or the vacant place for it. There are places. */
static inline sm_spot *sm_spots_place(const sm_spots *spots, int slot)
{
    unsigned at = sm_spots_first_place(spots, slot);
    while (spots->items[at].key != slot + 1 && spots->items[at].key)
        at = (at + 1) & (spots->capacity - 1U);
    return &spots->items[at];
}

/* NULL if there is none. */
static inline sm_spot *sm_spots_find(const sm_spots *spots, int slot)
{
    sm_spot *spot = spots->items ? sm_spots_place(spots, slot) : NULL;
    return spot && spot->key ? spot : NULL;
}

/* For a voxel that has none. The spots of voxels that are no longer `occupied` are kept until their
 * room is needed. The pointer lasts until the next is added. */
sm_spot *sm_spots_add(sm_spots *spots, int slot, const sm_block_bits *occupied);

static inline sm_spot *sm_spots_edit(sm_spots *spots, int slot, const sm_block_bits *occupied)
{
    sm_spot *spot = sm_spots_find(spots, slot);
    return spot ? spot : sm_spots_add(spots, slot, occupied);
}

/* `at` is in voxels from any voxel's corner, and positive. */
void sm_spot_add_return(sm_spot *spot, sm_quad at);

static inline sm_vec sm_spot_place(const uint8_t place[3])
{
    return sm_scale((sm_vec){place[0] + 0.5, place[1] + 0.5, place[2] + 0.5}, 1.0 / 256);
}

void sm_spots_free(sm_spots *spots);
