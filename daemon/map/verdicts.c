#include "daemon/map/verdicts.h"

#include <assert.h>
#include <stdatomic.h>

enum {
    /* A word holds two components, and below them what is known of the pair. */
    COMPONENT_BITS = 27,
    FINDING_BITS = 10,
    UNEXPLAINED = 1,
    NO_ZONE,
    FIRST_ZONE,

    PLACES_TRIED = 8,
};

static_assert(FIRST_ZONE + SM_MAX_ZONES <= 1 << FINDING_BITS, "a finding must name any zone");

struct sm_verdicts {
    uint32_t count;
    _Atomic uint64_t words[]; /* 0 is vacant */
};

void sm_verdicts_forget(sm_draft *draft)
{
    const uint32_t count = 4 * draft->map.component_count + PLACES_TRIED;
    sm_cow_drop(&draft->pool, draft->map.verdicts);
    draft->map.verdicts = sm_cow_new(&draft->pool, sizeof(sm_verdicts) + count * sizeof(uint64_t));
    draft->map.verdicts->count = count;
}

static uint64_t key_of(uint64_t a, uint64_t b)
{
    assert(a != b && (a | b) >> COMPONENT_BITS == 0);
    return a < b ? a << COMPONENT_BITS | b : b << COMPONENT_BITS | a;
}

/* The pair's word, or else the one that it would take. */
static _Atomic uint64_t *word_for(sm_verdicts *verdicts, uint64_t key)
{
    _Atomic uint64_t *word =
        verdicts->words + sm_key_hash(key) % (verdicts->count - PLACES_TRIED + 1);
    for (int tried = 1; tried < PLACES_TRIED && *word && *word >> FINDING_BITS != key; tried++)
        word++;
    return word;
}

sm_verdict sm_verdict_on(const sm_map *map, uint32_t component, uint32_t other)
{
    const uint64_t key = key_of(component, other);
    const uint64_t word = *word_for(map->verdicts, key);
    const uint64_t finding = word >> FINDING_BITS == key ? word % (1 << FINDING_BITS) : 0;
    return (sm_verdict){finding >= UNEXPLAINED, finding >= NO_ZONE,
                        finding >= FIRST_ZONE ? &map->zones[finding - FIRST_ZONE] : NULL};
}

void sm_verdict_give(const sm_map *map, uint32_t component, uint32_t other, sm_verdict verdict)
{
    assert(verdict.is_cut_off && (verdict.is_explained || !verdict.zone));
    const uint64_t key = key_of(component, other);
    const uint64_t finding = verdict.zone ? FIRST_ZONE + (uint64_t)(verdict.zone - map->zones)
                             : verdict.is_explained ? NO_ZONE
                                                    : UNEXPLAINED;
    *word_for(map->verdicts, key) = key << FINDING_BITS | finding;
}
