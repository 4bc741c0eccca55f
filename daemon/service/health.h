/* What is wrong with the daemon, for the status, the log and systemd. */
#pragma once

#include "daemon/service/parts.h"

typedef enum {
    SM_FAULT_STORAGE,
    SM_FAULT_DAMAGE,
    SM_FAULT_MEMORY,
    SM_FAULT_FRAME,
    SM_FAULT_MAPPER,
    SM_FAULT_SETTINGS,
    SM_FAULT_NAME,
    SM_FAULT_KINDS,
} sm_fault_kind;

/* By kind: a sentence, or empty if all is well. */
typedef struct {
    sm_error of[SM_FAULT_KINDS];
} sm_faults;

const char *sm_fault_name(sm_fault_kind kind);

/* On the loop's thread. */
void sm_faults_find(const sm_parts *parts, const sm_view *view, sm_faults *faults);
