#include "daemon/engine/faults.h"

/* Seconds. */
#define LONGEST_WAIT_FOR_DISK 10.0
#define LONGEST_MAPPER_SILENCE 10.0

static void ask_store(const sm_storage *storage, double interval, sm_faults *faults)
{
    const sm_store_health store = storage->health(storage->store);
    faults->of[SM_FAULT_STORAGE] = store.failure;
    faults->of[SM_FAULT_DAMAGE] = store.damage;
    if (!store.failure.text[0] && store.behind > interval + LONGEST_WAIT_FOR_DISK)
        sm_error_set(&faults->of[SM_FAULT_STORAGE],
                     "the disk is slow: changes have waited %.0f s to be written", store.behind);
}

void sm_faults_find(sm_engine *engine, const sm_view *view, double now, sm_faults *faults)
{
    const sm_engine_settings *settings = engine->settings;
    pthread_mutex_lock(&engine->host_faults.mutex);
    *faults = engine->host_faults.faults;
    pthread_mutex_unlock(&engine->host_faults.mutex);
    if (engine->host.storage)
        ask_store(engine->host.storage, settings->save_interval, faults);
    sm_error shelf_failure = {0};
    if (engine->host.shelf)
        engine->host.shelf->use(engine->host.shelf, &shelf_failure);
    if (shelf_failure.text[0] && !faults->of[SM_FAULT_STORAGE].text[0])
        sm_error_set(&faults->of[SM_FAULT_STORAGE], "cold blocks cannot leave memory: %.450s",
                     shelf_failure.text);
    if (view->intake.is_full)
        sm_error_set(&faults->of[SM_FAULT_MEMORY],
                     "the map has reached its limit of %g MB and no longer grows; what it holds is "
                     "still kept up to date%s",
                     settings->memory_limit,
                     engine->host.shelf ? "" : ". With --state-dir, most of it would leave memory");
    if (view->frames->count == 1)
        sm_frames_check_trust(view->frames, "", &faults->of[SM_FAULT_FRAME]);
    sm_team_news news;
    sm_news_read(sm_sharing_news(engine->sharing), &news);
    if (news.clash.text[0])
        sm_error_set(&faults->of[SM_FAULT_NAME],
                     "two robots are named `%s`, so the team holds the map of only one; give each "
                     "its own --name",
                     news.clash.text);
    const double silence = sm_mapping_silence(engine->mapping, now);
    if (silence > LONGEST_MAPPER_SILENCE)
        sm_error_set(&faults->of[SM_FAULT_MAPPER], "the mapper has made no progress for %.0f s",
                     silence);
}
