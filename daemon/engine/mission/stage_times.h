/* How long inputs and updates take, for receipts and for the status. Any thread may read them. */
#pragma once

#include <pthread.h>

#include "daemon/map/mapper.h"

enum {
    SM_TIMINGS_KEPT = 512,
    /* Beside the stages of an update. */
    SM_TIMED_INSERTION = SM_STAGE_COUNT,
    SM_TIMED_UPDATE,
    SM_TIMED_COUNT,
};

typedef struct {
    uint64_t count;
    double last_ms, total_ms, most_ms;
} sm_stage_time;

typedef struct {
    pthread_mutex_t mutex;
    sm_stage_time stages[SM_TIMED_COUNT];
    struct {
        uint64_t sequence; /* the newest input at the time */
        double ms;
    } updates[SM_TIMINGS_KEPT];
} sm_stage_times;

const char *sm_timed_name(int stage);

/* `sequence` is the newest input. */
void sm_stage_times_add(sm_stage_times *times, int stage, double seconds, uint64_t sequence);

void sm_stage_times_copy(sm_stage_times *times, sm_stage_time stages[SM_TIMED_COUNT]);

/* How long each update took since a recent input. Returns their number. */
size_t sm_stage_times_since(sm_stage_times *times, uint64_t sequence,
                            double update_ms[SM_TIMINGS_KEPT]);
