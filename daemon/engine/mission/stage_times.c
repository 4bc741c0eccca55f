#include "daemon/engine/mission/stage_times.h"

const char *sm_timed_name(int stage)
{
    if (stage < SM_STAGE_COUNT)
        return sm_stage_name((sm_stage)stage);
    return stage == SM_TIMED_INSERTION ? "insertion" : "update";
}

void sm_stage_times_add(sm_stage_times *times, int stage, double seconds, uint64_t sequence)
{
    const double ms = 1000 * seconds;
    sm_stage_time *time = &times->stages[stage];
    pthread_mutex_lock(&times->mutex);
    if (stage == SM_TIMED_UPDATE) {
        times->updates[time->count % SM_TIMINGS_KEPT].sequence = sequence;
        times->updates[time->count % SM_TIMINGS_KEPT].ms = ms;
    }
    *time = (sm_stage_time){time->count + 1, ms, time->total_ms + ms, sm_max(time->most_ms, ms)};
    pthread_mutex_unlock(&times->mutex);
}

void sm_stage_times_copy(sm_stage_times *times, sm_stage_time stages[SM_TIMED_COUNT])
{
    pthread_mutex_lock(&times->mutex);
    memcpy(stages, times->stages, sizeof times->stages);
    pthread_mutex_unlock(&times->mutex);
}

size_t sm_stage_times_since(sm_stage_times *times, uint64_t sequence,
                            double update_ms[SM_TIMINGS_KEPT])
{
    pthread_mutex_lock(&times->mutex);
    const uint64_t updates = times->stages[SM_TIMED_UPDATE].count;
    size_t count = 0;
    for (uint64_t i = updates < SM_TIMINGS_KEPT ? 0 : updates - SM_TIMINGS_KEPT; i < updates; i++)
        if (times->updates[i % SM_TIMINGS_KEPT].sequence >= sequence)
            update_ms[count++] = times->updates[i % SM_TIMINGS_KEPT].ms;
    pthread_mutex_unlock(&times->mutex);
    return count;
}
