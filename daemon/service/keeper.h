/* Tells the store, from the mapper's thread, what has changed in the mission. */
#pragma once

#include "daemon/service/beginning.h"

typedef struct {
    sm_store *store; /* with NULL, nothing is done */
    sm_mission mission;
    sm_change_kind next_kind;
    sm_bytes last_record;
    uint64_t last_sequence;
} sm_keeper;

void sm_keeper_init(sm_keeper *keeper, const sm_beginning *beginning);
void sm_keeper_free(sm_keeper *keeper);

/* Costs what changed since the last call. `sequence` is that of the last input taken in. */
void sm_keeper_keep(sm_keeper *keeper, sm_intake *intake, const sm_map *draft,
                    const sm_frames *frames, const sm_costs *defaults, uint64_t sequence);

/* What is kept from now on is another mission. */
void sm_keeper_end_mission(sm_keeper *keeper);
