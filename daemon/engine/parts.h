/* What an engine is made of, for its own files. Each part guards itself against other threads. */
#pragma once

#include <stdatomic.h>

#include "daemon/engine/exploration.h"
#include "daemon/engine/fault_kinds.h"
#include "daemon/engine/mission/mapping.h"
#include "daemon/engine/sharing/sharing.h"
#include "daemon/engine/watches.h"

struct sm_engine {
    sm_host host;
    _Atomic(const sm_engine_settings *) settings;
    atomic_bool is_stopping;
    sm_inbox *inbox;
    sm_mapping *mapping;
    sm_watches *watches;
    sm_exploration *exploration;
    sm_sharing *sharing;
    struct {
        pthread_mutex_t mutex;
        sm_faults faults;
    } host_faults;       /* those that only the host can see */
    sm_planner *planner; /* for sm_engine_ask alone */
};
