/* One version of the map, unchanging and counted by reference. Any thread may read it, and it may
 * outlive its mapper. */
#pragma once

#include "daemon/map/records/map.h"

typedef struct sm_snapshot sm_snapshot;

const sm_map *sm_snapshot_map(const sm_snapshot *snapshot);
sm_snapshot *sm_snapshot_retain(sm_snapshot *snapshot);

/* NULL is allowed. */
void sm_snapshot_release(sm_snapshot *snapshot);

/* For the mapper. Seals the draft as the successor of `latest`, which may be NULL. The caller's
 * reference to `latest` is given up, and it gets one to the successor. */
sm_snapshot *sm_snapshot_publish(sm_draft *draft, sm_snapshot *latest);

/* For the mapper, at its end: all the draft's memory goes when `latest` does. */
void sm_snapshot_bequeath(sm_draft *draft, sm_snapshot *latest);
