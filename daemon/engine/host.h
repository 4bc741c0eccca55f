/* All that the engine asks of whoever runs it. Any of it may be left out: all zeroes is a
 * simulation with no disk, in which time passes only as the arguments say. */
#pragma once

#include "common/wire/protocol.h"
#include "daemon/engine/budget.h"
#include "daemon/plan/planner.h"
#include "daemon/store/storage.h"

/* Takes pieces of a task until none is left. Several threads may run it, each with a planner. */
typedef void sm_shared_work(void *task, sm_planner *planner);

typedef struct {
    void *context;
    uint64_t seed; /* different at each start, so that ids tell one run from the next */
    const sm_storage *storage;
    sm_shelf *shelf; /* it outlives the engine */
    sm_budget *budget;

    /* The time in the middle of a piece of work, for deadlines and timings. */
    double (*clock)(void);
    void (*warn)(const char *format, ...) __attribute__((format(printf, 1, 2)));

    /* Any thread may call these. */
    void (*mapping_has_work)(void *context); /* so `sm_engine_step` is due */
    void (*view_has_changed)(void *context); /* so waiting calls and watches may have news */
    void (*share_work)(void *context, sm_shared_work *work, void *task, sm_planner *own);

    /* Adds what only the host knows, on the thread that advances quick calls. */
    void (*complete_status)(void *context, sm_arena *arena, pb_status_reply *status);
} sm_host;

/* `last_told` is the time that came with the piece of work. */
static inline double sm_host_clock(const sm_host *host, double last_told)
{
    return host->clock ? host->clock() : last_told;
}

#define SM_HOST_WARN(host, ...) ((host)->warn ? (host)->warn(__VA_ARGS__) : (void)0)
#define SM_HOST_TELL(host, news) ((host)->news ? (host)->news((host)->context) : (void)0)
