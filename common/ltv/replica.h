/* One robot's LTVMap as records: the robot's own, or a copy that diffs bring up to date in any
 * order. A slot only ever moves to a higher version, so an old frame undoes nothing. All zeroes is
 * an empty replica. */
#pragma once

#include "common/base/file.h"
#include "common/base/id_set.h"
#include "common/ltv/frame.h"

enum {
    SM_MAX_ROBOTS = 64
};

/* Seconds. When all places are taken, a robot that has been silent this long gives way to a new
 * one. */
#define SM_SILENCE_TO_LOSE_PLACE 600.0

typedef struct {
    uint32_t version; /* 0 if nothing has come for the slot */
    sm_record record;
} sm_slot;

typedef struct {
    uint32_t robot;
    uint64_t epoch;
    int coarseness;
    uint32_t head;
    sm_spans known; /* versions that are held, or known to be outdated */
    SM_ARRAY(sm_slot) slots;
    sm_ids order;         /* the slots in use, by rising version */
    uint64_t fingerprint; /* of which version each slot has */
    uint64_t changes;     /* rises with anything that a reader could notice */
} sm_replica;

void sm_replica_free(sm_replica *replica);

/* Empties it for a new run of its robot. */
void sm_replica_restart(sm_replica *replica, uint64_t epoch);

/* True if any of the diff was news. */
bool sm_replica_apply(sm_replica *replica, const sm_diff *diff);

/* For the owner. Gives the record the next version, unless the slot already has its like. */
void sm_replica_write(sm_replica *replica, uint32_t slot, const sm_record *record);

static inline uint32_t sm_replica_version_of(const sm_replica *replica, uint32_t slot)
{
    return slot < replica->slots.count ? replica->slots.items[slot].version : 0;
}

/* NULL unless the slot holds a record of this kind. */
const sm_record *sm_replica_find(const sm_replica *replica, uint32_t slot, sm_record_kind kind);
bool sm_replica_has_segment(const sm_replica *replica, uint32_t id);

/* The version of the record at this place in `order`, with the outdated ones just before it. */
sm_span sm_replica_versions(const sm_replica *replica, size_t place);

bool sm_replica_is_complete(const sm_replica *replica);

/* From 0 to 1. It errs low, as if every version that is lacking were a record. */
double sm_replica_completeness(const sm_replica *replica);

/* Returns the size of the whole map in frames of up to `mtu` bytes. Unless `out` is NULL, appends
 * those frames to it, untagged by any key, each after two bytes of length, the low one first. */
size_t sm_replica_pack(const sm_replica *replica, size_t mtu, sm_bytes *out);
