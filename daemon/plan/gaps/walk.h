/* A walk over the lattice's regions, nearest first, on a map that may change between walks. */
#pragma once

#include "daemon/plan/gaps/parts.h"
#include "daemon/plan/gaps/thread.h"

typedef struct {
    uint32_t parent; /* a place in `reached`, or SM_NONE for a seed */
    uint32_t depth;
    sm_landing exit; /* from the parent */
} sm_stride;

typedef struct {
    /* The caller sets these. The blocks of `shunned` are not entered. */
    sm_parts *parts;
    const sm_cell_set *shunned[2];

    sm_id_set reached;
    SM_ARRAY(sm_stride) strides; /* in the order of `reached` */
    bool was_hindered;           /* by a shunned block */
    sm_ids chain;
    sm_threader *threader;
} sm_walk;

void sm_walk_reset(sm_walk *walk);

/* The block's number among the parts, or SM_NONE if it is shunned. */
uint32_t sm_walk_enter(sm_walk *walk, sm_cell place);

void sm_walk_seed(sm_walk *walk, uint32_t region);

/* Reaches the neighbours of the region at this place in `reached`. */
void sm_walk_spread(sm_walk *walk, uint32_t from);

/* All those of the region's block, until that is next entered after a change. */
static inline sm_landings sm_walk_landings(const sm_walk *walk, uint32_t at)
{
    return walk->parts->landings.items[walk->parts->parts.items[walk->reached.ids.items[at]].block];
}

/* The place of the seed from which the walk came here. */
uint32_t sm_walk_origin(const sm_walk *walk, uint32_t at);

/* Replaces `line` with short steps between two spheres: one of the region at `last`, and before it
 * one of that region's origin. */
void sm_walk_thread(sm_walk *walk, sm_probe *probe, sm_landing from, uint32_t last, sm_landing to,
                    sm_polyline *line);

/* Leaves the parts. */
void sm_walk_free(sm_walk *walk);
