#include "daemon/service/serving/spare_cores.h"

#include <sched.h>

#include "common/base/threads.h"

enum {
    /* Each repeats the search from the start, so more would gain little. */
    MAX_THREADS = 3
};

struct sm_spare_cores {
    pthread_t threads[MAX_THREADS];
    int thread_count;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t called, finished;
    bool is_taken, is_closing;
    sm_shared_work *work; /* NULL once there is no point in joining */
    void *task;
    int working;
};

static void *join_in(void *context)
{
    sm_spare_cores *cores = context;
    sm_planner *planner = sm_planner_create();
    pthread_mutex_lock(&cores->mutex);
    while (!cores->is_closing) {
        sm_shared_work *work = cores->work;
        if (!work) {
            pthread_cond_wait(&cores->called, &cores->mutex);
            continue;
        }
        cores->working++;
        pthread_mutex_unlock(&cores->mutex);
        work(cores->task, planner);
        sm_planner_end(planner);
        pthread_mutex_lock(&cores->mutex);
        cores->work = NULL;
        if (--cores->working == 0)
            pthread_cond_signal(&cores->finished);
    }
    pthread_mutex_unlock(&cores->mutex);
    sm_planner_destroy(planner);
    return NULL;
}

int sm_core_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

sm_spare_cores *sm_spare_cores_create(void)
{
    sm_spare_cores *cores = SM_NEW(sm_spare_cores);
    cores->thread_count = sm_min_int(sm_core_count() - 1, MAX_THREADS);
    pthread_mutex_init(&cores->mutex, NULL);
    sm_cond_init(&cores->called);
    sm_cond_init(&cores->finished);
    for (int i = 0; i < cores->thread_count; i++)
        cores->threads[i] = sm_thread_start("spare", join_in, cores);
    return cores;
}

void sm_spare_cores_destroy(sm_spare_cores *cores)
{
    pthread_mutex_lock(&cores->mutex);
    cores->is_closing = true;
    pthread_cond_broadcast(&cores->called);
    pthread_mutex_unlock(&cores->mutex);
    for (int i = 0; i < cores->thread_count; i++)
        pthread_join(cores->threads[i], NULL);
    pthread_cond_destroy(&cores->called);
    pthread_cond_destroy(&cores->finished);
    pthread_mutex_destroy(&cores->mutex);
    free(cores);
}

static bool call_threads(sm_spare_cores *cores, sm_shared_work *work, void *task)
{
    pthread_mutex_lock(&cores->mutex);
    const bool is_ours = !cores->is_taken;
    if (is_ours) {
        cores->is_taken = true;
        cores->work = work;
        cores->task = task;
    }
    pthread_mutex_unlock(&cores->mutex);
    if (is_ours)
        pthread_cond_broadcast(&cores->called);
    return is_ours;
}

void sm_spare_cores_share(sm_spare_cores *cores, sm_shared_work *work, void *task, sm_planner *own)
{
    const bool has_help = call_threads(cores, work, task);
    work(task, own);
    if (!has_help)
        return;
    pthread_mutex_lock(&cores->mutex);
    cores->work = NULL;
    while (cores->working)
        pthread_cond_wait(&cores->finished, &cores->mutex);
    cores->is_taken = false;
    pthread_mutex_unlock(&cores->mutex);
}
