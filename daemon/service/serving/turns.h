/* Whose slow job runs next. Clients take turns, and each may have one query running however busy
 * the machine is; more only while there are cores for them. Changes have workers of their own, and
 * a client's run one at a time, in the order in which it sent them. */
#pragma once

#include "daemon/service/serving/job.h"

typedef struct {
    size_t cores;
    sm_jobs queued; /* oldest first */
    sm_jobs running;
    uint64_t turns_given;
} sm_turns;

void sm_turns_add(sm_turns *turns, sm_job *job);

/* The job to start now, which then counts as running, or NULL. */
sm_job *sm_turns_next(sm_turns *turns);

/* Takes out a job that is queued or running. */
void sm_turns_remove(sm_turns *turns, sm_job *job);

size_t sm_turns_running(const sm_turns *turns, sm_lane lane);
