/* What is wrong with the daemon, for the status, the log and systemd. */
#pragma once

#include <pthread.h>

#include "daemon/engine/mission/view.h"

typedef struct sm_engine sm_engine;

typedef enum {
    SM_FAULT_STORAGE,
    SM_FAULT_DAMAGE,
    SM_FAULT_MEMORY,
    SM_FAULT_FRAME,
    SM_FAULT_MAPPER,
    SM_FAULT_SETTINGS,
    SM_FAULT_NAME,
    SM_FAULT_NETWORK,
    SM_FAULT_KINDS,
} sm_fault_kind;

/* By kind: a sentence, or empty if all is well. */
typedef struct {
    sm_error of[SM_FAULT_KINDS];
} sm_faults;

/* Those that only the host can see. */
typedef struct {
    pthread_mutex_t mutex;
    sm_faults faults;
} sm_host_faults;

const char *sm_fault_name(sm_fault_kind kind);

void sm_faults_find(sm_engine *engine, const sm_view *view, double now, sm_faults *faults);
