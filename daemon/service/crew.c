#include "daemon/service/crew.h"

#include <sched.h>

#include "common/base/threads.h"

enum {
    /* Each hand repeats the search from the start, so more would gain little. */
    MAX_HANDS = 3
};

struct sm_crew {
    pthread_t hands[MAX_HANDS];
    int hand_count;

    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t called, finished;
    bool is_taken, is_closing;
    sm_crew_work *work; /* NULL once there is no point in joining */
    void *task;
    int working;
};

static void *lend_a_hand(void *context)
{
    sm_crew *crew = context;
    sm_planner *planner = sm_planner_create();
    pthread_mutex_lock(&crew->mutex);
    while (!crew->is_closing) {
        sm_crew_work *work = crew->work;
        if (!work) {
            pthread_cond_wait(&crew->called, &crew->mutex);
            continue;
        }
        crew->working++;
        pthread_mutex_unlock(&crew->mutex);
        work(crew->task, planner);
        sm_planner_end(planner);
        pthread_mutex_lock(&crew->mutex);
        crew->work = NULL;
        if (--crew->working == 0)
            pthread_cond_signal(&crew->finished);
    }
    pthread_mutex_unlock(&crew->mutex);
    sm_planner_destroy(planner);
    return NULL;
}

sm_crew *sm_crew_create(void)
{
    sm_crew *crew = SM_NEW(sm_crew);
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0)
        crew->hand_count = sm_min_int(CPU_COUNT(&cores) - 1, MAX_HANDS);
    pthread_mutex_init(&crew->mutex, NULL);
    sm_cond_init(&crew->called);
    sm_cond_init(&crew->finished);
    for (int i = 0; i < crew->hand_count; i++)
        crew->hands[i] = sm_thread_start("crew", lend_a_hand, crew);
    return crew;
}

void sm_crew_destroy(sm_crew *crew)
{
    pthread_mutex_lock(&crew->mutex);
    crew->is_closing = true;
    pthread_cond_broadcast(&crew->called);
    pthread_mutex_unlock(&crew->mutex);
    for (int i = 0; i < crew->hand_count; i++)
        pthread_join(crew->hands[i], NULL);
    pthread_cond_destroy(&crew->called);
    pthread_cond_destroy(&crew->finished);
    pthread_mutex_destroy(&crew->mutex);
    free(crew);
}

static bool call_hands(sm_crew *crew, sm_crew_work *work, void *task)
{
    pthread_mutex_lock(&crew->mutex);
    const bool is_ours = !crew->is_taken;
    if (is_ours) {
        crew->is_taken = true;
        crew->work = work;
        crew->task = task;
    }
    pthread_mutex_unlock(&crew->mutex);
    if (is_ours)
        pthread_cond_broadcast(&crew->called);
    return is_ours;
}

void sm_crew_share(sm_crew *crew, sm_crew_work *work, void *task, sm_planner *own)
{
    const bool has_help = crew && call_hands(crew, work, task);
    work(task, own);
    if (!has_help)
        return;
    pthread_mutex_lock(&crew->mutex);
    crew->work = NULL;
    while (crew->working)
        pthread_cond_wait(&crew->finished, &crew->mutex);
    crew->is_taken = false;
    pthread_mutex_unlock(&crew->mutex);
}
