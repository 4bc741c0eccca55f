/* Finds the ways that the spheres miss, through gaps too tight to hold one. It runs only after a
 * search of the spheres has failed, so that neither updates nor other queries pay for it.
 * See parts.h for what is searched, and floods.h for how. */
#pragma once

#include "daemon/plan/ends.h"
#include "daemon/plan/gaps/lattice.h"
#include "daemon/plan/interrupt.h"

typedef struct sm_gaps sm_gaps;

/* Edges and links keep the probe's r_min. The lattice keeps the rules', which may be less. The ends
 * must be linked. */
sm_gaps *sm_gaps_create(const sm_probe *probe, sm_lattice_rules rules, const sm_end *start);

/* Goes on from another start, with all that has been learnt of the map. */
void sm_gaps_restart(sm_gaps *gaps, const sm_end *start);

/* NULL is allowed. */
void sm_gaps_destroy(sm_gaps *gaps);

/* Whether any way joins the start to this goal. False if interrupted. */
bool sm_gaps_join(sm_gaps *gaps, const sm_end *goal, const sm_interrupt *interrupt);

/* A line of short steps that keep r_min, across a gap. Edges join the start to a link of its first
 * point, and its last to the next bridge or the goal, unless those are the same point. */
typedef struct {
    const sm_vec *points;
    size_t count;
} sm_bridge;

/* The bridges on the way to the goal last joined, in order. They last until the next is joined. */
size_t sm_gaps_bridge_count(const sm_gaps *gaps);
sm_bridge sm_gaps_bridge(const sm_gaps *gaps, size_t number);

/* NULL is allowed. */
size_t sm_gaps_bytes(const sm_gaps *gaps);

/* The work done so far. */
size_t sm_gaps_blocks_searched(const sm_gaps *gaps);
