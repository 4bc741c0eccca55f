/* A winding passage along x that repeats every kilometre, so that two stretches of a long flight
 * differ only in how much map lies behind them. In metres. */
#pragma once

#include "common/base/geometry.h"

enum {
    KILOMETRE = 1000
};

static inline double wave(double along, int cycles)
{
    return sin(2 * M_PI * cycles * along / KILOMETRE);
}

static inline sm_vec centre_line(double along)
{
    return (sm_vec){along, 9 * wave(along, 11) + 2 * wave(along, 37), 3 * wave(along, 7)};
}
