/* Finds the returns near a point. In metres, from the sensor. All zeroes is an empty index. */
#pragma once

#include "common/base/memory.h"
#include "daemon/sense/quad.h"

/* The widest search. */
#define SM_NEIGHBOURS_RADIUS 0.4

typedef struct {
    float x, y, z;
    uint32_t name; /* the caller's own */
} sm_neighbour;

typedef struct {
    SM_ARRAY(sm_neighbour) added, sorted;
    SM_ARRAY(uint32_t) cells; /* of those added */
    uint32_t *firsts;         /* by cell, in `sorted` */
} sm_neighbours;

/* Those that may be near a point, in rows. The point's own row comes first. */
typedef struct {
    struct {
        const sm_neighbour *first, *end;
    } items[9 + 1];
    size_t count;
} sm_neighbour_rows;

static inline void sm_neighbours_add(sm_neighbours *index, sm_quad at, uint32_t name)
{
    SM_PUSH(index->added, (sm_neighbour){at[0], at[1], at[2], name});
}

/* Makes the index of those that were added since the last call, and of no others. */
void sm_neighbours_sort(sm_neighbours *index);
void sm_neighbours_free(sm_neighbours *index);

void sm_neighbours_near(const sm_neighbours *index, sm_quad centre, float radius,
                        sm_neighbour_rows *rows);

static inline sm_quad sm_neighbour_place(const sm_neighbour *neighbour)
{
    sm_int_quad whole;
    memcpy(&whole, neighbour, sizeof whole);
    return (sm_quad)(whole & (sm_int_quad){-1, -1, -1, 0});
}

#define SM_EACH_NEIGHBOUR(other, rows)                                                             \
    for (size_t other##_row = 0; other##_row < (rows).count; other##_row++)                        \
        for (const sm_neighbour *other = (rows).items[other##_row].first;                          \
             other < (rows).items[other##_row].end; other++)
