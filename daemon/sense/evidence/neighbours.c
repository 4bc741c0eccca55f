#include "daemon/sense/evidence/neighbours.h"

#include <assert.h>

enum {
    /* Cells are as wide as the widest search. A row of them ends this far from the sensor, and rows
     * overlap in the table. What shares a cell so is too far to be found. */
    HALF_ROW = 128,
    ROW_STARTS = 1 << 13,
    CELLS = ROW_STARTS + 2 * HALF_ROW,
};

static sm_int_quad cell_for(sm_quad at)
{
    return sm_quad_floor(at * (float)(1 / SM_NEIGHBOURS_RADIUS));
}

static uint32_t row_start(int y, int z)
{
    return ((uint32_t)y * 73 + (uint32_t)z * 2713) % ROW_STARTS;
}

static uint32_t along_row(int x)
{
    return (uint32_t)sm_min_int(sm_max_int(x + HALF_ROW, 0), 2 * HALF_ROW - 1);
}

void sm_neighbours_sort(sm_neighbours *index)
{
    const size_t count = index->added.count;
    index->firsts = index->firsts ? index->firsts : sm_alloc(CELLS + 1, sizeof *index->firsts);
    SM_RESIZE(index->cells, count);
    SM_RESIZE(index->sorted, count);
    index->added.count = 0;
    const sm_neighbour *restrict added = index->added.items;
    uint32_t *restrict cells = index->cells.items;
    uint32_t *restrict firsts = index->firsts;
    memset(firsts, 0, (CELLS + 1) * sizeof *firsts);
    for (size_t i = 0; i < count; i++) {
        const sm_int_quad cell = cell_for(sm_neighbour_place(&added[i]));
        cells[i] = row_start(cell[1], cell[2]) + along_row(cell[0]);
        firsts[cells[i]]++;
    }
    for (uint32_t cell = 0, sum = 0; cell <= CELLS; cell++)
        firsts[cell] = sum += firsts[cell];
    for (size_t i = count; i-- > 0;)
        index->sorted.items[--firsts[cells[i]]] = added[i];
}

void sm_neighbours_free(sm_neighbours *index)
{
    SM_FREE(index->added);
    SM_FREE(index->sorted);
    SM_FREE(index->cells);
    free(index->firsts);
}

void sm_neighbours_near(const sm_neighbours *index, sm_quad centre, float radius,
                        sm_neighbour_rows *rows)
{
    static const int steps[9][2] = {{0, 0},   {-1, 0}, {1, 0},  {0, -1}, {0, 1},
                                    {-1, -1}, {1, -1}, {-1, 1}, {1, 1}};
    assert(radius <= (float)SM_NEIGHBOURS_RADIUS && index->firsts);
    const sm_int_quad own = cell_for(centre);
    const sm_int_quad low = cell_for(centre - radius);
    const sm_int_quad high = cell_for(centre + radius);
    const uint32_t *firsts = index->firsts + along_row(low[0]);
    const uint32_t *ends = index->firsts + along_row(high[0]) + 1;
    size_t count = 0;
    for (int i = 0; i < 9; i++) {
        const int y = own[1] + steps[i][0];
        const int z = own[2] + steps[i][1];
        const uint32_t row = row_start(y, z);
        rows->items[count].first = index->sorted.items + firsts[row];
        rows->items[count].end = index->sorted.items + ends[row];
        count += (y >= low[1]) & (y <= high[1]) & (z >= low[2]) & (z <= high[2]) &
                 (ends[row] > firsts[row]);
    }
    rows->count = count;
}
