/* A component is *sealed* if the lattice leads from its spheres to no others. That stays true until
 * a voxel or a sphere changes in the blocks where it leads, so a seal outlasts other updates, and
 * is put among the verdicts of each version. */
#pragma once

#include "daemon/plan/gaps/spans.h"
#include "daemon/plan/planner.h"

typedef struct {
    uint32_t sphere; /* one of the component's */
    sm_cell_set places;
    sm_box bounds; /* of those */
    /* The zone, if any, between it and the largest other component, which has the sphere `other`.
     */
    bool was_asked, is_explained;
    uint32_t other;
    const sm_zone *zone;
} sm_seal;

/* All zeroes has no seal. */
typedef struct {
    SM_ARRAY(sm_seal) all;
    const sm_zone *zones; /* the map's, when last heard of */
    sm_ids spheres;
} sm_seals;

typedef enum {
    SM_SEAL_SETTLED,    /* sealed, or that cannot be done for now */
    SM_SEAL_BRIDGED,    /* a gap was found, and the components are numbered anew */
    SM_SEAL_UNFINISHED, /* ask again: the parts keep what has been worked out */
} sm_sealing;

enum {
    /* A larger component gets no seal. Those that are cut off from it do. */
    SM_MOST_SEALED_BLOCKS = 20000
};

/* Works out the lattice of about `blocks` at most. */
sm_sealing sm_seal_component(sm_seals *seals, sm_spanner *spanner, uint32_t component,
                             size_t blocks);

/* Looks for the zone to blame for one more seal. False if none was left. */
bool sm_seals_explain(sm_seals *seals, const sm_map *map);

/* For a map whose verdicts are new. `changed` has the blocks in which the lattice, a sphere or its
 * edges may differ. */
void sm_seals_carry_over(sm_seals *seals, const sm_map *map, const sm_cell_set *changed);

void sm_seals_free(sm_seals *seals);
