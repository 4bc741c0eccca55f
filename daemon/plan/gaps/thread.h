/* Threads a way through one block's lattice, keeping to the middle where it is narrow. */
#pragma once

#include "daemon/plan/gaps/lattice.h"
#include "daemon/plan/path.h"

/* Working memory for one thread. */
typedef struct sm_threader sm_threader;

sm_threader *sm_threader_create(void);

/* NULL is allowed. */
void sm_threader_destroy(sm_threader *threader);

/* Appends the steps from `from` to `to`, which the lattice must join, and returns where they end.
 * Unless `face` is SM_FACES, `to` stands for all its patch of that face. */
sm_cell sm_thread_block(sm_threader *threader, sm_probe *probe, const sm_lattice *lattice,
                        sm_cell from, sm_cell to, int face, sm_polyline *line);
