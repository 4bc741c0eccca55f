/* Parts of one kind, each of which knows the revision in which it last changed. All zeroes is an
 * empty shelf. */
#pragma once

#include "common/base/cell_set.h"
#include "common/base/file.h"

typedef struct {
    sm_cell key;
    sm_bytes bytes; /* none removes the part */
} sm_part;

typedef SM_ARRAY(sm_part) sm_part_list;

/* A removed part stays, with no bytes, so that pages hear of it. */
typedef struct {
    sm_bytes bytes;
    uint64_t changed_in, listed_in;
    sm_bytes flips; /* the bits that its last change flipped, which pack better than the whole */
    uint64_t changed_before_in;
} sm_kept_part;

typedef struct {
    sm_cell_set keys;
    SM_ARRAY(sm_kept_part) parts; /* in the order of `keys` */
    uint64_t changed_in;
    bool keeps_flips;
} sm_shelf;

void sm_shelf_free(sm_shelf *shelf);

/* Takes the list's memory, and notes only true changes. If the list is whole, every other part is
 * removed. The keys that changed are added to `changed`, unless that is NULL. */
void sm_shelf_take(sm_shelf *shelf, sm_part_list list, bool is_whole, uint64_t revision,
                   sm_cell_set *changed);

/* NULL if there is no such part. */
const sm_bytes *sm_shelf_find(const sm_shelf *shelf, sm_cell key);

/* As sent, a part is five 32-bit numbers (tag, key and size), then its bytes, padded to a multiple
 * of four. With this bit in its tag, the bytes are flips. */
enum {
    SM_TAG_FLIPS = 1 << 16
};

void sm_part_write(int32_t tag, sm_cell key, const void *bytes, size_t size, sm_bytes *out);

/* Appends each part that changed after `since`. */
void sm_shelf_write(const sm_shelf *shelf, int32_t tag, uint64_t since, sm_bytes *out);

/* Appends what turns the parts `held`, as they were at `since`, into those `wanted` as they are. */
void sm_shelf_write_some(const sm_shelf *shelf, int32_t tag, uint64_t since,
                         const sm_cell_set *held, const sm_cell_set *wanted, sm_bytes *out);

/* Appends the removal of each part that is held and not wanted. */
void sm_part_write_removals(int32_t tag, const sm_cell_set *held, const sm_cell_set *wanted,
                            sm_bytes *out);
