/* The world as the inputs have described it, ahead of the planner's map. Only the mapper's thread
 * sees it, so it is edited in place. Blocks go by their number in `voxels.places`.
 *
 * A block that no input has needed for a while goes cold, and any look at it brings it back as it
 * was. Pointers into a block last until the next `sm_sensed_cool`. */
#pragma once

#include "common/base/id_set.h"
#include "daemon/map/map.h"
#include "daemon/map/shelf.h"
#include "daemon/sense/spots.h"

typedef struct {
    int8_t steps[SM_BLOCK_VOXELS]; /* log-odds in 32nds */
    sm_voxel_block voxels;         /* as the steps have them */
} sm_beliefs;

/* What a sensor model remembers of a block, beyond its voxels. */
typedef struct {
    sm_spots spots;
    /* Occupied voxels whose returns may all have come, with noise, from the voxel behind. */
    sm_block_bits skin;
    sm_beliefs *beliefs; /* OctoMap's model only */
    /* Free voxels that no scan of this run vouches for, which one hit makes occupied. */
    sm_block_bits weak;
    size_t counted_bytes;
} sm_block_memory;

typedef struct {
    sm_voxel_block voxels;
    sm_block_bits *assumed;  /* free voxels that were never seen or flown, or NULL */
    sm_block_memory *memory; /* NULL until one is needed */
    uint32_t used_in;        /* a round */
} sm_warm_block;

typedef struct sm_cold_block sm_cold_block;

/* At most one is set. With neither, the block is just as the planner's map has it. */
typedef struct {
    sm_warm_block *warm;
    const sm_cold_block *cold;
} sm_sensed_entry;

typedef struct sm_cooler sm_cooler;

typedef struct {
    struct {
        double resolution; /* metres */
        sm_cell_set places;
    } voxels;
    SM_ARRAY(sm_sensed_entry) entries; /* by number */
    sm_cooler *cooler;                 /* what changes when a block is only read */
    uint32_t round;                    /* counts the calls of `cool` */
    sm_id_set changed;                 /* the reader clears it */
    bool has_new_obstacle;             /* a free voxel stopped being so; the reader clears it */
    size_t max_blocks;
    size_t blocks_refused; /* since the map was full */
    bool refused_last;     /* of the new blocks that were wanted */
    size_t doubted_blocks; /* the first ones, all of whose free voxels begin as weak */
} sm_sensed;

/* Takes over `voxels`, all of which count as changed. */
void sm_sensed_init(sm_sensed *sensed, sm_voxels *voxels);
void sm_sensed_free(sm_sensed *sensed);

/* Makes the block if it must. SM_NONE, and counted, if it is new and the map is full. */
uint32_t sm_sensed_number(sm_sensed *sensed, sm_cell place);

sm_block_memory *sm_sensed_memory(sm_sensed *sensed, uint32_t number);

static inline size_t sm_sensed_count(const sm_sensed *sensed)
{
    return sensed->entries.count;
}

sm_warm_block *sm_sensed_thaw(const sm_sensed *sensed, uint32_t number);

static inline sm_warm_block *sm_sensed_warm(const sm_sensed *sensed, uint32_t number)
{
    sm_warm_block *warm = sensed->entries.items[number].warm;
    warm = warm ? warm : sm_sensed_thaw(sensed, number);
    warm->used_in = sensed->round;
    return warm;
}

static inline sm_voxel_block *sm_sensed_block(const sm_sensed *sensed, uint32_t number)
{
    return &sm_sensed_warm(sensed, number)->voxels;
}

/* These three give NULL if there is none. */
static inline const sm_voxel_block *sm_sensed_find(const sm_sensed *sensed, sm_cell place)
{
    const uint32_t number = sm_cell_set_find(&sensed->voxels.places, place);
    return number == SM_NONE ? NULL : sm_sensed_block(sensed, number);
}

static inline sm_block_memory *sm_sensed_recall(const sm_sensed *sensed, uint32_t number)
{
    return sm_sensed_warm(sensed, number)->memory;
}

static inline const sm_block_bits *sm_sensed_assumed(const sm_sensed *sensed, uint32_t number)
{
    return sm_sensed_warm(sensed, number)->assumed;
}

static inline sm_voxel_state sm_sensed_state(const sm_sensed *sensed, sm_cell voxel)
{
    return sm_block_state(sm_sensed_find(sensed, sm_block_of(voxel)), voxel);
}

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

static inline sm_cell sm_sensed_place(const sm_sensed *sensed, uint32_t number)
{
    return sensed->voxels.places.cells.items[number];
}

/* Replaces a block's voxels. Those in `vouched`, which may be NULL, stop being assumed. */
void sm_sensed_store(sm_sensed *sensed, uint32_t number, const sm_voxel_block *block,
                     const sm_block_bits *vouched);

/* The same for one voxel, which is vouched for. */
void sm_sensed_set(sm_sensed *sensed, uint32_t number, int slot, sm_voxel_state state);

/* Like `store`, for what does not come from a scan: what was remembered of the `decided` voxels is
 * dropped where their state changes. */
void sm_sensed_overwrite(sm_sensed *sensed, sm_cell place, const sm_voxel_block *block,
                         const sm_block_bits *decided);

/* Frees those of these voxels that are unknown, so weakly that one hit makes them occupied. `fly`
 * also vouches for the assumed ones among them; `assume` marks what it frees. */
void sm_sensed_fly(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits);
void sm_sensed_assume(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits);

/* Marks those of these voxels that are free as assumed. */
void sm_sensed_mark_assumed(sm_sensed *sensed, uint32_t number, const sm_block_bits *bits);

/* Drops what was remembered of a block. */
void sm_sensed_forget(sm_sensed *sensed, uint32_t number);

/* Brings the count of bytes in line with what one block now holds. */
void sm_sensed_recount(sm_sensed *sensed, uint32_t number);

/* What it holds in memory. */
size_t sm_sensed_bytes(const sm_sensed *sensed);

static inline sm_spot *sm_sensed_spot(sm_sensed *sensed, uint32_t number, int slot)
{
    return sm_spots_edit(&sm_sensed_memory(sensed, number)->spots, slot,
                         &sm_sensed_block(sensed, number)->occupied);
}

/* Finds the blocks of voxels, most of which lie in the same block as the last. */
typedef struct {
    sm_sensed *sensed;
    uint64_t key;
    uint32_t number;
} sm_voxel_finder;

/* SM_NONE if there is no such block. */
static inline uint32_t sm_finder_find(sm_voxel_finder *finder, sm_cell voxel)
{
    const sm_cell place = sm_block_of(voxel);
    if (sm_cell_key(place) != finder->key || finder->number == SM_NONE) {
        finder->key = sm_cell_key(place);
        finder->number = sm_cell_set_find(&finder->sensed->voxels.places, place);
    }
    return finder->number;
}

static inline uint32_t sm_finder_make(sm_voxel_finder *finder, sm_cell voxel)
{
    if (sm_finder_find(finder, voxel) == SM_NONE)
        finder->number = sm_sensed_number(finder->sensed, sm_block_of(voxel));
    return finder->number;
}

static inline sm_voxel_state sm_finder_state(sm_voxel_finder *finder, sm_cell voxel)
{
    const uint32_t number = sm_finder_find(finder, voxel);
    return number == SM_NONE ? SM_UNKNOWN
                             : sm_block_state(sm_sensed_block(finder->sensed, number), voxel);
}
