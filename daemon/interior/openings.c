#include "daemon/interior/openings.h"

static int largest_first(const void *first, const void *second)
{
    const sm_opening *a = first;
    const sm_opening *b = second;
    if (a->area != b->area)
        return a->area > b->area ? -1 : 1;
    return (a->at.x > b->at.x) - (a->at.x < b->at.x);
}

/* The middle of a bent opening may lie far from it, so this takes the cell nearest to that. */
static sm_opening opening_of(const sm_cell *cells, size_t count)
{
    sm_vec middle = {0, 0, 0};
    for (size_t i = 0; i < count; i++)
        middle = sm_add(middle, sm_scale(sm_cell_centre(cells[i]), 1.0 / (double)count));
    sm_opening opening = {sm_cell_centre(cells[0]), (double)count};
    for (size_t i = 1; i < count; i++)
        if (sm_distance_squared(sm_cell_centre(cells[i]), middle) <
            sm_distance_squared(opening.at, middle))
            opening.at = sm_cell_centre(cells[i]);
    return opening;
}

void sm_openings_find(const sm_cell_set *cells, double least_area, sm_openings *openings)
{
    const sm_box offsets = SM_NEIGHBOURHOOD;
    sm_cell_set grouped = {0};
    SM_EACH (cell, cells->cells) {
        const size_t first = grouped.cells.count;
        sm_cell_set_add(&grouped, *cell);
        for (size_t i = first; i < grouped.cells.count; i++)
            SM_EACH_IN_BOX (offset, offsets) {
                const sm_cell next = sm_cell_add(grouped.cells.items[i], offset);
                if (sm_cell_set_find(cells, next) != SM_NONE)
                    sm_cell_set_add(&grouped, next);
            }
        const size_t count = grouped.cells.count - first;
        if (count && (double)count >= least_area)
            SM_PUSH(*openings, opening_of(grouped.cells.items + first, count));
    }
    sm_cell_set_free(&grouped);
    SM_SORT(*openings, largest_first);
}
