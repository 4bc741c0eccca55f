/* The parts of a running daemon. The loop's thread owns this struct; the pointers but `settings`
 * are fixed before the first request. */
#pragma once

#include "daemon/net/access.h"
#include "daemon/service/crew.h"
#include "daemon/service/mapping.h"

typedef struct {
    const sm_settings *settings; /* a reload replaces them, and the old ones stay readable */
    sm_mapping *mapping;
    struct sm_events *events;
    struct sm_sharing *sharing;
    sm_store *store; /* NULL with no state folder */
    sm_access *access;
    sm_crew *crew;

    double started_at;
    sm_error settings_fault; /* from the last reload; empty if it took full effect */
    uint64_t requests, requests_refused;
    size_t open_calls; /* with a worker, or waiting */
} sm_parts;
