/* Tells dust from things. Dust falls on rays at random, so a return is a thing if it has more
 * neighbours, in its own scan or the last few, than the dust of the moment would give it by chance.
 * How dusty it is, at each range, is measured from the returns that stand alone. In metres. */
#pragma once

#include "daemon/sense/evidence/rays.h"

/* A return floats only if the space this far behind it is free. */
#define SM_FLOATING_DEPTH 0.3

/* A return that nothing on the map explains. */
typedef struct {
    float x, y, z;  /* from where the sensor was at the scan's first instant */
    bool is_afloat; /* with free space round it and behind it */
    bool is_strong;
    float range;
} sm_suspect;

typedef SM_ARRAY(sm_suspect) sm_suspects;

typedef struct sm_dust sm_dust;

sm_dust *sm_dust_create(void);
void sm_dust_destroy(sm_dust *dust);

/* Takes in the suspects of the next scan, which must last until the call after. Those that are
 * near each other had best stand together. */
void sm_dust_measure(sm_dust *dust, const sm_suspects *suspects, const sm_rays *rays, double voxel);

/* Whether the air is clean, and a voxel with so many returns is beyond the propellers' wash, or has
 * too many for a stray speck. */
bool sm_dust_is_unlikely(const sm_dust *dust, double range, size_t returns);

/* These two judge one of those suspects. It is broad if its neighbours spread both ways across the
 * line of sight, as on a surface and not on a cable. */
bool sm_dust_is_thing(const sm_dust *dust, const sm_suspect *suspect);
bool sm_dust_is_broad(const sm_dust *dust, const sm_suspect *suspect, sm_quad direction);

/* A cable's returns may stand as much alone as specks do, but they stand in a line. Once every
 * suspect that is not a thing has been doubted, each of them can be asked about. */
void sm_dust_doubt(sm_dust *dust, const sm_suspect *suspect);
bool sm_dust_is_on_cable(const sm_dust *dust, const sm_suspect *suspect);

/* For when the map has moved under the remembered returns. */
void sm_dust_forget_returns(sm_dust *dust);

/* The share of the last scans' rays that ended on dust. */
double sm_dust_share(const sm_dust *dust);
