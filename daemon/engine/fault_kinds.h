/* What can be wrong with the daemon, for the status, the log and systemd. */
#pragma once

#include "common/base/error.h"

typedef enum {
    SM_FAULT_STORAGE,
    SM_FAULT_DAMAGE,
    SM_FAULT_MEMORY,
    SM_FAULT_FRAME,
    SM_FAULT_MAPPER,
    SM_FAULT_SETTINGS,
    SM_FAULT_NAME,
    SM_FAULT_ENDPOINT,
    SM_FAULT_LINK,
    SM_FAULT_KINDS,
} sm_fault_kind;

/* By kind: a sentence, or empty if all is well. */
typedef struct {
    sm_error of[SM_FAULT_KINDS];
} sm_faults;

static inline const char *sm_fault_name(sm_fault_kind kind)
{
    static const char *const names[SM_FAULT_KINDS] = {
        "storage",  "state_damaged", "memory_full",   "frame_in_doubt", "mapper_stalled",
        "settings", "name_clash",    "endpoint_down", "link_down"};
    return names[kind];
}
