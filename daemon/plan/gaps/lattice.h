/* Where a robot fits in one block, on a lattice of half voxels: centres, corners, and the middles
 * of faces and edges. The block's own faces belong to it, so neighbours share points.
 *
 * Cubes begin and end on the lattice's planes. So along a step on one axis the distance to each
 * cube only rises or only falls, and the step keeps r_min if its two ends do, even with nothing to
 * spare. A diagonal step is proven by the ball rule if its ends have d^2 >= r_min^2 + 3/16. That
 * much is left half way between any two neighbouring centres with a quarter of a voxel to spare
 * (one voxel, for an r_min under 1.5), so the lattice holds every way that is promised. */
#pragma once

#include "daemon/map/records/map.h"

enum {
    SM_LATTICE_LAST = 2 * SM_BLOCK_SIDE, /* the coordinate of the far faces */
    SM_LATTICE_SIDE = SM_LATTICE_LAST + 1,
    SM_LATTICE_STRIDE = SM_LATTICE_SIDE + 2,
    SM_FACES = 6, /* low x, high x, low y and so on */
};

typedef struct {
    double r_min;
    bool shuns_assumed;
    bool ignores_zones; /* and bands */
} sm_lattice_rules;

/* Bit x of a row. A border of empty rows spares the fill its tests of range. */
typedef struct {
    uint64_t rows[SM_LATTICE_STRIDE * SM_LATTICE_STRIDE];
} sm_lattice_bits;

typedef struct {
    sm_cell place;
    sm_lattice_bits open;  /* keeps r_min */
    sm_lattice_bits roomy; /* may take a diagonal step */
} sm_lattice;

static inline int sm_lattice_row(int y, int z)
{
    return (z + 1) * SM_LATTICE_STRIDE + y + 1;
}

static inline bool sm_lattice_has(const sm_lattice_bits *bits, sm_cell point)
{
    return bits->rows[sm_lattice_row(point.y, point.z)] >> point.x & 1;
}

/* In voxels. */
static inline sm_vec sm_lattice_position(sm_cell place, sm_cell point)
{
    return sm_add(sm_cell_corner(sm_block_box(place).low), sm_scale(sm_cell_corner(point), 0.5));
}

/* From a block to the one beyond this face. */
static inline sm_cell sm_face_normal(int face)
{
    const int sign = face % 2 ? 1 : -1;
    return (sm_cell){face / 2 == 0 ? sign : 0, face / 2 == 1 ? sign : 0, face / 2 == 2 ? sign : 0};
}

/* A point of this face, as the block beyond it counts. */
static inline sm_cell sm_lattice_beyond(sm_cell point, int face)
{
    const sm_cell normal = sm_face_normal(face);
    return (sm_cell){point.x - SM_LATTICE_LAST * normal.x, point.y - SM_LATTICE_LAST * normal.y,
                     point.z - SM_LATTICE_LAST * normal.z};
}

/* The least squared clearance, in half voxels, that keeps r_min. On the lattice those are whole. */
int sm_lattice_level(double r_min);

/* Working memory for one thread and one set of rules. */
typedef struct sm_lattice_builder sm_lattice_builder;

sm_lattice_builder *sm_lattice_builder_create(const sm_map *map, sm_lattice_rules rules);
void sm_lattice_builder_destroy(sm_lattice_builder *builder);
void sm_lattice_build(sm_lattice_builder *builder, sm_cell place, sm_lattice *lattice);

/* Clears every point of `left` that steps over its points join to `seed`, which is one of them. */
void sm_lattice_flood(const sm_lattice *lattice, sm_cell seed, sm_lattice_bits *left);

/* Clears all but one face. */
void sm_lattice_keep_face(sm_lattice_bits *bits, int face);

typedef SM_ARRAY(sm_cell) sm_lattice_points;

/* Appends at least one point of each open patch on a face: the same that the block beyond finds. */
void sm_lattice_find_gates(const sm_lattice *lattice, int face, sm_lattice_points *gates);
