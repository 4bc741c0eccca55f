#include "daemon/engine/sharing/team_saver.h"

enum {
    /* Saving takes at most one part in so many of the thread's time. */
    THRIFT = 50,
};

/* Seconds for which a disk that does not answer may keep the radio silent. */
#define PATIENCE 10.0

static const char boot_blob[] = "team-boot"; /* four bytes, the lowest first */
static const char maps_blob[] = "team-maps";
static const char markers_blob[] = "team-markers";
static const char places_blob[] = "team-marker-places";

static void put_boot(sm_team_saver *saver, uint32_t boot)
{
    const sm_storage *storage = saver->host->storage;
    uint8_t data[sizeof boot] = {0};
    sm_bits bits = sm_bits_writer(data, sizeof data);
    saver->boot = sm_bits_code(&bits, boot, 32);
    storage->put_blob(storage->store, boot_blob, data, sizeof data);
    saver->ticket = storage->hurry(storage->store);
}

static void restore(const sm_host *host, const char *name, bool is_new_mission, sm_team *team)
{
    const sm_storage *storage = host->storage;
    sm_bytes blob = {0};
    sm_error error;
    const bool is_there = storage->get_blob(storage->store, name, &blob);
    if (is_there && is_new_mission)
        storage->put_blob(storage->store, name, "", 0);
    else if (is_there && !sm_team_restore(team, blob.items, blob.count, &error))
        SM_HOST_WARN(host, "%s: %s", name, error.text);
    SM_FREE(blob);
}

void sm_team_saver_start(sm_team_saver *saver, const sm_host *host, double interval,
                         bool is_new_mission, sm_team *team, sm_marker_places *places, double now)
{
    const sm_storage *storage = host->storage;
    /* In a second the clock gives a higher counter. */
    *saver = (sm_team_saver){host, places, interval, .ready_at = now + 1};
    if (!storage)
        return;
    sm_bytes blob = {0};
    if (storage->get_blob(storage->store, boot_blob, &blob)) {
        sm_bits bits = sm_bits_reader(blob.items, blob.count);
        sm_team_boot_above(team, sm_bits_code(&bits, 0, 32));
    }
    SM_FREE(blob);
    restore(host, markers_blob, is_new_mission, team);
    restore(host, maps_blob, is_new_mission, team);
    /* Those whose markers have gone are dropped later. */
    if (storage->get_blob(storage->store, places_blob, &blob))
        sm_marker_places_decode(places, &blob);
    SM_FREE(blob);
    saver->place_changes = sm_marker_places_changes(places);
    saver->ready_at = now + PATIENCE;
    saver->boot = sm_team_boot(team);
    saver->changes = sm_team_changes(team);
    saver->marker_changes = sm_team_own_map(team)->marker_changes;
}

void sm_team_saver_note_link(sm_team_saver *saver)
{
    if (saver->host->storage && !saver->ticket)
        put_boot(saver, saver->boot);
}

bool sm_team_saver_is_ready(sm_team_saver *saver, double now)
{
    const sm_storage *storage = saver->host->storage;
    sm_error error;
    if (saver->ticket &&
        storage->outcome(storage->store, saver->ticket, &error) != SM_SAVE_PENDING) {
        saver->ticket = 0;
        saver->ready_at = 0;
    }
    return now >= saver->ready_at;
}

static void put(const sm_storage *storage, const char *name,
                void (*save)(const sm_team *, sm_bytes *), const sm_team *team)
{
    sm_bytes blob = {0};
    save(team, &blob);
    storage->put_blob(storage->store, name, blob.items, blob.count);
    SM_FREE(blob);
}

static void put_places(sm_team_saver *saver)
{
    const sm_storage *storage = saver->host->storage;
    sm_bytes blob = {0};
    saver->place_changes = sm_marker_places_changes(saver->places);
    sm_marker_places_encode(saver->places, &blob);
    storage->put_blob(storage->store, places_blob, blob.count ? blob.items : (const void *)"",
                      blob.count);
    SM_FREE(blob);
}

void sm_team_saver_follow(sm_team_saver *saver, sm_team *team, bool at_once, double now)
{
    const sm_storage *storage = saver->host->storage;
    if (!storage)
        return;
    if (saver->boot != sm_team_boot(team))
        put_boot(saver, sm_team_boot(team));
    /* Before the markers, since a place overrules its marker at the next start. */
    if (saver->place_changes != sm_marker_places_changes(saver->places))
        put_places(saver);
    if (saver->marker_changes != sm_team_own_map(team)->marker_changes) {
        put(storage, markers_blob, sm_team_save_markers, team);
        /* Or a crash soon after a reset would bring the old mission's back. */
        storage->hurry(storage->store);
    }
    saver->marker_changes = sm_team_own_map(team)->marker_changes;
    const double began = sm_host_clock(saver->host, now);
    if (saver->changes == sm_team_changes(team) || (!at_once && began < saver->save_at))
        return;
    put(storage, maps_blob, sm_team_save, team);
    saver->changes = sm_team_changes(team);
    saver->save_at =
        began + sm_max(saver->interval, THRIFT * (sm_host_clock(saver->host, now) - began));
}
