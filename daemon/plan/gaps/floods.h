/* Finds a chain of parts from a seed to the start of a query.
 *
 * The seed's flood heads for the start, and a whole cluster of spheres is one step of it. It alone
 * chooses the chain, so that no earlier seed changes that. The start's own flood takes turns with
 * it, only to run dry if the start is the one that is shut in: a refusal costs twice the smaller
 * side. That flood goes on from one seed to the next, and what is cut off is remembered. */
#pragma once

#include "daemon/plan/gaps/parts.h"
#include "daemon/plan/interrupt.h"

/* A part, and its landing towards the next. Between a cluster and a region that is the region's. */
typedef struct {
    uint32_t part;
    sm_landing exit;
} sm_chain_link;

typedef struct {
    bool is_from_start;  /* else it begins with a cluster */
    sm_landing entrance; /* where the start meets the first part */
    SM_ARRAY(sm_chain_link) links;
} sm_chain;

typedef struct sm_floods sm_floods;

/* The start touches the parts of these landings. */
sm_floods *sm_floods_create(sm_parts *parts, sm_vec start, const sm_landings *at_start);
void sm_floods_destroy(sm_floods *floods);
size_t sm_floods_bytes(const sm_floods *floods);

/* Fills `chain`, which ends with the seed's part. From a region it goes back no further than the
 * first cluster. False if the seed is cut off, or the search is interrupted. */
bool sm_floods_trace(sm_floods *floods, sm_landing seed, const sm_interrupt *interrupt,
                     sm_chain *chain);
