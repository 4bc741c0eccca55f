#include "daemon/map/routes/verdicts.h"

#include <assert.h>
#include <stdatomic.h>

enum {
    /* A word holds two components, and below them what is known of the pair. */
    COMPONENT_BITS = 27,
    FINDING_BITS = 10,
    UNEXPLAINED = 1,
    NO_ZONE,
    FIRST_ZONE,
    FIRST_PASSAGE = FIRST_ZONE + SM_MAX_ZONES,
    MAX_PASSAGES = (1 << FINDING_BITS) - FIRST_PASSAGE,

    PLACES_TRIED = 8,
};

struct sm_verdicts {
    uint32_t word_count, passage_room;
    _Atomic uint32_t passage_count;
    sm_passage *passages;     /* from the lower component; each is written once, before its word */
    atomic_bool *sealed;      /* by component */
    _Atomic uint64_t words[]; /* 0 is vacant */
};

void sm_verdicts_forget(sm_draft *draft)
{
    const uint32_t components = draft->map.component_count;
    const uint32_t words = 4 * components + PLACES_TRIED;
    const uint32_t passages = components < MAX_PASSAGES ? components : MAX_PASSAGES;
    sm_cow_drop(&draft->pool, draft->map.verdicts);
    sm_verdicts *fresh = sm_cow_new(&draft->pool, sizeof *fresh + words * sizeof(uint64_t) +
                                                      passages * sizeof(sm_passage) +
                                                      components * sizeof(atomic_bool));
    fresh->word_count = words;
    fresh->passage_room = passages;
    fresh->passages = (sm_passage *)(void *)(fresh->words + words);
    fresh->sealed = (atomic_bool *)(fresh->passages + passages);
    draft->map.verdicts = fresh;
}

static sm_passage facing(sm_passage passage, uint32_t from, uint32_t to)
{
    return (sm_passage){{passage.shores[from > to], passage.shores[from < to]}, passage.cost};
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
        verdicts->words + sm_key_hash(key) % (verdicts->word_count - PLACES_TRIED + 1);
    for (int tried = 1; tried < PLACES_TRIED && *word && *word >> FINDING_BITS != key; tried++)
        word++;
    return word;
}

void sm_verdict_seal(const sm_map *map, uint32_t component)
{
    assert(component < map->component_count);
    map->verdicts->sealed[component] = true;
}

bool sm_is_sealed(const sm_map *map, uint32_t component)
{
    return map->verdicts->sealed[component];
}

sm_verdict sm_verdict_on(const sm_map *map, uint32_t component, uint32_t other)
{
    const uint64_t key = key_of(component, other);
    const uint64_t word = *word_for(map->verdicts, key);
    const uint64_t finding = word >> FINDING_BITS == key ? word % (1 << FINDING_BITS) : 0;
    if (finding >= FIRST_PASSAGE)
        return (sm_verdict){
            .has_passage = true,
            .passage = facing(map->verdicts->passages[finding - FIRST_PASSAGE], component, other)};
    return (sm_verdict){.is_cut_off = finding >= UNEXPLAINED || sm_is_sealed(map, component) ||
                                      sm_is_sealed(map, other),
                        .is_explained = finding >= NO_ZONE,
                        .zone = finding >= FIRST_ZONE ? &map->zones[finding - FIRST_ZONE] : NULL};
}

void sm_verdict_give(const sm_map *map, uint32_t component, uint32_t other, sm_verdict verdict)
{
    assert(verdict.is_cut_off != verdict.has_passage && (verdict.is_explained || !verdict.zone));
    sm_verdicts *verdicts = map->verdicts;
    uint64_t finding = verdict.is_explained ? NO_ZONE : UNEXPLAINED;
    if (verdict.zone)
        finding = FIRST_ZONE + (uint64_t)(verdict.zone - map->zones);
    if (verdict.has_passage) {
        uint32_t slot = verdicts->passage_count;
        if (slot == verdicts->passage_room ||
            !atomic_compare_exchange_strong(&verdicts->passage_count, &slot, slot + 1))
            return;
        verdicts->passages[slot] = facing(verdict.passage, component, other);
        finding = FIRST_PASSAGE + slot;
    }
    const uint64_t key = key_of(component, other);
    *word_for(verdicts, key) = key << FINDING_BITS | finding;
}
