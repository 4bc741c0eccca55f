#include "daemon/sense/evidence/neighbours.h"

#include <assert.h>

static sm_cell cell_for(sm_vec at, bool is_afloat)
{
    const sm_cell place = sm_cell_at(sm_scale(at, 1 / SM_NEIGHBOURS_RADIUS));
    return (sm_cell){2 * place.x + is_afloat, place.y, place.z};
}

void sm_neighbours_add(sm_neighbours *index, const sm_suspect *suspect, int age)
{
    const uint32_t cell = sm_cell_set_add(&index->cells, cell_for(suspect->at, suspect->is_afloat));
    if (cell == index->firsts.count)
        SM_PUSH(index->firsts, SM_NONE);
    SM_PUSH(index->all, (sm_neighbour){suspect, age, index->firsts.items[cell]});
    index->firsts.items[cell] = (uint32_t)index->all.count - 1;
}

void sm_neighbours_clear(sm_neighbours *index)
{
    sm_cell_set_free(&index->cells);
    index->firsts.count = index->all.count = 0;
}

void sm_neighbours_free(sm_neighbours *index)
{
    sm_cell_set_free(&index->cells);
    SM_FREE(index->firsts);
    SM_FREE(index->all);
}

sm_neighbour_walk sm_neighbours_near(const sm_neighbours *index, sm_vec centre, double radius,
                                     bool only_afloat)
{
    assert(radius <= SM_NEIGHBOURS_RADIUS);
    const sm_vec step = {radius, radius, radius};
    const sm_box cells = {cell_for(sm_sub(centre, step), only_afloat),
                          cell_for(sm_add(centre, step), true)};
    return (sm_neighbour_walk){index, centre, radius, only_afloat, cells, cells.low, SM_NONE};
}

const sm_neighbour *sm_neighbours_next(sm_neighbour_walk *walk)
{
    for (;;) {
        while (walk->next != SM_NONE) {
            const sm_neighbour *found = &walk->index->all.items[walk->next];
            walk->next = found->next;
            if (sm_distance_squared(found->suspect->at, walk->centre) < sm_square(walk->radius))
                return found;
        }
        if (walk->cell.z > walk->cells.high.z)
            return NULL;
        const uint32_t cell = walk->only_afloat && !(walk->cell.x & 1)
                                  ? SM_NONE
                                  : sm_cell_set_find(&walk->index->cells, walk->cell);
        walk->next = cell == SM_NONE ? SM_NONE : walk->index->firsts.items[cell];
        walk->cell = sm_box_next(walk->cells, walk->cell);
    }
}
