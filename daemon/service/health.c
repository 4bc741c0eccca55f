#include "daemon/service/health.h"

#include "daemon/service/sharing.h"

/* Seconds. */
#define LONGEST_WAIT_FOR_DISK 10.0
#define LONGEST_MAPPER_SILENCE 10.0

const char *sm_fault_name(sm_fault_kind kind)
{
    static const char *const names[SM_FAULT_KINDS] = {
        "storage",        "state_damaged", "memory_full", "frame_in_doubt",
        "mapper_stalled", "settings",      "name_clash"};
    return names[kind];
}

static void ask_store(const sm_parts *parts, sm_faults *faults)
{
    const sm_store_health store = sm_store_health_of(parts->store);
    faults->of[SM_FAULT_STORAGE] = store.failure;
    faults->of[SM_FAULT_DAMAGE] = store.damage;
    if (!store.failure.text[0] &&
        store.behind > parts->settings->save_interval + LONGEST_WAIT_FOR_DISK)
        sm_error_set(&faults->of[SM_FAULT_STORAGE],
                     "the disk is slow: changes have waited %.0f s to be written", store.behind);
}

void sm_faults_find(const sm_parts *parts, const sm_view *view, sm_faults *faults)
{
    *faults = (sm_faults){.of[SM_FAULT_SETTINGS] = parts->settings_fault};
    if (parts->store)
        ask_store(parts, faults);
    if (view->intake.is_full)
        sm_error_set(&faults->of[SM_FAULT_MEMORY],
                     "the map has reached its limit of %g MB and no longer grows; what it holds is "
                     "still kept up to date",
                     parts->settings->memory_limit);
    if (view->frames.count == 1)
        sm_frames_check_trust(&view->frames, "", &faults->of[SM_FAULT_FRAME]);
    sm_team_news news;
    sm_board_news(sm_sharing_board(parts->sharing), &news);
    if (news.clash.text[0])
        sm_error_set(&faults->of[SM_FAULT_NAME],
                     "two robots are named `%s`, so the team holds the map of only one; give each "
                     "its own --name",
                     news.clash.text);
    const double silence = sm_mapping_silence(parts->mapping);
    if (silence > LONGEST_MAPPER_SILENCE)
        sm_error_set(&faults->of[SM_FAULT_MAPPER], "the mapper has made no progress for %.0f s",
                     silence);
}
