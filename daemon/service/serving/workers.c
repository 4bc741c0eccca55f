#include "daemon/service/serving/workers.h"

#include <assert.h>
#include <stdatomic.h>

#include "daemon/service/wakeup.h"

enum {
    DEMOTION = 10 /* in niceness: twice the mapper's */
};

struct sm_worker {
    sm_workers *pool;
    pthread_t thread;
    atomic_int id; /* the kernel's; 0 until the thread runs */
    sm_wakeup wakeup;
    void *argument; /* NULL while it is idle */
    atomic_bool has_finished;
    bool is_demoted;
};

static void *run(void *context)
{
    sm_worker *worker = context;
    worker->id = gettid();
    while (sm_wakeup_wait(&worker->wakeup, INFINITY)) {
        worker->pool->work(worker->argument);
        worker->has_finished = true;
        uv_async_send(&worker->pool->finished);
    }
    return NULL;
}

static void free_worker(sm_worker *worker)
{
    sm_wakeup_free(&worker->wakeup);
    free(worker);
}

/* A demoted thread may be slow to end, and the loop must not wait for it. */
static void clear_away(sm_workers *workers)
{
    size_t kept = 0;
    SM_EACH (each, workers->all)
        if ((*each)->is_demoted && !(*each)->argument &&
            pthread_tryjoin_np((*each)->thread, NULL) == 0)
            free_worker(*each);
        else
            workers->all.items[kept++] = *each;
    workers->all.count = kept;
}

static void collect(uv_async_t *finished)
{
    sm_workers *workers = finished->data;
    clear_away(workers);
    for (size_t i = 0; i < workers->all.count; i++) {
        sm_worker *worker = workers->all.items[i];
        if (!atomic_exchange(&worker->has_finished, false))
            continue;
        void *argument = worker->argument;
        worker->argument = NULL;
        if (worker->is_demoted)
            sm_wakeup_call(&worker->wakeup, true);
        workers->done(argument);
    }
}

void sm_workers_init(sm_workers *workers, uv_loop_t *loop, sm_task *work, sm_task *done)
{
    *workers = (sm_workers){.work = work, .done = done};
    uv_async_init(loop, &workers->finished, collect);
    workers->finished.data = workers;
}

static sm_worker *find_idle(sm_workers *workers)
{
    SM_EACH (each, workers->all)
        if (!(*each)->argument && !(*each)->is_demoted)
            return *each;
    sm_worker *added = SM_NEW(sm_worker);
    added->pool = workers;
    sm_wakeup_init(&added->wakeup);
    added->thread = sm_thread_start("worker", run, added);
    SM_PUSH(workers->all, added);
    return added;
}

sm_worker *sm_workers_run(sm_workers *workers, void *argument)
{
    assert(argument);
    sm_worker *worker = find_idle(workers);
    worker->argument = argument;
    sm_wakeup_call(&worker->wakeup, false);
    return worker;
}

void sm_worker_demote(sm_worker *worker)
{
    assert(worker->argument);
    const id_t id = (id_t)worker->id;
    if (worker->is_demoted || !id)
        return;
    worker->is_demoted = true;
    setpriority(PRIO_PROCESS, id, getpriority(PRIO_PROCESS, id) + DEMOTION);
}

static bool is_any_busy(const sm_workers *workers)
{
    SM_EACH (each, workers->all)
        if ((*each)->argument)
            return true;
    return false;
}

void sm_workers_stop(sm_workers *workers)
{
    while (is_any_busy(workers)) {
        sm_sleep(0.001);
        collect(&workers->finished);
    }
    SM_EACH (each, workers->all) {
        sm_wakeup_call(&(*each)->wakeup, true);
        pthread_join((*each)->thread, NULL);
        free_worker(*each);
    }
    SM_FREE(workers->all);
}
