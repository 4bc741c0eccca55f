#include "daemon/service/team_keeper.h"

#include "common/clock.h"
#include "daemon/service/log.h"

enum {
    START_OF_2024 = 1704067200,
    /* Saving takes at most one part in so many of the thread's time. */
    THRIFT = 50,
};

static const char boot_blob[] = "team-boot"; /* four bytes, the lowest first */
static const char maps_blob[] = "team-maps";

uint32_t sm_boot_by_the_clock(void)
{
    return (uint32_t)sm_max(1, sm_min((double)time(NULL) - START_OF_2024, INT32_MAX));
}

static void put_boot(sm_team_keeper *keeper, uint32_t boot)
{
    uint8_t data[sizeof boot] = {0};
    sm_bits bits = sm_bits_writer(data, sizeof data);
    keeper->boot = sm_bits_code(&bits, boot, 32);
    sm_store_put_blob(keeper->store, boot_blob, data, sizeof data);
}

static void restore(sm_team_keeper *keeper, bool is_new_mission, sm_team *team)
{
    sm_bytes blob = {0};
    sm_error error;
    if (sm_store_get_blob(keeper->store, boot_blob, &blob)) {
        sm_bits bits = sm_bits_reader(blob.items, blob.count);
        keeper->boot = sm_bits_code(&bits, 0, 32);
        sm_team_boot_above(team, keeper->boot);
    }
    blob.count = 0;
    const bool has_maps = sm_store_get_blob(keeper->store, maps_blob, &blob);
    if (has_maps && is_new_mission)
        sm_store_put_blob(keeper->store, maps_blob, "", 0);
    else if (has_maps && !sm_team_restore(team, blob.items, blob.count, &error))
        sm_log_warning("%s; teammates will send theirs again", error.text);
    SM_FREE(blob);
}

void sm_team_keeper_start(sm_team_keeper *keeper, sm_store *store, const sm_settings *settings,
                          bool has_links, sm_team *team)
{
    /* By then the clock gives a higher counter. */
    *keeper = (sm_team_keeper){store, settings->save_interval, .ready_at = sm_now() + 1};
    if (!store)
        return;
    restore(keeper, settings->new_mission, team);
    keeper->boot = sm_team_boot(team);
    keeper->changes = sm_team_changes(team);
    keeper->marker_changes = sm_team_own_map(team)->marker_changes;
    if (has_links) {
        put_boot(keeper, keeper->boot);
        keeper->ticket = sm_store_hurry(store);
    }
}

bool sm_team_keeper_is_ready(sm_team_keeper *keeper)
{
    sm_error error;
    if (keeper->ticket && sm_store_outcome(keeper->store, keeper->ticket, &error) == SM_SAVE_DONE) {
        keeper->ticket = 0;
        keeper->ready_at = 0;
    }
    return sm_now() >= keeper->ready_at;
}

void sm_team_keeper_follow(sm_team_keeper *keeper, sm_team *team, bool at_once)
{
    if (!keeper->store)
        return;
    if (keeper->boot != sm_team_boot(team))
        put_boot(keeper, sm_team_boot(team));
    const double began = sm_now();
    const uint64_t marker_changes = sm_team_own_map(team)->marker_changes;
    const bool is_due =
        at_once || began >= keeper->save_at || keeper->marker_changes != marker_changes;
    if (!is_due || keeper->changes == sm_team_changes(team))
        return;
    sm_bytes blob = {0};
    sm_team_save(team, &blob);
    sm_store_put_blob(keeper->store, maps_blob, blob.items, blob.count);
    SM_FREE(blob);
    keeper->changes = sm_team_changes(team);
    keeper->marker_changes = marker_changes;
    keeper->save_at = began + sm_max(keeper->interval, THRIFT * (sm_now() - began));
}
