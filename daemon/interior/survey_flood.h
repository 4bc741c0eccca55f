/* A ball is flooded through the survey, and frees what it sweeps. It moves on only where the robot
 * would fit, so it passes no smaller hole; but it is a little smaller itself, to reach into
 * corners. At larger holes and open ends it stops where the surfaces no longer close round it. It
 * goes to the best enclosed places first, so that by the time it comes to a hole it knows the
 * walls' backs.
 *
 * One doubt remains. Where two passages run close and the survey missed the walls of both, the rock
 * between them looks like a third. So poorly enclosed space may lead on to new ground, but may
 * never close a loop: it is no short cut, and a path takes it only where there is no other way.
 *
 * Beside a thin wall, a true passage sees backs too. Such places are taken last and on trial, and
 * are kept only along a way to well enclosed ground that nothing else reached. */
#pragma once

#include "common/base/heap.h"
#include "daemon/interior/enclosure.h"

/* The least score of a place that is open without a trial. A flat hole's own plane has 0.5. */
#define SM_SCORE_OPEN 0.62

typedef enum {
    SM_CELL_WAITING,
    SM_CELL_SOLID,    /* the ball fits nowhere in it */
    SM_CELL_OUTSIDE,  /* too poorly enclosed */
    SM_CELL_PARTING,  /* it would have closed a loop */
    SM_CELL_ON_TRIAL, /* open, as are the rest; but only if it proves to lead somewhere */
    SM_CELL_DOUBTFUL,
    SM_CELL_SURE,
} sm_cell_state;

typedef struct {
    uint32_t parent; /* open cells that are joined have one root */
    uint32_t finder; /* the cell from which the flood came; SM_NONE for a clue */
    uint8_t state;
} sm_cell_record;

/* Lengths are in voxels. The flood goes by cells of several. */
typedef struct {
    double ball; /* its radius */
    int shift, loop_cells;
    sm_bit_grid tight;  /* the voxels in which the ball's centre cannot be */
    sm_bit_grid narrow; /* the same for the robot's, by the centres of the surfaces' voxels */
    sm_bit_grid vouched;
    sm_enclosure enclosure;
    sm_cell_set cells;
    SM_ARRAY(sm_cell_record) records;
    sm_heap queue;
    size_t probes;
} sm_survey_flood;

sm_survey_flood sm_survey_flood_begin(const sm_voxels *map, double r_min_metres);
void sm_survey_flood_end(sm_survey_flood *f);

sm_box sm_survey_flood_voxels(const sm_survey_flood *f, sm_cell cell);

/* The middle of the places in a cell at which the ball fits. False if there is none. */
bool sm_survey_flood_find_room(const sm_survey_flood *f, sm_cell cell, sm_vec *middle);

void sm_survey_flood_probe(sm_survey_flood *f, sm_vec from, sm_probe_rays *rays);

/* Opens a cell that is known to be open, with the rays that were cast from it. */
void sm_survey_flood_seed(sm_survey_flood *f, sm_cell cell, const sm_probe_rays *rays);

/* Settles the most promising cell of the queue, or puts it back if others now promise more. Returns
 * its score if it was opened for good, and otherwise 0. */
double sm_survey_flood_settle_next(sm_survey_flood *f, double least_score);

/* Once the queue is empty: settles the cells on trial. */
void sm_survey_flood_finish(sm_survey_flood *f);
