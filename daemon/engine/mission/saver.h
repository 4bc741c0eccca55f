/* Tells the storage what has changed in the mission. */
#pragma once

#include "daemon/engine/mission/record.h"
#include "daemon/engine/mission/view.h"
#include "daemon/store/storage.h"

typedef struct {
    const sm_storage *storage; /* with NULL, nothing is done */
    /* The part of the record that holds for the whole run. */
    sm_fingerprint prior_map;
    sm_boot_id boot;
    sm_costs configured;

    sm_change_kind next_kind;
    sm_bytes last_record;
    uint64_t last_sequence;
} sm_saver;

void sm_saver_init(sm_saver *saver, const sm_storage *storage, const sm_mission_record *first,
                   bool is_restored);
void sm_saver_free(sm_saver *saver);

/* Costs what changed since the last call. `map` and `view` are the mission's drafts. */
void sm_saver_save(sm_saver *saver, sm_intake *intake, const sm_map *map, const sm_view *view,
                   double now);

/* What is saved from now on is another mission. */
void sm_saver_end_mission(sm_saver *saver);
