#include "daemon/engine/exploration.h"

#include <pthread.h>

struct sm_exploration {
    pthread_mutex_t mutex;
    uint64_t mission;
    sm_expedition expedition;
};

sm_exploration *sm_exploration_create(void)
{
    sm_exploration *exploration = SM_NEW(sm_exploration);
    pthread_mutex_init(&exploration->mutex, NULL);
    return exploration;
}

static void end(sm_expedition *expedition)
{
    if (expedition->explorer)
        sm_explorer_destroy(expedition->explorer);
    SM_FREE(expedition->leftovers);
    *expedition = (sm_expedition){0};
}

void sm_exploration_destroy(sm_exploration *exploration)
{
    end(&exploration->expedition);
    pthread_mutex_destroy(&exploration->mutex);
    free(exploration);
}

sm_expedition *sm_exploration_enter(sm_exploration *exploration, uint64_t mission)
{
    pthread_mutex_lock(&exploration->mutex);
    if (mission != exploration->mission)
        end(&exploration->expedition);
    exploration->mission = mission;
    if (!exploration->expedition.explorer)
        exploration->expedition.explorer = sm_explorer_create();
    return &exploration->expedition;
}

void sm_exploration_leave(sm_exploration *exploration)
{
    pthread_mutex_unlock(&exploration->mutex);
}
