/* Tells systemd and the log how the daemon is doing. The watchdog is fed from the loop, and only
 * while the mapper makes progress, so that either of them hanging gets the daemon restarted. */
#pragma once

#include <uv.h>

#include "daemon/engine/engine.h"

typedef struct {
    sm_engine *engine;
    uv_timer_t timer;
    double watchdog_interval; /* seconds; 0 if there is none */
    bool is_ready;
    sm_faults faults; /* as last told */
} sm_supervision;

void sm_supervision_start(sm_supervision *supervision, uv_loop_t *loop, sm_engine *engine);

/* Call after each update of the map. */
void sm_supervision_wake(sm_supervision *supervision);

void sm_supervision_begin_reload(const sm_supervision *supervision);
void sm_supervision_end_reload(sm_supervision *supervision);
void sm_supervision_announce_stop(void);
