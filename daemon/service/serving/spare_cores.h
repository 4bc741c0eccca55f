/* Threads that join in on one long query when there are cores to spare. The asker never depends on
 * them: it works too, and does it all if they are busy or slow to wake. */
#pragma once

#include "daemon/engine/host.h"

typedef struct sm_spare_cores sm_spare_cores;

/* That this process may use. */
int sm_core_count(void);

sm_spare_cores *sm_spare_cores_create(void);
void sm_spare_cores_destroy(sm_spare_cores *cores);

/* Returns when the task is done. Any thread may call it. */
void sm_spare_cores_share(sm_spare_cores *cores, sm_shared_work *work, void *task, sm_planner *own);
