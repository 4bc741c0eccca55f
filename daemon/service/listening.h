/* Binds the control and event sockets. An address that is not up yet is a fault, and is tried again
 * each second: systemd does not restart a daemon that has refused its settings. */
#pragma once

#include "daemon/net/router.h"
#include "daemon/service/events.h"
#include "daemon/service/setup/settings.h"

typedef struct {
    char *name;
    bool is_for_events;
} sm_wanted_endpoint;

typedef struct {
    const sm_settings *settings;
    sm_endpoint_rules rules;
    sm_router *router;
    sm_events *events;

    SM_ARRAY(sm_wanted_endpoint) unbound;
    sm_error why; /* one of those is */
    sm_engine *engine;
    uv_timer_t retry;
} sm_listening;

/* The caller has filled in all up to `events`. Fails on what trying again will not mend. */
bool sm_listening_begin(sm_listening *listening, sm_error *error);
void sm_listening_keep_trying(sm_listening *listening, uv_loop_t *loop, sm_engine *engine);
void sm_listening_free(sm_listening *listening);
