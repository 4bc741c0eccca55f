#include "daemon/service/team_keeper.h"

#include "common/base/clock.h"
#include "daemon/net/log.h"

enum {
    START_OF_2024 = 1704067200,
    /* Saving takes at most one part in so many of the thread's time. */
    THRIFT = 50,
};

/* Seconds for which a disk that does not answer may keep the radio silent. */
#define PATIENCE 10.0

static const char boot_blob[] = "team-boot"; /* four bytes, the lowest first */
static const char maps_blob[] = "team-maps";
static const char markers_blob[] = "team-markers";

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
    keeper->ticket = sm_store_hurry(keeper->store);
}

static void restore(sm_store *store, const char *name, bool is_new_mission, sm_team *team)
{
    sm_bytes blob = {0};
    sm_error error;
    const bool is_there = sm_store_get_blob(store, name, &blob);
    if (is_there && is_new_mission)
        sm_store_put_blob(store, name, "", 0);
    else if (is_there && !sm_team_restore(team, blob.items, blob.count, &error))
        sm_log_warning("%s: %s", name, error.text);
    SM_FREE(blob);
}

void sm_team_keeper_start(sm_team_keeper *keeper, sm_store *store, const sm_settings *settings,
                          bool has_links, sm_team *team)
{
    /* In a second the clock gives a higher counter. */
    *keeper = (sm_team_keeper){store, settings->save_interval, .ready_at = sm_now() + 1};
    if (!store && has_links && time(NULL) < START_OF_2024)
        sm_log_warning("the clock is not set and there is no --state-dir: after a restart, "
                       "listeners that never answer may keep this robot's old map");
    if (!store)
        return;
    sm_bytes blob = {0};
    if (sm_store_get_blob(store, boot_blob, &blob)) {
        sm_bits bits = sm_bits_reader(blob.items, blob.count);
        sm_team_boot_above(team, sm_bits_code(&bits, 0, 32));
    }
    SM_FREE(blob);
    restore(store, markers_blob, settings->new_mission, team);
    restore(store, maps_blob, settings->new_mission, team);
    keeper->ready_at = sm_now() + PATIENCE;
    keeper->boot = sm_team_boot(team);
    keeper->changes = sm_team_changes(team);
    keeper->marker_changes = sm_team_own_map(team)->marker_changes;
    if (has_links)
        put_boot(keeper, keeper->boot);
}

bool sm_team_keeper_is_ready(sm_team_keeper *keeper)
{
    sm_error error;
    if (keeper->ticket &&
        sm_store_outcome(keeper->store, keeper->ticket, &error) != SM_SAVE_PENDING) {
        keeper->ticket = 0;
        keeper->ready_at = 0;
    }
    return sm_now() >= keeper->ready_at;
}

static void put(sm_store *store, const char *name, void (*save)(const sm_team *, sm_bytes *),
                const sm_team *team)
{
    sm_bytes blob = {0};
    save(team, &blob);
    sm_store_put_blob(store, name, blob.items, blob.count);
    SM_FREE(blob);
}

void sm_team_keeper_follow(sm_team_keeper *keeper, sm_team *team, bool at_once)
{
    if (!keeper->store)
        return;
    if (keeper->boot != sm_team_boot(team))
        put_boot(keeper, sm_team_boot(team));
    if (keeper->marker_changes != sm_team_own_map(team)->marker_changes) {
        put(keeper->store, markers_blob, sm_team_save_markers, team);
        /* Or a crash soon after a reset would bring the old mission's back. */
        sm_store_hurry(keeper->store);
    }
    keeper->marker_changes = sm_team_own_map(team)->marker_changes;
    const double began = sm_now();
    if (keeper->changes == sm_team_changes(team) || (!at_once && began < keeper->save_at))
        return;
    put(keeper->store, maps_blob, sm_team_save, team);
    keeper->changes = sm_team_changes(team);
    keeper->save_at = began + sm_max(keeper->interval, THRIFT * (sm_now() - began));
}
