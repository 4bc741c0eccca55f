/* The steps of an update, and how it tells of them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    SM_STAGE_CLEARANCE,
    SM_STAGE_SPHERES,
    SM_STAGE_EDGES,
    SM_STAGE_SEGMENTS,
    SM_STAGE_PORTALS,
    SM_STAGE_CACHE,
    SM_STAGE_BORDERS,
    SM_STAGE_COUNT,
} sm_stage;

/* Called as each stage begins and now and then within it, with the share of the stage that is done.
 * Returning false abandons the update, after which the mapper can only be destroyed. */
typedef struct {
    bool (*report)(void *context, sm_stage stage, double done);
    void *context;
} sm_observer;

/* `observer` may be NULL. */
static inline bool sm_observer_report(const sm_observer *observer, sm_stage stage, double done)
{
    return !observer || observer->report(observer->context, stage, done);
}

/* The work that one update did. */
typedef struct {
    size_t blocks_measured, spheres_touched, segments_cached;
} sm_update_work;
