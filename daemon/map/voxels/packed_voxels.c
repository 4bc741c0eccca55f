#include "daemon/map/voxels/packed_voxels.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    LAYER_WORDS = SM_BLOCK_SIDE * sizeof(uint16_t) / sizeof(uint64_t),
    RING = 512,
    INDEX = 2048,
};

/* All blocks that are all free have this serial, so the open takes one place in a ring. */
enum {
    ALL_FREE = 1
};

/* Blocks are unpacked to the places of a ring in turn. */
typedef struct {
    uint64_t turns; /* taken so far */
    struct {
        uint64_t serial, turn;
    } index[INDEX];
    sm_voxel_block blocks[RING];
} ring;

size_t sm_voxels_pack(const sm_voxel_block *block, sm_packed_voxels *packed)
{
    static atomic_uint_fast64_t last_serial = ALL_FREE;
    uint64_t words[SM_BLOCK_WORDS];
    memcpy(words, block, sizeof words);
    size_t count = 0;
    for (int half = 0; half < 2; half++) {
        const uint64_t *own = words + 64 * half;
        uint64_t is_listed = 0;
        for (int i = 0; i < 64; i++) {
            const uint64_t change = own[i] ^ (i < LAYER_WORDS ? 0 : own[i - LAYER_WORDS]);
            packed->words[count] = change;
            count += change != 0;
            is_listed |= (uint64_t)(change != 0) << i;
        }
        packed->is_listed[half] = is_listed;
    }
    const bool is_all_free = packed->is_listed[0] == (1U << LAYER_WORDS) - 1 &&
                             (words[0] & words[1] & words[2] & words[3]) == UINT64_MAX;
    packed->serial = is_all_free ? ALL_FREE : ++last_serial;
    return offsetof(sm_packed_voxels, words) + count * sizeof(uint64_t);
}

/* With no branch. `last` is the word before the next one that is listed. */
static const uint64_t *unpack_bits(uint64_t is_listed, const uint64_t *last, sm_block_bits *bits)
{
    uint64_t layer[LAYER_WORDS] = {0};
    for (size_t z = 0; z < SM_BLOCK_SIDE; z++)
        for (size_t i = 0; i < LAYER_WORDS; i++, is_listed >>= 1) {
            last += is_listed & 1;
            layer[i] ^= *last & -(is_listed & 1);
            memcpy(&bits->rows[z * SM_BLOCK_SIDE + 4 * i], &layer[i], sizeof layer[i]);
        }
    return last;
}

static pthread_key_t ring_key; /* only so that a thread's ring is freed when it ends */

static void make_key(void)
{
    if (pthread_key_create(&ring_key, free) != 0)
        abort(); /* out of memory: see common/base/memory.h */
}

static ring *make_ring(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_key);
    ring *made = SM_NEW(ring);
    pthread_setspecific(ring_key, made);
    return made;
}

const sm_voxel_block *sm_voxels_unpacked(const sm_packed_voxels *packed)
{
    static _Thread_local ring *own;
    ring *kept = own ? own : (own = make_ring());
    __typeof__(&kept->index[0]) known = &kept->index[sm_key_hash(packed->serial) % INDEX];
    /* One whose place is soon to be taken is unpacked again, or it would not last as promised. */
    if (known->serial != packed->serial || kept->turns - known->turn >= RING - SM_UNPACKED_LIFE) {
        known->serial = packed->serial;
        known->turn = ++kept->turns;
        sm_voxel_block *block = &kept->blocks[known->turn % RING];
        const uint64_t *before =
            (const uint64_t *)((const char *)packed + offsetof(sm_packed_voxels, words)) - 1;
        const uint64_t *rest = unpack_bits(packed->is_listed[0], before, &block->free);
        unpack_bits(packed->is_listed[1], rest, &block->occupied);
    }
    return &kept->blocks[known->turn % RING];
}
