/* Finds the returns near a point. In metres. All zeroes is an empty index. */
#pragma once

#include "common/base/geometry.h"
#include "common/base/memory.h"

/* The widest search. */
#define SM_NEIGHBOURS_RADIUS 0.4

/* A return that nothing on the map explains. */
typedef struct {
    sm_vec at;
    float range;
    bool is_afloat; /* with free space round it and behind it */
    bool is_strong;
} sm_suspect;

typedef SM_ARRAY(sm_suspect) sm_suspects;

typedef struct {
    const sm_suspect *suspect;
    int age;       /* in scans */
    uint32_t next; /* in its cell, counted from 1 */
} sm_neighbour;

typedef struct {
    uint32_t *firsts; /* two cells for each place: one for what is afloat, and one for the rest */
    SM_ARRAY(sm_neighbour) all;
} sm_neighbours;

typedef struct {
    const sm_neighbours *index;
    sm_vec centre;
    double radius;
    bool only_afloat;
    sm_box cells;
    sm_cell cell;
    uint32_t own, next;
    int oldest; /* the age up to which it looks: any, unless the caller lowers it */
} sm_neighbour_walk;

/* The newest go in last. The suspect is borrowed until the index is cleared. */
void sm_neighbours_add(sm_neighbours *index, const sm_suspect *suspect, int age);
void sm_neighbours_clear(sm_neighbours *index);
void sm_neighbours_free(sm_neighbours *index);

sm_neighbour_walk sm_neighbours_near(const sm_neighbours *index, sm_vec centre, double radius,
                                     bool only_afloat);

/* NULL after the last. */
const sm_neighbour *sm_neighbours_next(sm_neighbour_walk *walk);
