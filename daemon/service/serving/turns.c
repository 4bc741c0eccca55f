#include "daemon/service/serving/turns.h"

#include <assert.h>

enum {
    /* More than cores: slow queries then share the processor instead of queueing. */
    QUERY_WORKERS = 32,
    CHANGE_WORKERS = 2,
};

static bool take_out(sm_jobs *jobs, const sm_job *job)
{
    size_t kept = 0;
    SM_EACH (each, *jobs)
        if (*each != job)
            jobs->items[kept++] = *each;
    const bool was_there = kept < jobs->count;
    jobs->count = kept;
    return was_there;
}

void sm_turns_add(sm_turns *turns, sm_job *job)
{
    SM_PUSH(turns->queued, job);
    job->client->lanes[job->lane].queued++;
}

size_t sm_turns_running(const sm_turns *turns, sm_lane lane)
{
    size_t count = 0;
    SM_EACH (each, turns->running)
        count += (*each)->lane == lane;
    return count;
}

static size_t running_beside(const sm_job *job)
{
    return job->client->lanes[job->lane].running;
}

static bool goes_before(const sm_job *job, const sm_job *older)
{
    if (running_beside(job) != running_beside(older))
        return running_beside(job) < running_beside(older);
    return job->client->last_turn < older->client->last_turn;
}

sm_job *sm_turns_next(sm_turns *turns)
{
    const size_t queries = sm_turns_running(turns, SM_QUERY_LANE);
    const size_t changes = turns->running.count - queries;
    sm_job *next = NULL;
    SM_EACH (each, turns->queued) {
        const bool is_first = !running_beside(*each);
        const bool may_start =
            (*each)->lane == SM_CHANGE_LANE
                ? is_first && changes < CHANGE_WORKERS
                : queries < QUERY_WORKERS && (is_first || queries < turns->cores);
        if (may_start && (!next || goes_before(*each, next)))
            next = *each;
    }
    if (!next)
        return NULL;
    sm_turns_remove(turns, next);
    SM_PUSH(turns->running, next);
    next->client->lanes[next->lane].running++;
    next->client->last_turn = ++turns->turns_given;
    return next;
}

void sm_turns_remove(sm_turns *turns, sm_job *job)
{
    size_t *count = &job->client->lanes[job->lane].running;
    if (!take_out(&turns->running, job) && take_out(&turns->queued, job))
        count = &job->client->lanes[job->lane].queued;
    assert(*count > 0);
    --*count;
}
