/* The `records` of a frame: some of a map's changes, which need no other frame to be understood.
 *
 * A robot numbers its changes 1, 2, 3 and so on. A slot's record bears the version of its last
 * change, which outdates all earlier versions of that slot. */
#pragma once

#include "common/ltv/record.h"
#include "common/ltv/spans.h"

enum {
    SM_MAX_VERSION = (1 << 22) - 1
};

typedef struct {
    sm_span versions; /* the last is the record's; those before it are outdated */
    uint32_t slot;
    sm_record record;
} sm_entry;

typedef SM_ARRAY(sm_entry) sm_entries;

typedef struct {
    uint32_t head; /* the newest version that the sender knows of */
    int coarseness;
    bool wants_answer; /* even from those to whom it is no news */
    sm_entries entries;
} sm_diff;

/* Writes as many of the entries as fit `room` bytes, the first ones first. Returns how many, and
 * sets `size`. The entries' versions must not overlap. */
size_t sm_diff_write(const sm_diff *diff, uint8_t *data, size_t room, size_t *size);

/* Replaces the diff. False if the bytes are not one. */
bool sm_diff_read(sm_diff *diff, const uint8_t *data, size_t size);
