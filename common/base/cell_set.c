#include "common/base/cell_set.h"

enum {
    /* A small set is kept emptier, since each probe past the first is a branch that is guessed
     * wrong. */
    FEW_SLOTS = 1 << 13
};

static inline uint32_t *slot_for(const sm_cell_set *set, sm_cell cell)
{
    uint32_t at = sm_key_hash(sm_cell_key(cell)) & set->mask;
    while (set->slots[at] && !sm_cell_equal(set->cells.items[set->slots[at] - 1], cell))
        at = (at + 1) & set->mask;
    return &set->slots[at];
}

static void double_slots(sm_cell_set *set)
{
    set->mask = set->mask ? set->mask * 2 + 1 : 63;
    free(set->slots);
    set->slots = sm_alloc((size_t)set->mask + 1, sizeof *set->slots);
    for (uint32_t i = 0; i < set->cells.count; i++)
        *slot_for(set, set->cells.items[i]) = i + 1;
}

uint32_t sm_cell_set_add(sm_cell_set *set, sm_cell cell)
{
    if (set->cells.count * (set->mask < FEW_SLOTS ? 4 : 2) >= set->mask)
        double_slots(set);
    uint32_t *slot = slot_for(set, cell);
    if (!*slot) {
        SM_PUSH(set->cells, cell);
        *slot = (uint32_t)set->cells.count;
    }
    return *slot - 1;
}

uint32_t sm_cell_set_find(const sm_cell_set *set, sm_cell cell)
{
    return set->slots ? *slot_for(set, cell) - 1 : SM_NONE;
}

void sm_cell_set_free(sm_cell_set *set)
{
    free(set->cells.items);
    free(set->slots);
    *set = (sm_cell_set){0};
}
