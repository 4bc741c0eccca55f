#include "daemon/sense/evidence/neighbours.h"

#include <assert.h>

enum {
    /* The grid wraps round after this many cells. What shares a cell so is too far to be found. */
    ACROSS = 64,
    UP = 16,
    CELLS = 2 * ACROSS * ACROSS * UP,
};

static sm_cell cell_for(sm_vec at, bool is_afloat)
{
    const sm_cell place = sm_cell_at(sm_scale(at, 1 / SM_NEIGHBOURS_RADIUS));
    return (sm_cell){2 * place.x + is_afloat, place.y, place.z};
}

static uint32_t number_of(sm_cell cell)
{
    return ((uint32_t)cell.z % UP * ACROSS + (uint32_t)cell.y % ACROSS) * 2 * ACROSS +
           (uint32_t)cell.x % (2 * ACROSS);
}

void sm_neighbours_add(sm_neighbours *index, const sm_suspect *suspect, int age)
{
    index->firsts = index->firsts ? index->firsts : sm_alloc(CELLS, sizeof *index->firsts);
    uint32_t *first = &index->firsts[number_of(cell_for(suspect->at, suspect->is_afloat))];
    SM_PUSH(index->all, (sm_neighbour){suspect, age, *first});
    *first = (uint32_t)index->all.count;
}

void sm_neighbours_clear(sm_neighbours *index)
{
    if (index->all.count)
        memset(index->firsts, 0, CELLS * sizeof *index->firsts);
    index->all.count = 0;
}

void sm_neighbours_free(sm_neighbours *index)
{
    free(index->firsts);
    SM_FREE(index->all);
    *index = (sm_neighbours){0};
}

sm_neighbour_walk sm_neighbours_near(const sm_neighbours *index, sm_vec centre, double radius,
                                     bool only_afloat)
{
    assert(radius <= SM_NEIGHBOURS_RADIUS && index->all.count);
    const sm_vec step = {radius, radius, radius};
    const sm_box cells = {cell_for(sm_sub(centre, step), only_afloat),
                          cell_for(sm_add(centre, step), true)};
    /* A neighbour is likeliest in the centre's own cell, and most searches end at the first few. */
    const uint32_t own = number_of(cell_for(centre, only_afloat));
    return (sm_neighbour_walk){
        index, centre, radius, only_afloat, cells, cells.low, own, index->firsts[own], INT32_MAX};
}

const sm_neighbour *sm_neighbours_next(sm_neighbour_walk *walk)
{
    for (;;) {
        while (walk->next) {
            const sm_neighbour *found = &walk->index->all.items[walk->next - 1];
            if (found->age > walk->oldest)
                break;
            walk->next = found->next;
            if (sm_distance_squared(found->suspect->at, walk->centre) < sm_square(walk->radius))
                return found;
        }
        if (walk->cell.z > walk->cells.high.z)
            return NULL;
        const uint32_t number = number_of(walk->cell);
        const bool is_wanted = number != walk->own && (!walk->only_afloat || number & 1);
        walk->next = is_wanted ? walk->index->firsts[number] : 0;
        walk->cell = sm_box_next(walk->cells, walk->cell);
    }
}
