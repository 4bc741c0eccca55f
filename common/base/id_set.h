/* A set of small integers that lists its members, and empties in time that follows their number.
 * All zeroes is an empty set. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/base/memory.h"

typedef SM_ARRAY(uint32_t) sm_ids;

typedef struct {
    sm_ids ids;
    sm_ids places; /* by id: its place in `ids` plus one, or 0 */
} sm_id_set;

static inline bool sm_id_set_has(const sm_id_set *set, uint32_t id)
{
    return id < set->places.count && set->places.items[id];
}

/* Where a member stands in `ids`. */
static inline uint32_t sm_id_set_place(const sm_id_set *set, uint32_t id)
{
    return set->places.items[id] - 1;
}

/* True if the id is new to the set. */
static inline bool sm_id_set_add(sm_id_set *set, uint32_t id)
{
    if (sm_id_set_has(set, id))
        return false;
    SM_EXTEND(set->places, (size_t)id + 1);
    SM_PUSH(set->ids, id);
    set->places.items[id] = (uint32_t)set->ids.count;
    return true;
}

/* Takes out the member that was added last. There must be one. */
static inline uint32_t sm_id_set_pop(sm_id_set *set)
{
    const uint32_t id = set->ids.items[--set->ids.count];
    set->places.items[id] = 0;
    return id;
}

static inline void sm_id_set_clear(sm_id_set *set)
{
    SM_EACH (id, set->ids)
        set->places.items[*id] = 0;
    set->ids.count = 0;
}

static inline void sm_id_set_free(sm_id_set *set)
{
    SM_FREE(set->ids);
    SM_FREE(set->places);
}
