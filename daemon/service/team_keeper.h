/* Keeps the boot counter, this robot's markers and teammates' maps in the store. */
#pragma once

#include "daemon/service/settings.h"
#include "daemon/store/store.h"

typedef struct {
    sm_store *store; /* NULL with no state folder */
    double interval, save_at, ready_at;
    uint64_t ticket; /* of the write that holds this run's boot counter; 0 once that is over */
    uint32_t boot;
    uint64_t changes, marker_changes; /* as last saved */
} sm_team_keeper;

/* Seconds since 2024, so that even with no state folder a later start has a higher one. */
uint32_t sm_boot_by_the_clock(void);

/* Gives a new team what was kept, and a boot counter above the last. */
void sm_team_keeper_start(sm_team_keeper *keeper, sm_store *store, const sm_settings *settings,
                          bool has_links, sm_team *team);

/* Whether the next start is sure of a higher boot counter, so that frames may be sent. It is true
 * within seconds whatever the disk does. */
bool sm_team_keeper_is_ready(sm_team_keeper *keeper);

/* Puts what has changed: markers at once, and teammates' maps now and then, or `at_once`. */
void sm_team_keeper_follow(sm_team_keeper *keeper, sm_team *team, bool at_once);
