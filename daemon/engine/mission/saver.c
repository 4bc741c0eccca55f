#include "daemon/engine/mission/saver.h"

void sm_saver_init(sm_saver *saver, const sm_storage *storage, const sm_mission_record *first,
                   bool is_restored)
{
    *saver = (sm_saver){storage, first->prior_map, first->boot, first->configured,
                        .next_kind = is_restored ? SM_CHANGE_PART : SM_CHANGE_NEW_MISSION};
}

void sm_saver_free(sm_saver *saver)
{
    SM_FREE(saver->last_record);
}

void sm_saver_end_mission(sm_saver *saver)
{
    /* The fingerprint stays, so that a restart with the same flags resumes the new mission. */
    saver->last_record.count = 0;
    saver->next_kind = SM_CHANGE_NEW_MISSION;
}

static void add_record(sm_saver *saver, const sm_mission_record *record, bool whole, double now,
                       sm_bytes *bytes)
{
    /* Compared in whole seconds, or a zone's lifetime would make every record differ. Stored
     * exactly, or each restart would lengthen it. */
    const sm_bytes *last = &saver->last_record;
    sm_bytes rounded = {0};
    sm_mission_encode(record, floor(now), &rounded);
    if (whole || rounded.count != last->count ||
        memcmp(rounded.items, last->items, last->count) != 0)
        sm_mission_encode(record, now, bytes);
    SM_FREE(saver->last_record);
    saver->last_record = rounded;
}

void sm_saver_save(sm_saver *saver, sm_intake *intake, const sm_map *map, const sm_view *view,
                   double now)
{
    const sm_storage *storage = saver->storage;
    if (!storage)
        return;
    const sm_intake_state *state = sm_intake_state_of(intake);
    const sm_mission_record record = {
        .resolution = map->model.settings.resolution,
        .prior_map = saver->prior_map,
        .unknown_is_free = view->unknown_is_free,
        .cloud_points = view->cloud_points,
        .boot = saver->boot,
        .frames = *view->frames,
        .has_home = state->has_home,
        .has_takeoff = state->has_takeoff,
        .home = state->home,
        .takeoff = state->takeoff,
        .zones = map->zones,
        .zone_count = map->zone_count,
        .configured = saver->configured,
        .defaults = view->defaults,
    };
    sm_change_kind kind = saver->next_kind;
    if (kind == SM_CHANGE_PART && storage->wants_whole(storage->store))
        kind = SM_CHANGE_WHOLE;
    const bool whole = kind != SM_CHANGE_PART;
    sm_stored change = {0};
    if (saver->last_record.count || sm_mission_has_content(&record, sm_intake_block_count(intake)))
        add_record(saver, &record, whole, now, &change.mission);
    sm_intake_take_changes(intake, map, whole, &change.voxels, &change.seen, &change.pages);
    if (whole || !sm_stored_is_empty(&change) || view->inserted != saver->last_sequence)
        storage->put(storage->store, &change, kind, view->inserted);
    sm_stored_free(&change);
    saver->next_kind = SM_CHANGE_PART;
    saver->last_sequence = view->inserted;
}
