/* Tells dust from things. Dust falls on rays at random, so a return is a thing if it has more
 * neighbours, in its own scan or the last few, than the dust of the moment would give it by chance.
 * How dusty it is, at each range, is measured from the returns that stand alone. In metres. */
#pragma once

#include "daemon/sense/evidence/neighbours.h"
#include "daemon/sense/evidence/rays.h"

/* A return floats only if the space this far behind it is free. */
#define SM_FLOATING_DEPTH 0.3

typedef struct sm_dust sm_dust;

sm_dust *sm_dust_create(void);
void sm_dust_destroy(sm_dust *dust);

/* Takes in the suspects of the next scan, which must last until the call after. */
void sm_dust_measure(sm_dust *dust, const sm_suspects *suspects, const sm_rays *rays, double voxel);

/* Whether the air is clean, and this range is beyond the propellers' wash. */
bool sm_dust_is_out_of_reach(const sm_dust *dust, double range);

/* These two judge one of those suspects. It is broad if its neighbours spread both ways across the
 * line of sight, as on a surface and not on a cable. */
bool sm_dust_is_thing(const sm_dust *dust, const sm_suspect *suspect);
bool sm_dust_is_broad(const sm_dust *dust, const sm_suspect *suspect, sm_vec direction);

/* For when the map has moved under the remembered returns. */
void sm_dust_forget_returns(sm_dust *dust);

/* The share of the last scans' rays that ended on dust. */
double sm_dust_share(const sm_dust *dust);
