/* What the parts of the explorer have to go by in one decision. Metres, in the grid's frame. */
#pragma once

#include "daemon/explore/pilot.h"
#include "daemon/explore/views.h"

#define SM_NEVER UINT64_MAX

typedef struct {
    const sm_outlook *outlook;
    const sm_cockpit *cockpit;
    const sm_view_finder *lidar;
    uint64_t scans;
    bool is_in_rut;
} sm_present;

static inline double sm_metres_of(const sm_present *now, double voxels)
{
    return voxels * now->outlook->map->model.settings.resolution;
}

static inline bool sm_is_at(const sm_present *now, sm_vec place, double speed)
{
    const sm_motion *robot = &now->cockpit->robot;
    return sm_distance(robot->position, place) < sm_metres_of(now, SM_ARRIVED) &&
           sm_norm(robot->velocity) < speed;
}

/* True once this many scans have come since the first call, before which `since` is SM_NEVER. */
static inline bool sm_has_lasted(const sm_present *now, uint64_t *since, uint64_t scans)
{
    if (*since == SM_NEVER)
        *since = now->scans;
    return now->scans >= *since + scans;
}
