/* Threads that join in on one long query when there are cores to spare. The asker never depends on
 * them: it works too, and does it all if they are busy or slow to wake. */
#pragma once

#include "daemon/plan/planner.h"

typedef struct sm_crew sm_crew;

sm_crew *sm_crew_create(void);
void sm_crew_destroy(sm_crew *crew);

/* Takes pieces of a task until none is left. Several threads run it at once, each with a planner.
 */
typedef void sm_crew_work(void *task, sm_planner *planner);

/* Returns when the task is done. Any thread may call it; with a NULL crew it works alone. */
void sm_crew_share(sm_crew *crew, sm_crew_work *work, void *task, sm_planner *own);
